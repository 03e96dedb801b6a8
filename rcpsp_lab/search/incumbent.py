"""The incumbent of a search: its best schedule so far, or its Pareto front."""

import math
from typing import Literal

import numpy as np

from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.objectives.pareto import hypervolume

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def status_of(cost: float, bound: float) -> Status:
    """Return the status of a search from its best cost and its lower bound.

    The cost is infinite if there is no schedule, and the bound is infinite if none can exist.
    """
    if math.isinf(cost):
        return "infeasible" if bound == math.inf else "unknown"
    return "optimal" if cost <= bound else "feasible"


class Incumbent:
    """The best schedule that a search has found, with the trace of its improvements."""

    def __init__(self, bound: float) -> None:
        self.bound = bound  # no schedule costs less
        self.cost = math.inf
        self.to_beat = LATE  # a schedule that costs as much is of no use
        self.schedule = Schedules(np.empty(0, np.int64), 0)
        self.trace: list[tuple[int, float]] = []  # (schedules so far, cost) at each improvement
        self.trace_seconds: list[float] = []  # the CPU seconds so far, for each entry of the trace
        # Names for the result, which are set only by a method that combines several.
        self.method = ""  # the method that is at work
        self.found_by = ""  # the method that found the best schedule
        self.bound_by = ""  # the method that raised the bound
        self.may_stay_empty = False  # whether a search can fail, as under a deadline
        # Until a schedule is on time: the one with the least lateness, and then the least makespan.
        self.closest: Schedules | None = None
        self._closest_rank = (math.inf, math.inf)

    @property
    def start(self) -> np.ndarray:
        return self.schedule.start

    @property
    def makespan(self) -> int:
        """The makespan of the best schedule, or else of the closest one, or else 0."""
        best = self.schedule if self.trace or self.closest is None else self.closest
        return int(best.makespan)

    def offer_late(self, batch: Schedules) -> None:
        """Keep the batch's closest schedule if it is the closest yet. Failed passes are skipped."""
        assert batch.project is not None
        rows = np.flatnonzero((batch.makespan < batch.project.network.never) & ~batch.failed)
        ranks = zip(batch.lateness[rows].tolist(), batch.makespan[rows].tolist(), strict=True)
        if len(rows) and (best := min(zip(ranks, rows, strict=True)))[0] < self._closest_rank:
            self._closest_rank, self.closest = best[0], batch.take(best[1]).copy()

    def candidates(self, batch: Schedules) -> list[int]:
        """Return the rows that are worth offering."""
        return np.flatnonzero(batch.cost < self.to_beat).tolist()

    def offer(self, schedule: Schedules, schedules: int, seconds: float) -> None:
        """Keep a single schedule if it is the best yet, with the schedules and CPU time spent."""
        if schedule.cost < self.to_beat:
            self.to_beat = np.asarray(schedule.cost).item()
            self._record(schedule, self.to_beat, schedules, seconds)

    def _record(self, schedule: Schedules, cost: float, schedules: int, seconds: float) -> None:
        """Make the schedule the incumbent, and add its cost to the trace."""
        self.schedule = schedule.copy()
        self.cost, self.found_by = cost, self.method
        self.trace.append((schedules, cost))
        self.trace_seconds.append(seconds)


class Front(Incumbent):
    """The Pareto front: the schedules that no other dominates, sorted by their first cost.

    The first member serves as the incumbent schedule. The cost is minus the front's hypervolume.
    """

    def __init__(self, reference_point: np.ndarray) -> None:
        super().__init__(-math.inf)
        self._reference = reference_point
        self.members: list[Schedules] = []
        self._points = np.empty((0, len(reference_point)))

    def candidates(self, batch: Schedules) -> list[int]:
        is_new = batch.cost < LATE
        for point in self._points:
            is_new &= (batch.points < point).any(axis=1)
        return np.flatnonzero(is_new).tolist()

    def offer(self, schedule: Schedules, schedules: int, seconds: float) -> None:
        if schedule.cost >= LATE or (self._points <= schedule.points).all(axis=1).any():
            return
        kept = [member for member in self.members if (member.points < schedule.points).any()]
        self.members = sorted([*kept, schedule.copy()], key=lambda member: member.points.tolist())
        self._points = np.array([member.points for member in self.members])
        # Subtracting from 0.0 avoids the -0.0 that negating an empty volume would give.
        cost = 0.0 - hypervolume(self._points, self._reference)
        self._record(self.members[0], cost, schedules, seconds)
