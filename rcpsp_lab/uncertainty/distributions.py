"""Where scenarios come from. Each but `Pert` has the planned duration d as its mean.

The first five are those of the literature, as in Fang, Kolisch, Wang and Mu 2015.
"""

from typing import Annotated, Protocol

import numpy as np
from numpy.random import Generator
from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.attributes import estimates_in
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.parameters import part


class Distribution(Protocol):
    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        """So many scenarios: rows of a duration for each activity."""


@part
class Fixed:
    """No uncertainty. It is never sampled."""


@part
class U1:
    """Uniform on d ± √d, with the variance d / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        d = project.durations
        return d + np.sqrt(d) * rng.uniform(-1, 1, (count, len(d)))


@part
class U2:
    """Uniform from 0 to 2 d, with the variance d² / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * rng.uniform(0, 2, (count, len(project)))


@part
class Exponential:
    """With the variance d²."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * rng.standard_exponential((count, len(project)))


@part
class B1:
    """Beta(d/2 − 1/3, d − 2/3) from d/2 to 2 d, with the variance d / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        d = project.durations
        shape = d.clip(1) / 2 - 1 / 3
        return d * (0.5 + 1.5 * rng.beta(shape, 2 * shape, (count, len(d))))


@part
class B2:
    """Beta(1/6, 1/3) from d/2 to 2 d, with the variance d² / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * (0.5 + 1.5 * rng.beta(1 / 6, 1 / 3, (count, len(project))))


@part
class Lognormal:
    """With the standard deviation `spread` × d."""

    spread: Annotated[float, Field(ge=0, le=10)] = 0.3

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        variance = np.log1p(self.spread**2)
        return project.durations * rng.lognormal(
            -variance / 2, variance**0.5, (count, len(project))
        )


@part
class Pert:
    """The beta distribution from the optimistic estimate a to the pessimistic b, with the mode m
    and the mean (a + 4 m + b) / 6. An activity without estimates keeps its duration.
    """

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        low, likely, high = estimates_in(project.attributes, project.ids)
        for j in np.flatnonzero((high > 0) & (project.durations == 0)):
            raise InputError(f"activity {project.ids[j]!r} has estimates, but a duration of 0")
        mode = (likely - low) / np.where(high > low, high - low, 1)
        drawn = low + (high - low) * rng.beta(1 + 4 * mode, 5 - 4 * mode, (count, len(project)))
        return np.where(high > 0, drawn, project.durations)
