"""The best schedule so far, or under several objectives the front."""

import math
from typing import Literal

import numpy as np

from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.objectives.pareto import hypervolume

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def status_of(cost: float, bound: float) -> Status:
    """Without a schedule the cost is infinite. So is the bound, if that is proved."""
    if math.isinf(cost):
        return "infeasible" if bound == math.inf else "unknown"
    return "optimal" if cost <= bound else "feasible"


class Incumbent:
    def __init__(self, bound: float) -> None:
        self.bound = bound  # no schedule costs less
        self.cost = math.inf
        self.to_beat = LATE  # a schedule that costs as much is of no use
        self.schedule = Schedules(np.empty(0, np.int64), 0)
        self.trace: list[tuple[int, float]] = []  # (schedules so far, cost) at each improvement
        self.may_stay_empty = False  # whether a search can fail, as under a deadline

    @property
    def start(self) -> np.ndarray:
        return self.schedule.start

    @property
    def makespan(self) -> int:
        return int(self.schedule.makespan)

    def candidates(self, made: Schedules) -> list[int]:
        """The rows that are worth offering."""
        return np.flatnonzero(made.cost < self.to_beat).tolist()

    def offer(self, one: Schedules, schedules: int) -> None:
        """A single schedule, which was found after so many."""
        if one.cost < self.to_beat:
            self.to_beat = np.asarray(one.cost).item()
            self._become(one, self.to_beat, schedules)

    def _become(self, one: Schedules, cost: float, schedules: int) -> None:
        self.schedule = one.copy()
        self.cost = cost
        if self.trace and self.trace[-1][0] == schedules:  # as for one that is submitted at no cost
            self.trace.pop()
        self.trace.append((schedules, cost))


class Front(Incumbent):
    """The schedules that no other dominates, by their first cost. The first stands for them all,
    and their cost is minus their hypervolume.
    """

    def __init__(self, reference_point: np.ndarray) -> None:
        super().__init__(-math.inf)
        self._reference = reference_point
        self.members: list[Schedules] = []
        self._points = np.empty((0, len(reference_point)))

    def candidates(self, made: Schedules) -> list[int]:
        is_new = made.cost < LATE
        for point in self._points:
            is_new &= (made.points < point).any(axis=1)
        return np.flatnonzero(is_new).tolist()

    def offer(self, one: Schedules, schedules: int) -> None:
        if one.cost >= LATE or (self._points <= one.points).all(axis=1).any():
            return
        kept = [each for each in self.members if (each.points < one.points).any()]
        self.members = sorted([*kept, one.copy()], key=lambda each: each.points.tolist())
        self._points = np.array([each.points for each in self.members])
        self._become(self.members[0], 0.0 - hypervolume(self._points, self._reference), schedules)
