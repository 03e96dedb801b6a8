"""The one counter through which every pass goes."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from rcpsp_lab.decoding.jit import specialised
from rcpsp_lab.decoding.memory import Memory
from rcpsp_lab.decoding.modes import Chosen
from rcpsp_lab.decoding.parallel import parallel_scheme
from rcpsp_lab.decoding.parameterized import parameterized_scheme
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.serial import serial_pass, serial_scheme
from rcpsp_lab.decoding.windowed import Windows, windowed_scheme
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.clock import wall_clock
from rcpsp_lab.search.schedules import Choices, Schedules, anchored, rows_of


class Finished(BaseException):
    """Unwinds a search whose budget is spent, or whose best schedule meets the lower bound.

    Like KeyboardInterrupt it is no Exception, so it gets past a method's `except Exception`.
    """


class Counter:
    """Runs the schemes, counts their passes and remembers the best schedule.

    A whole pass is one schedule. A partial one counts as the share of the activities that it
    places, and the total is rounded up. A batch that does not fit in the budget is cut short,
    and `Finished` is raised. No method has to watch the budget itself.

    Where capacity changes, backward passes give drafts (see `schedules`). Their deadline is below
    the best makespan, so a draft that fits is an improvement.

    Kernels do not check bounds, and neither does this class. `Search` checks what users give.
    """

    def __init__(self, project: Project, budget: Budget, lower_bound: int) -> None:
        self._project, self._network = project, project.network
        if project.modes:  # each pass writes its own durations and gaps
            self._network = copy.deepcopy(project.network)
        self._profiles = project.new_profile(), project.new_profile()
        self._began = wall_clock()
        self._activities, self._placed = len(project), 0
        self._one_row = np.empty((1, len(project)), np.int64)
        self._has_drafts = project.calendar.changes
        self.deadline = self._remembered_deadline = project.horizon  # of backward passes
        self.budget = budget
        self.limits = budget  # of the stage at hand
        self.outer: Counter | None = None  # of the project that this one is a part of, which pays
        self.lower_bound = lower_bound
        self.schedules = 0
        self.generations = 1
        self.self_counted = False  # whether any of the count is the method's own claim
        self.halted = False  # set from outside, to end the search as if its time were up
        self.best_makespan = project.network.never
        self.best_start = np.empty(0, np.int64)
        self.best_modes: np.ndarray | None = None
        self.trace: list[tuple[int, int]] = []  # (schedules so far, makespan) at each improvement
        self.stops = 0  # how often `Finished` was raised

    @property
    def elapsed(self) -> float:
        return wall_clock() - self._began

    @property
    def progress(self) -> float:
        """The share of the stage that is spent, from 0 to 1. Most methods have just one."""
        return self.spent_of(self.limits)

    def spent_of(self, budget: Budget) -> float:
        return max(
            self.schedules / budget.schedules if budget.schedules else 0.0,
            self.generations / budget.generations if budget.generations else 0.0,
            min(1.0, self.elapsed / budget.seconds) if budget.seconds else 0.0,
        )

    @contextmanager
    def stage(self, limits: Budget) -> Iterator[None]:
        """Lower limits, counted from the search's start, that end only this block."""
        usual, self.limits = self.limits, limits
        with suppress(Finished):
            yield
        self.limits = usual
        self.stop_if_done()

    def next_generation(self) -> None:
        if self.generations == self.limits.generations:
            self._stop()
        self.generations += 1

    def serial(self, lists: np.ndarray, backward: np.ndarray, modes: Choices = None) -> Schedules:
        return self._run(serial_scheme, self._profiles, lists, backward, modes)

    def parallel(self, lists: np.ndarray, backward: np.ndarray, modes: Choices = None) -> Schedules:
        if not self._network.is_classic:
            no_delays = np.zeros(np.shape(lists), self._network.duration.dtype)
            return self.parameterized(lists, backward, no_delays, False, False, modes)
        return self._run(parallel_scheme, self._profiles[0], lists, backward, modes)

    def classic(
        self, scheme: str, lists: np.ndarray, backward: np.ndarray, modes: Choices = None
    ) -> Schedules:
        run = self.serial if scheme == "serial" else self.parallel
        return run(lists, backward, modes)

    def single(self, activities: np.ndarray, backward: bool) -> Schedules | None:
        """One serial pass in a classic project, with as little Python around it as can be.

        It takes any n whole numbers, and gives None if they are no list of the activities.
        """
        if self.schedules == self.limits.schedules:
            self._stop()
        self._one_row[0], start = activities, np.empty_like(self._network.duration)
        makespan = self._pass(self._network, self._profiles[0], self._one_row, backward, start)
        if makespan < 0:
            return None
        self.schedules += 1
        self._placed += self._activities
        if makespan < self.best_makespan:
            self._improve(start, makespan, self.schedules)
        self.stop_if_done()
        return Schedules(start, makespan)

    @cached_property
    def _pass(self) -> Callable[..., int]:
        network, start = self._network, np.empty_like(self._network.duration)
        return specialised(serial_pass, network, self._profiles[0], self._one_row, False, start)

    def parameterized(
        self,
        lists: np.ndarray,
        backward: np.ndarray,
        delays: np.ndarray,
        by_activity: bool,
        by_precedence: bool,
        modes: Choices = None,
    ) -> Schedules:
        options = delays, by_activity, by_precedence
        return self._run(parameterized_scheme, self._profiles[0], lists, backward, modes, *options)

    def windowed(
        self,
        memory: Memory,
        lists: np.ndarray,
        backward: np.ndarray,
        windows: Windows,
        modes: Choices = None,
    ) -> tuple[np.ndarray, Schedules]:
        """The rows whose pass was completed, and their schedules."""
        if self._remembered_deadline != self.deadline:
            memory.steps[:], self._remembered_deadline = 0, self.deadline
        paid_for = self.schedules * self._activities - self._placed  # by rounding up
        allowance = self._affordable(len(lists)) * self._activities + paid_for
        rows, start, makespan, placed = windowed_scheme(
            self._network,
            self._profiles[0],
            memory,
            lists,
            backward,
            self._chosen(modes),
            windows,
            allowance,
        )
        made = Schedules(start, makespan)
        if modes is not None:
            made.modes = rows_of(modes, rows)
        return rows, self._count(made, backward, rows, placed)

    def declare(
        self, start: np.ndarray, makespan: int, schedules: int, modes: Choices = None
    ) -> None:
        """Count a feasible schedule that was made elsewhere, at the cost that its maker declares.

        One that costs more than is left spends the rest of the budget, and is not kept.
        """
        self.self_counted = True
        paid = self._affordable(schedules)
        self.schedules += paid
        self._placed += paid * self._activities
        if paid == schedules and makespan < self.best_makespan:
            if self.trace and self.trace[-1][0] == self.schedules:
                self.trace.pop()
            self._improve(start, makespan, self.schedules, modes)
            if self._has_drafts:
                self.move_deadline(min(makespan - 1, self.deadline))

    def move_deadline(self, deadline: int) -> None:
        if (deadline := max(0, deadline)) != self.deadline:
            self.deadline = deadline
            self._profiles = (
                self._project.new_profile(deadline),
                self._project.new_profile(deadline),
            )

    def affordable_in(self, activities: int, spare: int) -> int:
        """How many passes over so many activities still leave `spare` schedules."""
        limit = self.limits.schedules or 2**62
        return (limit - self.schedules - spare) * self._activities // activities

    def stop_if_done(self) -> None:
        budget = self.limits
        late = self.trace and (self.halted or (budget.seconds and self.elapsed >= budget.seconds))
        if late or self.schedules == budget.schedules or self.best_makespan <= self.lower_bound:
            self._stop()

    def _stop(self) -> NoReturn:
        self.stops += 1
        raise Finished

    def _run(
        self,
        scheme: Callable[..., Any],
        profile: Any,
        lists: np.ndarray,
        backward: np.ndarray,
        modes: Choices,
        *options: Any,
    ) -> Schedules:
        count, n = self._affordable(len(lists)), self._activities
        made = Schedules(
            *scheme(self._network, profile, lists[:count], backward, self._chosen(modes), *options)
        )
        made = made.in_modes(rows_of(modes, slice(count)))
        return self._count(made, backward, range(count), range(n, n * count + 1, n))

    def _chosen(self, modes: Choices) -> Chosen | None:
        return None if modes is None else Chosen(self._project.mode_table, modes)

    def _affordable(self, schedules: int) -> int:
        """How many of these schedules the budget has left."""
        limit = self.limits.schedules
        return min(schedules, limit - self.schedules) if limit else schedules

    def _count(
        self,
        made: Schedules,
        backward: np.ndarray,
        rows: np.ndarray | range,
        placed: np.ndarray | range,
    ) -> Schedules:
        """`rows` are the passes that made a schedule, and `placed` is a running total by pass."""
        if len(rows) and made.makespan[made.makespan.argmin()] < self.best_makespan:
            self._keep_best(made, backward, rows, placed)
        self._pay(int(placed[-1]) if len(placed) else 0)
        return made

    def _pay(self, placed: int) -> None:
        self._placed += placed
        self.schedules = self._schedules_after(0)
        if self.outer:
            self.outer._pay(placed)
        self.stop_if_done()

    def _keep_best(
        self,
        made: Schedules,
        backward: np.ndarray,
        rows: np.ndarray | range,
        placed: np.ndarray | range,
    ) -> None:
        true = made
        if self._has_drafts:
            true = anchored(self._project, made, backward[rows], self.deadline)
        for index, value in enumerate(true.makespan.tolist()):
            if value < self.best_makespan:
                schedules = self._schedules_after(placed[rows[index]])
                self._improve(true.start[index], value, schedules, rows_of(made.modes, index))
        if self._has_drafts:  # a draft that had time to spare shows how much less may do
            lengths = made.makespan[true.makespan < self._network.never].tolist()
            self.move_deadline(min([self.best_makespan - 1, self._project.horizon, *lengths]))

    def _improve(
        self, start: np.ndarray, makespan: int, schedules: int, modes: Choices = None
    ) -> None:
        self.best_makespan, self.best_start = makespan, start.copy()
        self.best_modes = None if modes is None else modes.copy()
        self.trace.append((schedules, makespan))

    def _schedules_after(self, placed: int) -> int:
        return -(-(self._placed + int(placed)) // self._activities)
