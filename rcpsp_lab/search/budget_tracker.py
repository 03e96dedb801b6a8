"""What a search has spent of its budget, and when it ends."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.incumbent import Incumbent
from rcpsp_lab.support.clock import cpu_clock, wall_clock


class StopSearch(BaseException):
    """Unwinds a search whose budget is spent, or whose incumbent meets the bound.

    Like KeyboardInterrupt it is no Exception, so it gets past a method's `except Exception`.
    """


class BudgetTracker:
    """A whole pass is one schedule. A partial one counts as the share of the activities that it
    places, and the total is rounded up. No method has to watch the budget itself.
    """

    def __init__(self, budget: Budget, activities: int, incumbent: Incumbent) -> None:
        self._began, self._cpu_began = wall_clock(), cpu_clock()
        self._activities, self._placed = activities, 0
        self.incumbent = incumbent
        self.budget = budget
        self.limits = budget  # of the stage at hand
        self.outer: BudgetTracker | None = (
            None  # of the project that this one is a part of, which pays
        )
        self.schedules = 0
        self.generations = 1
        self.self_counted = False  # whether any of the count is the method's own claim
        self.halted = False  # set from outside, to end the search as if its time were up
        self.stops = 0  # how often `StopSearch` was raised

    @property
    def best_makespan(self) -> int:
        """For parts that were written against the first releases."""
        return self.incumbent.makespan if self.incumbent.trace else 2**62

    @property
    def elapsed(self) -> float:
        return wall_clock() - self._began

    @property
    def cpu_seconds(self) -> float:
        return cpu_clock() - self._cpu_began

    def is_late(self, grace: float = 0.0) -> bool:
        """Whether a limit in time has passed, so many seconds ago."""
        wall, cpu = self.limits.seconds, self.limits.cpu_seconds
        return bool(
            (wall and self.elapsed >= wall + grace) or (cpu and self.cpu_seconds >= cpu + grace)
        )

    @property
    def progress(self) -> float:
        """The share of the stage that is spent, from 0 to 1. Most methods have just one."""
        return self.spent_of(self.limits)

    def spent_of(self, budget: Budget) -> float:
        return max(
            self.schedules / budget.schedules if budget.schedules else 0.0,
            self.generations / budget.generations if budget.generations else 0.0,
            min(1.0, self.elapsed / budget.seconds) if budget.seconds else 0.0,
            min(1.0, self.cpu_seconds / budget.cpu_seconds) if budget.cpu_seconds else 0.0,
        )

    @contextmanager
    def stage(self, limits: Budget) -> Iterator[None]:
        """Lower limits, counted from the search's start, that end only this block."""
        usual, self.limits = self.limits, limits
        with suppress(StopSearch):
            yield
        self.limits = usual
        self.stop_if_done()

    @contextmanager
    def past_the_bound(self) -> Iterator[None]:
        """Within this block, reaching the bound does not end the search."""
        bound, self.incumbent.bound = self.incumbent.bound, -math.inf
        try:
            yield
        finally:
            self.incumbent.bound = bound

    def stop_at_the_bound(self) -> None:
        if self.incumbent.cost <= self.incumbent.bound:
            self.stop()

    def next_generation(self) -> None:
        if self.generations == self.limits.generations:
            self.stop()
        self.generations += 1

    def allowance(self, lists: int) -> int:
        """How many activities the passes of so many lists may place."""
        total, limit = self.schedules + lists, self.limits.schedules
        if limit and limit < total:
            total = limit
        return total * self._activities - self._placed

    def affordable_in(self, activities: int, spare: int) -> int:
        """How many passes over so many activities still leave `spare` schedules."""
        limit = self.limits.schedules or 2**62
        return (limit - self.schedules - spare) * self._activities // activities

    def schedules_after(self, placed: int) -> int:
        return -(-(self._placed + placed) // self._activities)

    def pay(self, placed: int) -> None:
        self._placed += placed
        self.schedules = -(-self._placed // self._activities)
        if self.outer:
            self.outer.pay(placed)
            self.outer.stop_if_done()

    def stop_if_done(self) -> None:
        budget, best = self.limits, self.incumbent
        is_timed = budget.seconds or budget.cpu_seconds
        may_end = best.trace or (best.may_stay_empty and self.schedules)
        late = may_end and (self.halted or (is_timed and self.is_late()))
        if late or self.schedules == budget.schedules or best.cost <= best.bound:
            self.stop()

    def stop(self) -> NoReturn:
        self.stops += 1
        raise StopSearch
