"""The one way by which every pass is made, paid for and offered to the incumbent."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rcpsp_lab.decoding.jit import specialised
from rcpsp_lab.decoding.modes import Chosen
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Choices, Schedules, anchored, rows_of
from rcpsp_lab.decoding.schemes import Batch, Passes, Scheme, Scratch
from rcpsp_lab.decoding.schemes.serial import serial_pass
from rcpsp_lab.objectives import Objective
from rcpsp_lab.search.counter import Counter


class Scheduler:
    """A batch that does not fit in the budget is cut short, and `StopSearch` is raised.

    Where capacity changes, backward passes give unanchored schedules. Their deadline is kept
    below the incumbent's end, so one that fits is an improvement.

    Kernels do not check bounds, and neither does this class. `Search` checks what users give.
    """

    def __init__(self, project: Project, objective: Objective, counter: Counter) -> None:
        self._project, self._objective = project, objective
        self._counter, self._incumbent = counter, counter.incumbent
        self._activities = len(project)
        self._one_row = np.empty((1, len(project)), np.int64)
        self.scratch = Scratch(project)

    def run(
        self, scheme: Scheme, lists: np.ndarray, backward: np.ndarray, modes: Choices = None
    ) -> Schedules:
        return self.attempt(scheme, lists, backward, modes)[1]

    def attempt(
        self, scheme: Scheme, lists: np.ndarray, backward: np.ndarray, modes: Choices = None
    ) -> tuple[np.ndarray | range, Schedules]:
        """For a scheme that may abandon a pass: the rows that it completed, and their schedules."""
        chosen = None if modes is None else Chosen(self._project.mode_table, modes)
        batch = Batch(lists, backward, chosen, self._counter.allowance(len(lists)))
        rows, start, makespan, placed = passes = scheme.passes(self.scratch, batch)
        made = Schedules(start, makespan)
        if modes is not None:
            made.modes = rows_of(modes, slice(len(rows)) if isinstance(rows, range) else rows)
        made = self._objective.with_cost(self._project, made)
        if len(cost := made.cost) and cost.item(cost.argmin()) < self._incumbent.cost:
            self._keep_best(made, backward, passes)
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
        self._one_row[0], start = activities, np.empty_like(scratch.network.duration)
        end = self._pass(scratch.network, scratch.profiles[0], self._one_row, backward, start)
        if end < 0:
            return None
        made = self._objective.with_cost(self._project, Schedules(start, end))
        counter.pay(self._activities)
        if made.cost < self._incumbent.cost:
            self._incumbent.replace_by(made, counter.schedules)
        counter.stop_if_done()
        return made

    @cached_property
    def _pass(self) -> Callable[..., int]:
        network, profile = self.scratch.network, self.scratch.profiles[0]
        start = np.empty_like(network.duration)
        return specialised(serial_pass, network, profile, self._one_row, False, start)

    def declare(self, made: Schedules, schedules: int) -> Schedules:
        """Count one feasible schedule that was made elsewhere, as so many as its maker declares.

        One that takes more than is left spends the rest of the budget, and is not kept.
        """
        counter, best = self._counter, self._incumbent
        made = self._objective.with_cost(self._project, made)
        paid = counter.allowance(schedules) // self._activities
        counter.pay(paid * self._activities)
        counter.self_counted = True
        if paid == schedules and made.cost < best.cost:
            if best.trace and best.trace[-1][0] == counter.schedules:
                best.trace.pop()
            best.replace_by(made, counter.schedules)
            if self._project.calendar.changes:
                self.scratch.move_deadline(min(best.makespan - 1, self.scratch.deadline))
        return made

    def _keep_best(self, made: Schedules, backward: np.ndarray, passes: Passes) -> None:
        project, best, true = self._project, self._incumbent, made
        if project.calendar.changes:
            true = anchored(project, made, backward[passes.rows], self.scratch.deadline)
        is_feasible = true.makespan < project.network.never
        for index, cost in enumerate(true.cost.tolist()):
            if cost < best.cost and is_feasible[index]:
                placed = int(passes.placed[passes.rows[index]])
                best.replace_by(true.take(index), self._counter.schedules_after(placed))
        if project.calendar.changes and best.trace:
            # One that had time to spare shows how much less may do.
            lengths = made.makespan[is_feasible].tolist()
            self.scratch.move_deadline(min([best.makespan - 1, project.horizon, *lengths]))
