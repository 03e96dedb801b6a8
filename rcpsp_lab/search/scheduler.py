"""The one way by which every pass is made, paid for and offered to the incumbent."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rcpsp_lab.decoding.jit import specialised
from rcpsp_lab.decoding.modes import Chosen
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Decisions, Schedules, anchored
from rcpsp_lab.decoding.schemes.interface import Batch, Scheme, Scratch
from rcpsp_lab.decoding.schemes.single import Workspace, serial, workspace
from rcpsp_lab.decoding.schemes.timed import TimedScheme
from rcpsp_lab.decoding.schemes.unscheduling import UnschedulingScheme
from rcpsp_lab.objectives.base import LATE, Objective
from rcpsp_lab.search.budget_tracker import BudgetTracker

RETRIES = 12  # for each group of a pass with unscheduling, as long as there is no schedule at all
Rows = np.ndarray | range


class Scheduler:
    """A batch that does not fit in the budget is cut short, and `StopSearch` is raised.

    Where capacity changes, backward passes give unanchored schedules. Their deadline is kept
    at the incumbent's end. Under the makespan it is below it, so one that fits is an improvement.

    With maximum time lags, the scheme with unscheduling takes the place of any other.

    Kernels do not check bounds, and neither does this class. `Search` checks what users give.
    """

    def __init__(self, project: Project, objective: Objective, counter: BudgetTracker) -> None:
        self._project, self._objective = project, objective
        self._counter, self._incumbent = counter, counter.incumbent
        self._activities, self._capacity_changes = len(project), project.calendar.changes
        self._one_row = np.empty(len(project), np.int64)
        self.scratch = Scratch(project)

    def run(
        self,
        scheme: Scheme,
        lists: np.ndarray,
        backward: np.ndarray,
        decisions: Decisions | None = None,
    ) -> Schedules:
        return self.attempt(scheme, lists, backward, decisions)[1]

    def attempt(
        self,
        scheme: Scheme,
        lists: np.ndarray,
        backward: np.ndarray,
        decisions: Decisions | None = None,
    ) -> tuple[Rows, Schedules]:
        """For a scheme that may abandon a pass: the rows that it completed, and their schedules."""
        chosen = None if decisions is None else Chosen(self._project.mode_table, decisions.modes)
        most = len(lists)
        if self._project.has_max_lags:
            retries = 0 if self._incumbent.trace else RETRIES
            scheme = UnschedulingScheme(
                retries, scheme if isinstance(scheme, TimedScheme) else None
            )
            most = 2**40  # one pass can cost many schedules
        batch = Batch(lists, backward, chosen, self._counter.allowance(most))
        rows, start, makespan, placed, are_anchored, failed = scheme.passes(self.scratch, batch)
        if decisions is not None:
            decisions = decisions.take(slice(len(rows)) if isinstance(rows, range) else rows)
        made = Schedules(start, makespan, decisions, self._project)
        if self._capacity_changes and not are_anchored:
            made = self._offer_anchored(made, backward[rows], rows, placed)
        else:
            made = self._objective.with_cost(self._project, made)
            if failed is not None:
                made = self._with_failures(made, failed)
            if len(cost := made.cost) and cost.item(cost.argmin()) < self._incumbent.to_beat:
                self._offer(made, rows, placed)
        self._counter.pay(int(placed[-1]) if len(placed) else 0)
        self._counter.stop_if_done()
        return rows, made

    def single(self, activities: np.ndarray, backward: bool) -> Schedules | None:
        """One serial pass in a classic project, with as little Python around it as can be.

        It takes any n whole numbers, and gives None if they are no list of the activities.
        """
        counter, scratch = self._counter, self.scratch
        if counter.schedules == counter.limits.schedules:
            counter.stop()
        self._one_row[:], start = activities, np.empty_like(scratch.network.duration)
        try:
            end = self._pass(self._workspace, self._one_row, start, backward)
        except ValueError:
            return None
        made = self._objective.with_one_cost(
            self._project, Schedules(start, end, None, self._project)
        )
        counter.pay(self._activities)
        if made.cost < self._incumbent.to_beat:
            self._incumbent.offer(made, counter.schedules)
        counter.stop_if_done()
        return made

    @cached_property
    def _workspace(self) -> Workspace:
        return workspace(self._project)

    @cached_property
    def _pass(self) -> Callable[..., int]:
        start = np.empty_like(self.scratch.network.duration)
        return specialised(serial, self._workspace, self._one_row, start, False)

    def declare(self, made: Schedules, schedules: int) -> Schedules:
        """Count one feasible schedule that was made elsewhere, as so many as its maker declares.

        One that takes more than is left spends the rest of the budget, and is not kept.
        """
        counter, made = self._counter, self._objective.with_one_cost(self._project, made)
        paid = counter.allowance(schedules) // self._activities
        counter.pay(paid * self._activities)
        counter.self_counted = True
        if paid == schedules and made.cost < self._incumbent.to_beat:
            self._incumbent.offer(made, counter.schedules)
            if self._capacity_changes:
                self._tighten_deadline([self.scratch.deadline])
        return made

    def _with_failures(self, made: Schedules, failed: np.ndarray) -> Schedules:
        is_late = made.makespan > (self._project.deadline or np.inf)
        costs = np.where(failed | is_late, LATE * made.makespan, made.cost)
        return replace(made, costs=costs, failures=failed)

    def _offer(self, true: Schedules, rows: Rows, placed: Rows) -> None:
        best, never = self._incumbent, self._project.network.never
        for index in best.candidates(true):
            if true.cost[index] < best.to_beat and true.makespan[index] < never:
                schedules = self._counter.schedules_after(int(placed[rows[index]]))
                best.offer(true.take(index), schedules)

    def _offer_anchored(
        self, made: Schedules, backward: np.ndarray, rows: Rows, placed: Rows
    ) -> Schedules:
        """Gives them as they are, but with what they cost once they are anchored."""
        project, best = self._project, self._incumbent
        if self._objective.is_makespan and not (made.makespan < best.to_beat).any():
            return made  # the usual case, which need not be anchored
        true = anchored(project, made, backward, self.scratch.deadline)
        true, fits = self._objective.with_cost(project, true), true.makespan < project.network.never
        self._offer(true, rows, placed)
        if best.trace:  # one that had time to spare shows how much less may do
            self._tighten_deadline([project.horizon, *made.makespan[fits].tolist()])
        if true.costs is None:
            return made
        costs = np.where(fits, true.costs, LATE * made.makespan)
        return replace(true, start=made.start, makespan=made.makespan, costs=costs)

    def _tighten_deadline(self, limits: list[int]) -> None:
        end = self._incumbent.makespan
        self.scratch.move_deadline(
            min(end - 1, *limits) if self._objective.is_makespan else min(end, limits[0])
        )
