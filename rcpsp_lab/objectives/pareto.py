"""Two or three objectives at once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.problem.features import Feature, Features
from rcpsp_lab.problem.limits import checked_deadline
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.errors import InputError

MARGIN = 0.25  # of each part's scale, by which the reference point is worse than the LFT pass


@dataclass(eq=False)
class Pareto(Objective):
    """The hypervolume of the front of all schedules that a search has made.

    A method that knows only one cost gets the sum of the parts' costs, each over its scale.
    """

    of: list[str]  # the names of the options, from which the configuration makes the `parts`
    parts: list[Objective]
    deadline: float | None = None
    rate: float | None = None  # which the configuration hands to the parts that have one

    name = "pareto"
    maximise = True

    def __post_init__(self) -> None:
        if self.deadline is not None:
            self.deadline = checked_deadline(self.deadline)
        elif stated := [each.deadline for each in self.parts if each.deadline is not None]:
            self.deadline = min(stated)
        self.has_user_code = any(each.has_user_code for each in self.parts)
        self.needs_deadline = any(each.needs_deadline for each in self.parts)

    @property
    def features(self) -> Features:
        return super().features.union(
            {Feature.SEVERAL_OBJECTIVES}, *(part.features for part in self.parts)
        )

    @property
    def signs(self) -> np.ndarray:
        return np.array([each.sign for each in self.parts])

    def latest_own_date(self, project: Project) -> int:
        return max(each.latest_own_date(project) for each in self.parts)

    def points(self, project: Project, schedules: Schedules) -> np.ndarray:
        """Schedules × parts: the costs."""
        return np.column_stack([each.value(project, schedules) for each in self.parts]) * self.signs

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        points, (_, scales) = self.points(project, schedules), _yardsticks(self, project)
        costs = (points / np.abs(scales)).sum(axis=1)
        return self._unless_late(project, schedules, costs, points)

    def reference_point(self, project: Project) -> np.ndarray:
        """In costs. It depends only on the project."""
        lft_values, scales = _yardsticks(self, project)
        return self.signs * (lft_values + MARGIN * scales)

    def value_of(self, project: Project, schedules: list[Schedule]) -> float:
        points = self.points(project, Schedules.from_ids(project, schedules))
        return hypervolume(points, self.reference_point(project))

    def cost_of_a_period(self, project: Project) -> float:
        periods = [each.cost_of_a_period(project) for each in self.parts]
        return float((periods / np.abs(_yardsticks(self, project)[1])).sum())


@lru_cache(maxsize=4)
def _yardsticks(pareto: Pareto, project: Project) -> np.ndarray:
    """Two rows: each part's value in the LFT pass, and its scale."""
    return np.array([each.reference_value(project) for each in pareto.parts], float).T


def hypervolume(points: np.ndarray, reference: np.ndarray) -> float:
    import moocore  # which only this objective needs

    return float(moocore.hypervolume(points.astype(float), ref=reference))


def require_names(names: object) -> list[str]:
    """The value of `objective.of`."""
    if not (isinstance(names, list) and 2 <= len({*map(str, names)}) == len(names) <= 3):
        raise InputError(
            f"objective.of={names}: name two or three objectives, as in objective.of=[makespan,npv]"
        )
    return names
