"""The tracking of what a search has spent of its budget, and of when it must end."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.incumbent import Incumbent
from rcpsp_lab.support.clock import cpu_clock, wall_clock

NO_LIMIT = 2**62  # stands for the limit on schedules of a budget that has none


class StopSearch(BaseException):
    """Unwinds a search whose budget is spent, or whose incumbent meets the bound.

    Like KeyboardInterrupt it is not an Exception, so it gets past a method's `except Exception`.
    """


class BudgetTracker:
    """Counts the schedules, generations and time of a search, and stops it at the first limit.

    A whole pass counts as one schedule. A pass that places only k of the n activities counts as k/n
    of a schedule, and the total is rounded up. No method has to watch the budget itself.
    """

    def __init__(self, budget: Budget, activities: int, incumbent: Incumbent) -> None:
        self._began = wall_clock()
        self._cpu_began = cpu_clock()
        self._activities = activities
        self._placed = 0
        self.incumbent = incumbent
        self.budget = budget
        self.limits = budget  # those of the current stage
        # In the search of a subproject, the tracker of the whole project, which pays too.
        self.outer: BudgetTracker | None = None
        self.schedules = 0
        self.generations = 1
        self.self_counted = False  # whether any of the count is the method's own claim
        self.halted = False  # set from outside, to end the search as if its time were up
        self.heartbeats = 0  # counted up by an exact solver, which works without making schedules
        self.stops = 0  # how often `StopSearch` was raised

    @property
    def elapsed(self) -> float:
        """The wall-clock seconds since the search began."""
        return wall_clock() - self._began

    @property
    def cpu_seconds(self) -> float:
        """The CPU seconds since the search began."""
        return cpu_clock() - self._cpu_began

    def is_late(self, grace: float = 0.0) -> bool:
        """Return whether a time limit passed at least `grace` seconds ago."""
        wall, cpu = self.limits.seconds, self.limits.cpu_seconds
        return bool(
            (wall and self.elapsed >= wall + grace) or (cpu and self.cpu_seconds >= cpu + grace)
        )

    @property
    def progress(self) -> float:
        """The spent share of the current stage, from 0 to 1. Most methods have only one stage."""
        return self.spent_of(self.limits)

    def spent_of(self, budget: Budget) -> float:
        """Return the largest share that is spent of any limit of this budget."""
        return max(
            self.schedules / budget.schedules if budget.schedules else 0.0,
            self.generations / budget.generations if budget.generations else 0.0,
            min(1.0, self.elapsed / budget.seconds) if budget.seconds else 0.0,
            min(1.0, self.cpu_seconds / budget.cpu_seconds) if budget.cpu_seconds else 0.0,
        )

    @contextmanager
    def stage(self, limits: Budget) -> Iterator[None]:
        """Apply lower limits, counted from the search's start, that end only the `with` block."""
        previous, self.limits = self.limits, limits
        with suppress(StopSearch):
            yield
        self.limits = previous
        self.stop_if_done()

    @contextmanager
    def past_the_bound(self) -> Iterator[None]:
        """Keep the search going within the `with` block, even if it reaches the bound."""
        bound = self.incumbent.bound
        self.incumbent.bound = -math.inf
        try:
            yield
        finally:
            self.incumbent.bound = bound

    def stop_at_the_bound(self) -> None:
        """End the search if the best schedule has reached the bound."""
        if self.incumbent.cost <= self.incumbent.bound:
            self.stop()

    def next_generation(self) -> None:
        """Count a generation, or end the search if the last one has been made."""
        if self.generations == self.limits.generations:
            self.stop()
        self.generations += 1

    def allowance(self, lists: int) -> int:
        """Return how many placements the budget allows for the passes of so many lists."""
        total = self.schedules + lists
        limit = self.limits.schedules
        if limit and limit < total:
            total = limit
        return total * self._activities - self._placed

    def affordable_in(self, activities: int, spare: int) -> int:
        """Return how many passes over so many activities still leave `spare` schedules."""
        limit = self.limits.schedules or NO_LIMIT
        return (limit - self.schedules - spare) * self._activities // activities

    def schedules_after(self, placed: int) -> int:
        """Return what the count of schedules will be after so many more placements."""
        return -(-(self._placed + placed) // self._activities)  # rounded up

    def pay(self, placed: int) -> None:
        """Charge the budget for so many placements of activities."""
        self._placed += placed
        self.schedules = -(-self._placed // self._activities)  # rounded up
        if self.outer:
            self.outer.pay(placed)
            self.outer.stop_if_done()

    def stop_if_done(self) -> None:
        """End the search if it has spent its budget, reached the bound, or been halted.

        A time limit or a halt waits for the first schedule, unless the search may end without one.
        """
        budget, best = self.limits, self.incumbent
        is_timed = budget.seconds or budget.cpu_seconds
        may_end = best.trace or (best.may_stay_empty and self.schedules)
        late = may_end and (self.halted or (is_timed and self.is_late()))
        if late or self.schedules == budget.schedules or best.cost <= best.bound:
            self.stop()

    def stop(self) -> NoReturn:
        self.stops += 1
        raise StopSearch
