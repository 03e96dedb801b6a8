"""The parameterized active scheme (Mendes, Gonçalves and Resende 2009).

It keeps a clock, and places the most urgent activity whose start lies within a delay of it.
With no delay it builds the non-delay schedules of the parallel scheme.

If none is eligible, the clock goes on to the next finish. With lags, release dates or changing
capacity that is not the only event, so there it goes on to the first time at which one is eligible.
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
    delays: np.ndarray  # for each list and step
    by_activity: bool = False  # whether their columns are activities instead
    by_precedence: bool = False  # whether they bound the predecessors' finish, and not the start

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        network, profile = scratch.network, scratch.profiles[0]
        return Passes.whole(*parameterized_scheme(network, profile, *batch.affordable(), *self))


class _Pass(NamedTuple):
    """Working arrays. Those by activity have a last element for the network's padding."""

    order: np.ndarray
    rank: np.ndarray  # each activity's position in `order`
    waiting: np.ndarray  # its predecessors that are not placed yet
    earliest: np.ndarray  # the start that its placed predecessors allow
    opens: np.ndarray  # by rank, as `first_eligible` reads it
    finish: np.ndarray
    own_delay: np.ndarray
    step_delay: np.ndarray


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
    count, n = lists.shape
    time = network.duration.dtype
    start = np.empty((count, n), time)
    makespan = np.empty(count, np.int64)
    state = _Pass(
        np.empty(n, ACTIVITY),
        np.full(n + 1, n, ACTIVITY),
        np.zeros(n + 1, np.int32),
        np.zeros(n + 1, time),
        np.full(n + LANES, network.never, time),
        np.zeros(n + LANES, time),
        np.zeros(n + 1, time),
        np.zeros(n, time),
    )
    delay = state.own_delay if by_activity else state.step_delay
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
    order, rank, waiting, earliest, opens, finish, own_delay, step_delay = state
    n, never = len(order), network.never
    waiting[n] = -1  # the padding never becomes ready
    for j in range(n):
        waiting[j], finish[j] = network.degree[side, j], 0
        earliest[j] = not_before(network.releases, side, j, np.int64(0))
    for position in range(n):
        j = order[position]
        rank[j] = position
        opens[position] = never if waiting[j] else earliest[j] - own_delay[j]

    begin_pass(profile, side)
    clock, makespan, placed = 0, 0, 0
    while placed < n:
        limit = clock + step_delay[np.uint64(placed)]
        j, time = first_eligible(network, profile, order, opens, limit, own_delay, by_precedence)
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
            _pass_on(network.near[slot], after_near(network, slot, time), never, state)
        if unlikely(network.near[SLOTS * node + NEAR] > 0):
            for edge in further(network, node):
                _pass_on(network.far[edge], after_far(network, edge, time), never, state)
    clear(profile, makespan)
    return makespan


@inline
def _pass_on(successor: int, allowed: int, never: int, state: _Pass) -> None:
    """Tell an activity the earliest start that one of its predecessors allows."""
    state.waiting[successor] -= 1
    state.earliest[successor] = max(state.earliest[successor], allowed)
    opens = state.earliest[successor] - state.own_delay[successor]
    # Arithmetic in place of a branch, which the CPU would mispredict.
    state.opens[state.rank[successor]] = opens + (never - opens) * (state.waiting[successor] != 0)
