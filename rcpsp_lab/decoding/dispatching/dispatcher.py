"""The dispatcher: a compiled loop that goes forward in time, and asks a priority at each decision.

An activity's priority is a formula's value plus an offset of its own, and the lowest goes first.
So a static rule or a list is just offsets. Of equals, the lower number wins.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching import formulas
from rcpsp_lab.decoding.dispatching.features import DYNAMIC, measure
from rcpsp_lab.decoding.dispatching.formulas import FeatureTables, Programs, bounded
from rcpsp_lab.decoding.dispatching.forward_pass import (
    IN_ORDER,
    PLACED,
    SERIAL,
    Plan,
    State,
    begin,
    find_candidates,
    start_activity,
)
from rcpsp_lab.decoding.jit import in_place, inline, kernel, specialised
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.profiles.operations import Profile
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.support.errors import InputError

ALL_BUT_WORST_DELAY = (1 << DYNAMIC.index("worst_delay")) - 1
NO_FORMULA = formulas.parse("0")


class Runs(NamedTuple):
    """What each pass is made with. Where there are fewer rows than passes, they are repeated."""

    offsets: np.ndarray  # under IN_ORDER, each row is a list that respects precedence
    durations: np.ndarray
    draws: np.ndarray  # a number in [0, 1) for each step, to choose by regret; or no rows


class Dispatcher:
    """For one project without modes. It is quick to use many times, but not from two threads."""

    def __init__(self, project: Project, scheme: int, is_reactive: bool = False) -> None:
        """If it `is_reactive`, it never plans ahead, and the project must allow that."""
        self.project, self._scheme = project, scheme
        plans_ahead = not is_reactive and (
            scheme == SERIAL or not project.network.has_plain_precedence
        )
        self._knows_finishes = not (plans_ahead or is_reactive)
        self._profile = project.new_profile() if plans_ahead else None
        self._plan = Plan.of(project, plans_ahead)
        self.state = State.of(self._plan)
        self._by_resource = np.zeros((3, len(project.capacities)))
        self._tables = FeatureTables(project)

    def run(
        self,
        programs: Programs = NO_FORMULA,
        offsets: np.ndarray | None = None,
        durations: np.ndarray | None = None,
        draws: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each pass, the start times, and the activities in the order of their choice.

        There is a pass for each formula, or for each of the rows of `Runs`, whichever are more.
        """
        if not self._knows_finishes and "worst_delay" in programs.features:
            raise InputError(
                "worst_delay is defined only for the parallel scheme in the classic problem"
            )
        n, planned = len(self.project), self._plan.duration[None]
        usual = np.zeros((1, n)), planned, np.empty((0, n))
        given = zip((offsets, durations, draws), usual, strict=True)
        runs = Runs(*(np.require(b if a is None else a, float, ["C", "W"]) for a, b in given))
        scratch = self._tables.table_for(programs), self._by_resource
        return _dispatch(
            self._plan, self._profile, self.state, self._scheme, programs, runs, scratch
        )

    def step(self, chosen: int | None, table: np.ndarray | None = None) -> np.ndarray:
        """For choices that are made in Python: start one candidate, or with None begin anew.

        Gives the next candidates, and puts their dynamic features in the table's first columns.
        """
        arguments = -1 if chosen is None else chosen, self._no_table if table is None else table
        return self.state.candidates[: self._step(*self._step_arguments, *arguments)].copy()

    def earliest(self, candidates: np.ndarray) -> np.ndarray:
        """The start that each would get now."""
        if self._profile is None:
            return np.full(len(candidates), int(self.state.clock[0]))
        return self.state.earliest[candidates].astype(np.int64)

    @cached_property
    def _no_table(self) -> np.ndarray:
        return np.empty((0, 0))

    @cached_property
    def _step_arguments(self) -> tuple[object, ...]:
        return self._plan, self._profile, self.state, self._scheme, self._by_resource

    @cached_property
    def _step(self) -> Callable[..., int]:
        return specialised(_one_step, *self._step_arguments, 0, self._no_table)


@kernel
def _dispatch(
    plan: Plan,
    profile: Profile | None,
    state: State,
    scheme: int,
    programs: Programs,
    runs: Runs,
    scratch: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    n, (table, by_resource) = len(plan.duration), scratch
    count = max(len(programs.parts), len(runs.offsets), len(runs.durations), len(runs.draws))
    start, order = np.empty((count, n)), np.empty((count, n), ACTIVITY)
    fixed, priority = np.empty(n), np.empty(n)  # by activity, and by candidate
    for row in range(count):
        parts = programs.parts[row % len(programs.parts)]
        offsets = runs.offsets[row % len(runs.offsets)]
        durations, result = runs.durations[row % len(runs.durations)], table[parts[3]]
        is_dynamic = parts[1] < parts[2]
        if row < len(programs.parts) or len(programs.parts) > 1:
            formulas.run(programs, parts[0], parts[1], table, state.candidates, n)
        for j in range(n):
            fixed[j] = offsets[j] + (0.0 if is_dynamic else bounded(result[j]))
        begin(plan, profile, state)
        for step in range(n):
            wanted = int(offsets[step]) if scheme == IN_ORDER else 0
            size = find_candidates(plan, profile, state, scheme, wanted, is_dynamic)
            is_measured = is_dynamic and size > 1
            if is_measured:
                measure(plan, profile, state, size, parts[4], table, by_resource)
                formulas.run(programs, parts[1], parts[2], table, state.candidates, size)
            for i in range(size):
                measured = bounded(result[i]) if is_measured else 0.0
                priority[i] = fixed[state.candidates[i]] + measured
            if len(runs.draws):
                choice = _by_regret(priority, size, runs.draws[row, step])
            else:
                choice = _lowest(priority, size)
            order[row, step] = j = state.candidates[choice]
            start_activity(plan, profile, state, j, durations[j])
        for j in range(n):
            start[row, j] = state.start[j]
    return start, order


@in_place
def _one_step(
    plan: Plan,
    profile: Profile | None,
    state: State,
    scheme: int,
    by_resource: np.ndarray,
    chosen: int,
    table: np.ndarray,
) -> int:
    if chosen < 0:
        begin(plan, profile, state)
    else:
        start_activity(plan, profile, state, chosen, plan.duration[chosen])
    if state.counts[PLACED] == len(plan.duration):
        return 0
    size = find_candidates(plan, profile, state, scheme, 0, True)
    if len(table):
        measure(plan, profile, state, size, ALL_BUT_WORST_DELAY, table, by_resource)
    return size


@inline
def _lowest(priority: np.ndarray, size: int) -> int:
    best = 0
    for i in range(1, size):
        best = i if priority[i] < priority[best] else best
    return best


@inline
def _by_regret(priority: np.ndarray, size: int, draw: float) -> int:
    """Choose in proportion to one plus the lead over the worst priority (Kolisch 1996)."""
    worst, total = priority[0], 0.0
    for i in range(size):
        worst = max(worst, priority[i])
    for i in range(size):
        total += worst - priority[i] + 1
    left = draw * total
    for i in range(size):
        left -= worst - priority[i] + 1
        if left < 0:
            return i
    return size - 1
