"""Multi-objective optimisation of two or three objectives at once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.problem.features import Feature, Features
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import checked_deadline
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.errors import InputError

MARGIN = 0.25  # The reference point is worse than the LFT pass by this share of each scale.


@dataclass(eq=False)
class Pareto(Objective):
    """Maximise the hypervolume of the Pareto front of all schedules that a search has made.

    A method that compares only one cost gets the sum of the costs by the objectives in `parts`,
    each divided by its scale.
    """

    of: list[str]  # the names of the options, from which the configuration makes the `parts`
    parts: list[Objective]
    deadline: float | None = None
    rate: float | None = None  # The configuration hands this to the parts that have a rate.

    name = "pareto"
    maximise = True

    def __post_init__(self) -> None:
        if self.deadline is not None:
            self.deadline = checked_deadline(self.deadline)
        elif stated := [part.deadline for part in self.parts if part.deadline is not None]:
            self.deadline = min(stated)
        self.has_user_code = any(part.has_user_code for part in self.parts)
        self.needs_deadline = any(part.needs_deadline for part in self.parts)

    @property
    def features(self) -> Features:
        return super().features.union(
            {Feature.SEVERAL_OBJECTIVES}, *(part.features for part in self.parts)
        )

    @property
    def signs(self) -> np.ndarray:
        return np.array([part.sign for part in self.parts])

    def require_support(self, instance: Instance) -> None:
        for part in self.parts:
            part.require_support(instance)

    def latest_required_date(self, project: Project) -> int:
        return max(part.latest_required_date(project) for part in self.parts)

    def points(self, project: Project, schedules: Schedules) -> np.ndarray:
        """Return the costs, with a row for each schedule and a column for each objective."""
        project, schedules = project.with_started, schedules.with_started(project)
        return np.column_stack([part.value(project, schedules) for part in self.parts]) * self.signs

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        points = self.points(project, schedules)
        _, scales = _reference_values(self, project)
        costs = (points / np.abs(scales)).sum(axis=1)
        return self._with_costs_or_penalty(project, schedules, costs, points)

    def reference_point(self, project: Project) -> np.ndarray:
        """Return the hypervolume's reference point as costs. It depends only on the project."""
        lft_values, scales = _reference_values(self, project)
        return self.signs * (lft_values + MARGIN * scales)

    def value_of(self, project: Project, schedules: list[Schedule]) -> float:
        points = self.points(project, Schedules.from_ids(project, schedules))
        return hypervolume(points, self.reference_point(project))

    def cost_of_a_period(self, project: Project) -> float:
        periods = [part.cost_of_a_period(project) for part in self.parts]
        return float((periods / np.abs(_reference_values(self, project)[1])).sum())


@lru_cache(maxsize=4)
def _reference_values(pareto: Pareto, project: Project) -> np.ndarray:
    """Return two rows: each objective's value for the LFT schedule, and its scale."""
    return np.array([part.reference_value(project) for part in pareto.parts], float).T


def hypervolume(points: np.ndarray, reference: np.ndarray) -> float:
    """Return the volume that these points of costs dominate, up to the reference point."""
    import moocore  # Only this objective pays for the import.

    return float(moocore.hypervolume(points.astype(float), ref=reference))


def require_names(names: object) -> list[str]:
    """Return the value of `objective.of`, if it names two or three different objectives."""
    if not isinstance(names, list) or len(names) not in (2, 3) or _has_repeats(names):
        raise InputError(
            f"objective.of={names}: name two or three objectives, as in objective.of=[makespan,npv]"
        )
    return names


def _has_repeats(names: list[object]) -> bool:
    return len(set(map(str, names))) < len(names)
