"""The scheduler, through which every pass is made, paid for and offered to the incumbent."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rcpsp_lab.decoding.jit import specialised
from rcpsp_lab.decoding.modes import ChosenModes
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Decisions, Schedules, anchored
from rcpsp_lab.decoding.schemes.interface import Batch, Scheme, Scratch
from rcpsp_lab.decoding.schemes.single import Workspace, serial, workspace
from rcpsp_lab.decoding.schemes.timed import TimedScheme
from rcpsp_lab.decoding.schemes.unscheduling import UnschedulingScheme
from rcpsp_lab.objectives.base import LATE, Objective
from rcpsp_lab.search.budget import UNLIMITED_SCHEDULES
from rcpsp_lab.search.budget_tracker import BudgetTracker

RETRIES = 12  # per group of activities in a pass with unscheduling, until a schedule is found
Rows = np.ndarray | range


class Scheduler:
    """Runs a schedule generation scheme (SGS) on batches of activity lists, within the budget.

    A batch that does not fit in the budget is cut short, and `StopSearch` is raised.

    Where capacity changes, backward passes return unanchored schedules (see `decoding.schedules`).
    Their deadline is kept at the incumbent's makespan. Under the makespan objective it is kept
    below that, so that a schedule which fits is an improvement.

    With maximum time lags, the serial SGS with unscheduling replaces any other scheme.

    Kernels do not check array bounds, and neither does this class. `Search` checks what users give.
    """

    def __init__(self, project: Project, objective: Objective, counter: BudgetTracker) -> None:
        self._project, self._objective = project, objective
        self._counter, self._incumbent = counter, counter.incumbent
        self._activities = len(project)
        self._capacity_changes = project.calendar.changes
        self._one_row = np.empty(len(project), np.int64)
        self.scratch = Scratch(project)

    def run(
        self,
        scheme: Scheme,
        lists: np.ndarray,
        backward: np.ndarray,
        decisions: Decisions | None = None,
    ) -> Schedules:
        """Decode each list with the scheme, and return the schedules."""
        return self.attempt(scheme, lists, backward, decisions)[1]

    def attempt(
        self,
        scheme: Scheme,
        lists: np.ndarray,
        backward: np.ndarray,
        decisions: Decisions | None = None,
    ) -> tuple[Rows, Schedules]:
        """Run a scheme that may abandon passes. Return the completed rows and their schedules."""
        chosen_modes = (
            None if decisions is None else ChosenModes(self._project.mode_table, decisions.modes)
        )
        max_schedules = len(lists)
        if self._project.has_max_lags:
            retries = 0 if self._incumbent.trace else RETRIES
            scheme = UnschedulingScheme(
                retries, scheme if isinstance(scheme, TimedScheme) else None
            )
            max_schedules = UNLIMITED_SCHEDULES  # one pass can cost many schedules
        batch = Batch(lists, backward, chosen_modes, self._counter.allowance(max_schedules))
        rows, start, makespan, placed, are_anchored, failed = scheme.passes(self.scratch, batch)
        if decisions is not None:
            decisions = decisions.take(slice(len(rows)) if isinstance(rows, range) else rows)
        schedules = Schedules(start, makespan, decisions, self._project)
        if self._capacity_changes and not are_anchored:
            schedules = self._offer_anchored(schedules, backward[rows], rows, placed)
        else:
            schedules = self._objective.with_cost(self._project, schedules)
            if failed is not None:
                schedules = self._with_failures(schedules, failed)
            # On a small array, `item(argmin())` is quicker than `min()`.
            if len(cost := schedules.cost) and cost.item(cost.argmin()) < self._incumbent.to_beat:
                self._offer(schedules, rows, placed)
        self._counter.pay(int(placed[-1]) if len(placed) else 0)
        self._counter.stop_if_done()
        return rows, schedules

    def single(self, activities: np.ndarray, backward: bool) -> Schedules | None:
        """Make one serial pass in a classic project, with as little Python around it as possible.

        It takes any n whole numbers, and returns None if they are not a permutation of the
        activities.
        """
        counter, scratch = self._counter, self.scratch
        if counter.schedules == counter.limits.schedules:
            counter.stop()
        self._one_row[:] = activities
        start = np.empty_like(scratch.network.duration)
        try:
            end = self._pass(self._workspace, self._one_row, start, backward)
        except ValueError:
            return None
        schedule = Schedules(start, end, None, self._project)
        schedule = self._objective.with_one_cost(self._project, schedule)
        counter.pay(self._activities)
        if schedule.cost < self._incumbent.to_beat:
            self._incumbent.offer(schedule, counter.schedules, counter.cpu_seconds)
        counter.stop_if_done()
        return schedule

    @cached_property
    def _workspace(self) -> Workspace:
        return workspace(self._project)

    @cached_property
    def _pass(self) -> Callable[..., int]:
        """The serial kernel, specialised to this project's types to save numba's dispatch."""
        start = np.empty_like(self.scratch.network.duration)
        return specialised(serial, self._workspace, self._one_row, start, False)

    def declare(self, schedule: Schedules, count: int, seconds: float | None = None) -> Schedules:
        """Count a feasible schedule that was made elsewhere as `count` schedules, and offer it.

        If it costs more than is left, it spends the rest of the budget and is not kept. `seconds`
        is the search's CPU time when the schedule was found, and by default the present one.
        """
        counter = self._counter
        schedule = self._objective.with_one_cost(self._project, schedule)
        paid = counter.allowance(count) // self._activities
        counter.pay(paid * self._activities)
        counter.self_counted = True
        if paid == count and schedule.cost < self._incumbent.to_beat:
            found_at = counter.cpu_seconds if seconds is None else seconds
            self._incumbent.offer(schedule, counter.schedules, found_at)
            if self._capacity_changes:
                self._tighten_deadline([self.scratch.deadline])
        return schedule

    def _with_failures(self, schedules: Schedules, failed: np.ndarray) -> Schedules:
        """Mark the failed passes, and give them and the late schedules the penalty cost."""
        is_late = schedules.makespan > (self._project.deadline or np.inf)
        costs = np.where(failed | is_late, LATE * schedules.makespan, schedules.cost)
        return replace(schedules, costs=costs, failures=failed)

    def _offer(self, schedules: Schedules, rows: Rows, placed: Rows) -> None:
        """Offer the incumbent each improving schedule, with the count at which its pass ended.

        They all get the time at which the batch ended, because the clock is read only once.
        """
        # `never` is a time later than any real one, which marks an incomplete schedule.
        best, never = self._incumbent, self._project.network.never
        candidates = best.candidates(schedules)
        seconds = self._counter.cpu_seconds if candidates else 0.0
        for index in candidates:
            if schedules.cost[index] < best.to_beat and schedules.makespan[index] < never:
                count = self._counter.schedules_after(int(placed[rows[index]]))
                best.offer(schedules.take(index), count, seconds)

    def _offer_anchored(
        self, schedules: Schedules, backward: np.ndarray, rows: Rows, placed: Rows
    ) -> Schedules:
        """Offer the anchored schedules, and return the unanchored ones with the anchored costs."""
        project, best = self._project, self._incumbent
        if self._objective.is_makespan and not (schedules.makespan < best.to_beat).any():
            return schedules  # the usual case, which need not be anchored
        at_true_times = anchored(project, schedules, backward, self.scratch.deadline)
        at_true_times = self._objective.with_cost(project, at_true_times)
        fits = at_true_times.makespan < project.network.never
        self._offer(at_true_times, rows, placed)
        if best.trace:  # a backward pass with time to spare shows that an earlier deadline may do
            self._tighten_deadline([project.horizon, *schedules.makespan[fits].tolist()])
        if at_true_times.costs is None:
            return schedules
        costs = np.where(fits, at_true_times.costs, LATE * schedules.makespan)
        return replace(
            at_true_times, start=schedules.start, makespan=schedules.makespan, costs=costs
        )

    def _tighten_deadline(self, limits: list[int]) -> None:
        """Move the deadline of backward passes down to the incumbent's makespan.

        Under the makespan it goes one period lower, and is capped by all the `limits`. Under other
        objectives only the first limit caps it.
        """
        end = self._incumbent.makespan
        self.scratch.move_deadline(
            min(end - 1, *limits) if self._objective.is_makespan else min(end, limits[0])
        )
