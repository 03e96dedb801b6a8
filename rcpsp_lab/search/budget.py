"""The limits of a search, and the one counter through which every pass goes."""

import time
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.memory import Memory
from rcpsp_lab.decoding.network import Project
from rcpsp_lab.decoding.parallel import parallel_scheme
from rcpsp_lab.decoding.parameterized import parameterized_scheme
from rcpsp_lab.decoding.serial import serial_scheme
from rcpsp_lab.decoding.windowed import Windows, windowed_scheme
from rcpsp_lab.search.parts import part
from rcpsp_lab.search.population import Schedules

NOMINAL_GENERATION = 100  # schedules
NOMINAL_PLACEMENT = 5e-8  # seconds for each activity of a small project


@part
class Budget:
    """The first limit that is reached ends the search. The first population is generation 1."""

    schedules: Annotated[int, Field(ge=1)] | None = None
    generations: Annotated[int, Field(ge=1)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None

    def __post_init__(self) -> None:
        if not (self.schedules or self.generations or self.seconds):
            raise ValueError("set budget.schedules, budget.generations or budget.seconds")

    def expected_schedules(self, activities: int) -> float:
        """Roughly how many schedules it allows, for parts that size themselves by that."""
        seconds_each = NOMINAL_PLACEMENT * activities * (1 + activities / 1000)
        return min(
            self.schedules or np.inf,
            (self.generations or np.inf) * NOMINAL_GENERATION,
            (self.seconds or np.inf) / seconds_each,
        )


class Finished(Exception):
    """Unwinds a search whose budget is spent, or whose best schedule meets the lower bound."""


class Counter:
    """Runs the schemes, counts their passes and remembers the best schedule.

    A whole pass is one schedule. A partial one counts as the share of the activities that it
    places, and the total is rounded up. A batch that does not fit in the budget is cut short,
    and `Finished` is raised. No part has to watch the budget itself.
    """

    def __init__(self, project: Project, budget: Budget, lower_bound: int) -> None:
        self._network = project.network
        self._profiles = project.new_profile(), project.new_profile()
        self._lower_bound = lower_bound
        self._began = time.perf_counter()
        self._activities, self._placed = len(project), 0
        self.budget = budget
        self.schedules = 0
        self.generations = 1
        self.best_makespan = project.network.never
        self.best_start = np.empty(0, np.int64)
        self.trace: list[tuple[int, int]] = []  # (schedules so far, makespan) at each improvement

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return min(
            1.0,
            max(
                self.schedules / (self.budget.schedules or np.inf),
                self.generations / (self.budget.generations or np.inf),
                (time.perf_counter() - self._began) / (self.budget.seconds or np.inf),
            ),
        )

    def next_generation(self) -> None:
        if self.generations == self.budget.generations:
            raise Finished
        self.generations += 1

    def serial(self, lists: np.ndarray, backward: np.ndarray) -> Schedules:
        return self._run(serial_scheme, self._profiles, lists, backward)

    def parallel(self, lists: np.ndarray, backward: np.ndarray) -> Schedules:
        return self._run(parallel_scheme, self._profiles[0], lists, backward)

    def parameterized(
        self,
        lists: np.ndarray,
        backward: np.ndarray,
        delays: np.ndarray,
        by_activity: bool,
        by_precedence: bool,
    ) -> Schedules:
        options = delays, by_activity, by_precedence
        return self._run(parameterized_scheme, self._profiles[0], lists, backward, *options)

    def windowed(
        self, memory: Memory, lists: np.ndarray, backward: np.ndarray, windows: Windows
    ) -> tuple[np.ndarray, Schedules]:
        """The rows whose pass was completed, and their schedules."""
        paid_for = self.schedules * self._activities - self._placed  # by rounding up
        allowance = self._affordable(lists) * self._activities + paid_for
        rows, start, makespan, placed = windowed_scheme(
            self._network, self._profiles[0], memory, lists, backward, windows, allowance
        )
        return rows, self._count(Schedules(start, makespan), rows, placed)

    def _run(
        self, scheme: Callable[..., Any], profile: Any, lists: np.ndarray, *args: Any
    ) -> Schedules:
        count, n = self._affordable(lists), self._activities
        made = Schedules(*scheme(self._network, profile, lists[:count], *args))
        return self._count(made, range(count), range(n, n * count + 1, n))

    def _affordable(self, lists: np.ndarray) -> int:
        """For how many of the lists the budget has a whole pass left."""
        limit = self.budget.schedules
        return min(len(lists), limit - self.schedules) if limit else len(lists)

    def _count(
        self, made: Schedules, rows: np.ndarray | range, placed: np.ndarray | range
    ) -> Schedules:
        """`rows` are the passes that made a schedule, and `placed` is a running total by pass."""
        start, makespan = made
        if len(rows) and makespan[makespan.argmin()] < self.best_makespan:
            for index, value in enumerate(makespan.tolist()):
                if value < self.best_makespan:
                    self.best_makespan, self.best_start = value, start[index].copy()
                    self.trace.append((self._schedules_after(placed[rows[index]]), value))
        if len(placed):
            self.schedules = self._schedules_after(placed[-1])
            self._placed += int(placed[-1])
        budget = self.budget
        late = budget.seconds and time.perf_counter() - self._began >= budget.seconds
        if self.schedules == budget.schedules or self.best_makespan <= self._lower_bound:
            raise Finished
        if late and self.trace:
            raise Finished
        return made

    def _schedules_after(self, placed: int) -> int:
        return -(-(self._placed + int(placed)) // self._activities)
