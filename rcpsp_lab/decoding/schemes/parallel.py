"""The parallel schedule generation scheme, which builds non-delay schedules.

It needs only the capacity that is free now. Activities are kept by rank in their list, so
one vector comparison for each resource shows which of 64 would fit. With lags, release dates or
changing capacity that is not enough, and the parameterized scheme without delays takes its place.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import Chosen, take_modes
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.profiles.operations import Profile
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.parameterized import ParameterizedScheme
from rcpsp_lab.decoding.schemes.readiness import (
    Readiness,
    free_successors,
    new_readiness,
    take_list,
)
from rcpsp_lab.decoding.schemes.steps import least_after, orient, write_starts
from rcpsp_lab.decoding.simd import LANES, at_most, trailing_zeros


class ParallelScheme:
    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        network = scratch.network
        if network.has_plain_precedence:
            return Passes.whole(*parallel_scheme(network, scratch.profiles[0], *batch.affordable()))
        no_delays = np.zeros(batch.lists.shape, network.duration.dtype)
        return ParameterizedScheme(no_delays).passes(scratch, batch)


PARALLEL = ParallelScheme()


class _Pass(NamedTuple):
    order: np.ndarray
    readiness: Readiness
    finish: np.ndarray
    running: np.ndarray  # by rank: the finish time while it runs, otherwise never
    demand: np.ndarray  # resources × ranks
    free: np.ndarray


@kernel
def parallel_scheme(
    network: Network,
    profile: Profile,
    lists: np.ndarray,
    backward: np.ndarray,
    chosen: Chosen | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Start times and makespans: at each finish time, whatever is ready and fits starts."""
    count, n = lists.shape
    time = network.duration.dtype
    start = np.empty((count, n), time)
    makespan = np.empty(count, np.int64)
    state = _Pass(
        np.empty(n, ACTIVITY),
        new_readiness(n),
        np.zeros(n, time),
        np.full(n + LANES, network.never, time),
        np.zeros((len(profile.capacity), n + LANES), profile.demand.dtype),
        profile.capacity.copy(),
    )
    for row in range(count):
        take_modes(network, profile, chosen, row)
        orient(lists[row], backward[row], state.order)
        makespan[row] = _place_all(network, profile, np.uint8(backward[row]), state)
        write_starts(network, state.finish, makespan[row], backward[row], start[row])
    return start, makespan


@inline
def _place_all(network: Network, profile: Profile, side: int, state: _Pass) -> int:
    order, readiness, finish, running, demand, free = state
    n = len(order)
    take_list(network, side, order, readiness)
    for k in range(len(free)):
        for position in range(n):
            demand[k, position] = profile.demand[order[position], k]

    clock, finished = 0, 0
    while finished < n:
        if _start_what_fits(network, clock, state):
            clock = least_after(running, n, clock)
        for block in range(0, n, LANES):
            ending = at_most(running, block, clock)
            while ending:
                done = np.uint64(block + trailing_zeros(ending))
                ending &= ending - np.uint64(1)
                running[done], finish[order[done]] = network.never, clock
                finished += 1
                for k in range(len(free)):
                    free[k] += demand[k, done]
                free_successors(network, side, order[done], readiness)
    return clock


@inline
def _start_what_fits(network: Network, clock: int, state: _Pass) -> bool:
    """False if it stopped at an activity of zero duration, whose successors may start now too."""
    ready, demand, free = state.readiness.ready, state.demand, state.free
    for word in range(len(ready)):
        while True:
            eligible = ready[word]
            for k in range(len(free)):
                eligible &= at_most(demand, k * demand.shape[1] + word * LANES, free[k])
            if not eligible:
                break
            bit = trailing_zeros(eligible)
            ready[word] ^= np.uint64(1) << np.uint64(bit)
            position = np.uint64(word * LANES + bit)
            for k in range(len(free)):
                free[k] -= demand[k, position]
            duration = network.duration[state.order[position]]
            state.running[position] = clock + duration
            if duration == 0:
                return False
    return True
