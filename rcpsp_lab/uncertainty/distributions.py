"""The distributions of activity durations, from which scenarios are drawn.

All but `Pert` have the planned duration d as their mean. U1, U2, Exponential, B1 and B2 are those
of the literature, as in Fang, Kolisch, Wang and Mu 2015.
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
    """The interface of a distribution of durations."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        """Draw `count` scenarios, each a row with a duration for every activity."""


@part
class Fixed:
    """Deterministic durations. This option is never sampled."""


@part
class U1:
    """The uniform distribution on d ± √d, with the variance d / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        d = project.durations
        return d + np.sqrt(d) * rng.uniform(-1, 1, (count, len(d)))


@part
class U2:
    """The uniform distribution from 0 to 2 d, with the variance d² / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * rng.uniform(0, 2, (count, len(project)))


@part
class Exponential:
    """The exponential distribution, with the variance d²."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * rng.standard_exponential((count, len(project)))


@part
class B1:
    """The distribution Beta(d/2 − 1/3, d − 2/3) from d/2 to 2 d, with the variance d / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        d = project.durations
        shape = d.clip(1) / 2 - 1 / 3
        return d * (0.5 + 1.5 * rng.beta(shape, 2 * shape, (count, len(d))))


@part
class B2:
    """The distribution Beta(1/6, 1/3) from d/2 to 2 d, with the variance d² / 3."""

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        return project.durations * (0.5 + 1.5 * rng.beta(1 / 6, 1 / 3, (count, len(project))))


@part
class Lognormal:
    """The lognormal distribution, with the standard deviation `spread` × d."""

    spread: Annotated[float, Field(ge=0, le=10)] = 0.3

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        variance = np.log1p(self.spread**2)
        return project.durations * rng.lognormal(
            -variance / 2, variance**0.5, (count, len(project))
        )


@part
class Pert:
    """The PERT beta distribution on each activity's three-point estimate.

    It runs from the optimistic estimate a to the pessimistic b, with the mode m and the mean
    (a + 4 m + b) / 6. An activity without estimates keeps its duration.
    """

    def sample(self, project: Project, rng: Generator, count: int) -> np.ndarray:
        low, likely, high = estimates_in(project.attributes, project.ids)
        if (lacks_duration := (high > 0) & (project.durations == 0)).any():
            j = lacks_duration.argmax()
            raise InputError(f"activity {project.ids[j]!r} has estimates, but a duration of 0")
        mode = (likely - low) / np.where(high > low, high - low, 1)
        drawn = low + (high - low) * rng.beta(1 + 4 * mode, 5 - 4 * mode, (count, len(project)))
        return np.where(high > 0, drawn, project.durations)
