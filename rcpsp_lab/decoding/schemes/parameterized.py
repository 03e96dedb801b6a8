"""The parameterized active schedule generation scheme (Mendes, Gonçalves and Resende 2009).

It keeps a clock, and schedules the most urgent activity that can start within a given delay of it.
With zero delays it builds the non-delay schedules of the parallel scheme.

If no activity is eligible, the clock advances to the next finish time. With time lags, release
dates or time-varying capacity there are other events too, so there it advances to the first time at
which an activity may become eligible.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import Chosen, take_modes
from rcpsp_lab.decoding.network import (
    ACTIVITY,
    NEAR,
    SLOTS,
    Network,
    after_far,
    after_near,
    further,
    node_of,
    not_before,
)
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.steps import first_eligible, least_after, orient, write_starts
from rcpsp_lab.decoding.simd import LANES, unlikely


class ParameterizedScheme(NamedTuple):
    """The parameterized active SGS as a `Scheme`, with the delays for one batch."""

    delays: np.ndarray  # lists × steps: the maximum delay after the clock
    by_activity: bool = False  # True if the columns of `delays` are activities instead of steps
    # True if a delay bounds the predecessors' finish instead of the resource-feasible start.
    by_precedence: bool = False

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        network, profile = scratch.network, scratch.profiles[0]
        return Passes.whole(*parameterized_scheme(network, profile, *batch.affordable(), *self))


class _Pass(NamedTuple):
    """The working arrays of a parameterized pass.

    The arrays that are indexed by activity have an extra element for the network's padding.
    """

    order: np.ndarray  # the list, in the direction of the pass
    rank: np.ndarray  # each activity's position in `order`
    waiting: np.ndarray  # each activity's number of unscheduled predecessors
    earliest: np.ndarray  # the earliest start that its scheduled predecessors allow
    opens: np.ndarray  # by position: a lower bound on when it is eligible; see `first_eligible`
    finish: np.ndarray  # each activity's finish time, or 0 while it is unscheduled
    activity_delay: np.ndarray  # the delay of each activity; all 0 if delays are by step
    step_delay: np.ndarray  # the delay of each step; all 0 if delays are by activity


@kernel
def parameterized_scheme(
    network: Network,
    profile: Profile,
    lists: np.ndarray,
    backward: np.ndarray,
    chosen: Chosen | None,
    delays: np.ndarray,
    by_activity: bool,
    by_precedence: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Decode each list with its row of delays, and return the start times and the makespans."""
    count, n = lists.shape
    time_type = network.duration.dtype
    start = np.empty((count, n), time_type)
    makespan = np.empty(count, np.int64)
    state = _Pass(
        np.empty(n, ACTIVITY),
        np.full(n + 1, n, ACTIVITY),
        np.zeros(n + 1, np.int32),
        np.zeros(n + 1, time_type),
        np.full(n + LANES, network.never, time_type),
        np.zeros(n + LANES, time_type),
        np.zeros(n + 1, time_type),
        np.zeros(n, time_type),
    )
    delay = state.activity_delay if by_activity else state.step_delay
    for row in range(count):
        for column in range(n):
            delay[column] = delays[row, column]
        take_modes(network, profile, chosen, row)
        orient(lists[row], backward[row], state.order)
        last = _place_all(network, profile, np.uint8(backward[row]), by_precedence, state)
        makespan[row] = write_starts(network, state.finish, last, backward[row], start[row])
    return start, makespan


@inline
def _place_all(
    network: Network, profile: Profile, side: int, by_precedence: bool, state: _Pass
) -> int:
    """Run one pass, and return its latest finish time.

    Each iteration either schedules one activity or advances the clock. Throughout, `opens` is below
    `never` exactly for the unscheduled activities whose predecessors are all scheduled.
    """
    order, rank, waiting, earliest, opens, finish, activity_delay, step_delay = state
    n, never = len(order), network.never
    waiting[n] = -1  # the padding never becomes ready
    for j in range(n):
        waiting[j], finish[j] = network.degree[side, j], 0
        earliest[j] = not_before(network.releases, side, j, np.int64(0))
    for position in range(n):
        j = order[position]
        rank[j] = position
        opens[position] = never if waiting[j] else earliest[j] - activity_delay[j]

    begin_pass(profile, side)
    clock, makespan, placed = 0, 0, 0
    while placed < n:
        limit = clock + step_delay[np.uint64(placed)]
        j, time = first_eligible(
            network, profile, order, opens, limit, activity_delay, by_precedence
        )
        if time == never:
            if network.has_plain_precedence:
                clock = least_after(finish, n, clock)
            else:
                clock += least_after(opens, n, limit) - limit
            continue
        reserve(profile, j, network.duration[j], time)
        time += network.duration[j]
        finish[j], opens[rank[j]], makespan = time, never, max(makespan, time)
        placed += 1
        node = node_of(j, side ^ 1)
        for offset in range(NEAR):
            slot = SLOTS * node + offset
            _update_successor(network.near[slot], after_near(network, slot, time), never, state)
        if unlikely(network.near[SLOTS * node + NEAR] > 0):
            for edge in further(network, node):
                _update_successor(network.far[edge], after_far(network, edge, time), never, state)
    clear(profile, makespan)
    return makespan


@inline
def _update_successor(successor: int, allowed: int, never: int, state: _Pass) -> None:
    """Record that a predecessor is scheduled, and allows the successor to start at `allowed`."""
    state.waiting[successor] -= 1
    state.earliest[successor] = max(state.earliest[successor], allowed)
    opens = state.earliest[successor] - state.activity_delay[successor]
    # Store never while it still waits. Arithmetic avoids a branch that the CPU would mispredict.
    state.opens[state.rank[successor]] = opens + (never - opens) * (state.waiting[successor] != 0)
