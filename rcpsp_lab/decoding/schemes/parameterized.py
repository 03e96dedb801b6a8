"""The parameterized active schedule generation scheme (Mendes, Gonçalves and Resende 2009).

It keeps a clock, and schedules the most urgent activity that can start within a given delay of it.
With zero delays it builds the non-delay schedules of the parallel scheme.

If no activity is eligible, the clock advances to the next finish time. With time lags, release
dates or time-varying capacity there are other events too, so there it advances to the first time at
which an activity may become eligible.

`side` is 0 in a forward pass and 1 in a backward pass, which runs in mirrored time.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import ChosenModes, apply_modes
from rcpsp_lab.decoding.network import (
    ACTIVITY,
    NEAR,
    SLOTS,
    Network,
    after_far,
    after_near,
    far_edges,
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
        """Decode as many lists as the allowance covers, each with its row of delays."""
        start, makespan = parameterized_scheme(
            scratch.network,
            scratch.profiles[0],
            batch.affordable_lists,
            batch.backward,
            batch.chosen_modes,
            self.delays,
            self.by_activity,
            self.by_precedence,
        )
        return Passes.whole(start, makespan)


class _Pass(NamedTuple):
    """The working arrays of a parameterized pass.

    The arrays that are indexed by activity have an extra element for the network's padding.
    """

    order: np.ndarray  # the list, in the direction of the pass
    rank: np.ndarray  # each activity's position in `order`
    waiting: np.ndarray  # each activity's number of unscheduled predecessors
    earliest: np.ndarray  # the earliest start that its scheduled predecessors allow
    eligible_from: np.ndarray  # by position: a lower bound on when it is eligible
    finish: np.ndarray  # each activity's finish time, or 0 while it is unscheduled
    activity_delay: np.ndarray  # the delay of each activity; all 0 if delays are by step
    step_delay: np.ndarray  # the delay of each step; all 0 if delays are by activity


@kernel
def parameterized_scheme(
    network: Network,
    profile: Profile,
    lists: np.ndarray,
    backward: np.ndarray,
    chosen_modes: ChosenModes | None,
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
        apply_modes(network, profile, chosen_modes, row)
        orient(lists[row], backward[row], state.order)
        last = _place_all(network, profile, np.uint8(backward[row]), by_precedence, state)
        makespan[row] = write_starts(network, state.finish, last, backward[row], start[row])
    return start, makespan


@inline
def _place_all(
    network: Network, profile: Profile, side: int, by_precedence: bool, state: _Pass
) -> int:
    """Run one pass, and return its latest finish time.

    Each iteration either schedules one activity or advances the clock. Throughout, `eligible_from`
    is below `never` exactly for the unscheduled activities whose predecessors are all scheduled.
    """
    order, rank, waiting, earliest, eligible_from, finish, activity_delay, step_delay = state
    n, never = len(order), network.never
    waiting[n] = -1  # the padding never becomes ready
    for j in range(n):
        waiting[j], finish[j] = network.degree[side, j], 0
        earliest[j] = not_before(network.releases, side, j, np.int64(0))
    for position in range(n):
        j = order[position]
        rank[j] = position
        eligible_from[position] = never if waiting[j] else earliest[j] - activity_delay[j]

    begin_pass(profile, side)
    clock, makespan, placed = 0, 0, 0
    while placed < n:
        limit = clock + step_delay[np.uint64(placed)]
        j, start = first_eligible(
            network, profile, order, eligible_from, limit, activity_delay, by_precedence
        )
        if start == never:  # no activity is eligible, so the clock advances
            if network.waits_only_for_finishes:
                clock = least_after(finish, n, clock)
            else:
                clock += least_after(eligible_from, n, limit) - limit
            continue
        reserve(profile, j, network.duration[j], start)
        end = start + network.duration[j]
        finish[j] = end
        eligible_from[rank[j]] = never
        makespan = max(makespan, end)
        placed += 1

        # Update the successors of j. Its node stores the first NEAR of them in `near`, padded to
        # that number so that the loop is unrolled. The last of the node's SLOTS elements counts the
        # other successors, which are in `far`.
        node = node_of(j, side ^ 1)  # the opposite side lists the successors
        for offset in range(NEAR):
            slot = SLOTS * node + offset
            _update_successor(network.near[slot], after_near(network, slot, end), never, state)
        if unlikely(network.near[SLOTS * node + NEAR] > 0):
            for edge in far_edges(network, node):
                _update_successor(network.far[edge], after_far(network, edge, end), never, state)
    clear(profile, makespan)
    return makespan


@inline
def _update_successor(successor: int, allowed: int, never: int, state: _Pass) -> None:
    """Record that a predecessor is scheduled, and allows the successor to start at `allowed`."""
    state.waiting[successor] -= 1
    state.earliest[successor] = max(state.earliest[successor], allowed)
    bound = state.earliest[successor] - state.activity_delay[successor]
    still_waits = state.waiting[successor] != 0
    # Store `never` while it still waits. Arithmetic avoids a branch that the CPU would mispredict.
    state.eligible_from[state.rank[successor]] = bound + (never - bound) * still_waits
