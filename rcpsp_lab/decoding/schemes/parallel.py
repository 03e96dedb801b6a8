"""The parallel schedule generation scheme (Kolisch 1996), which builds non-delay schedules.

A clock advances from one finish time to the next. At each, the ready activities that fit are
started in list order. So the scheme needs only the capacity that is free now, and no profile over
time. Demands are stored by list position, so one vector comparison for each resource shows which of
64 activities fit.

With time lags, release dates or time-varying capacity, that is not enough. The parameterized scheme
with zero delays is then used instead.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import ChosenModes, apply_modes
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.profiles.operations import Profile
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.parameterized import ParameterizedScheme
from rcpsp_lab.decoding.schemes.readiness import (
    Readiness,
    begin_list,
    free_successors,
    new_readiness,
)
from rcpsp_lab.decoding.schemes.steps import least_after, orient, write_starts
from rcpsp_lab.decoding.simd import LANES, at_most, trailing_zeros


class ParallelScheme:
    """The parallel SGS as a `Scheme`."""

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        """Decode as many lists as the allowance covers."""
        network = scratch.network
        if network.waits_only_for_finishes:
            start, makespan = parallel_scheme(
                network,
                scratch.profiles[0],
                batch.affordable_lists,
                batch.backward,
                batch.chosen_modes,
            )
            return Passes.whole(start, makespan)
        no_delays = np.zeros(batch.lists.shape, network.duration.dtype)
        return ParameterizedScheme(no_delays).passes(scratch, batch)


PARALLEL = ParallelScheme()


class _Pass(NamedTuple):
    """The working arrays of a parallel pass."""

    order: np.ndarray  # the list, in the direction of the pass
    readiness: Readiness
    finish: np.ndarray  # each activity's finish time
    running: np.ndarray  # by list position: the finish time while it runs, otherwise `never`
    demand: np.ndarray  # resources × list positions
    free: np.ndarray  # each resource's unused capacity at the clock's time


@kernel
def parallel_scheme(
    network: Network,
    profile: Profile,
    lists: np.ndarray,
    backward: np.ndarray,
    chosen_modes: ChosenModes | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Decode each list with the parallel SGS, and return the start times and the makespans."""
    count, n = lists.shape
    time_type = network.duration.dtype
    start = np.empty((count, n), time_type)
    makespan = np.empty(count, np.int64)
    state = _Pass(
        np.empty(n, ACTIVITY),
        new_readiness(n),
        np.zeros(n, time_type),
        np.full(n + LANES, network.never, time_type),
        np.zeros((len(profile.capacity), n + LANES), profile.demand.dtype),
        profile.capacity.copy(),
    )
    for row in range(count):
        apply_modes(network, profile, chosen_modes, row)
        orient(lists[row], backward[row], state.order)
        makespan[row] = _place_all(network, profile, np.uint8(backward[row]), state)
        write_starts(network, state.finish, makespan[row], backward[row], start[row])
    return start, makespan


@inline
def _place_all(network: Network, profile: Profile, side: int, state: _Pass) -> int:
    """Run one pass, and return its makespan.

    At the top of the loop, `free` is the capacity minus the demands of the running activities, and
    the ready set holds the unstarted activities whose predecessors have finished by the clock. Each
    iteration starts what fits, advances the clock, and retires the activities that finish then.
    """
    order, readiness, finish, running, demand, free = state
    n = len(order)
    begin_list(network, side, order, readiness)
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
                ended = np.uint64(block + trailing_zeros(ending))  # a position in the list
                ending &= ending - np.uint64(1)  # clear the lowest set bit
                running[ended], finish[order[ended]] = network.never, clock
                finished += 1
                for k in range(len(free)):
                    free[k] += demand[k, ended]
                free_successors(network, side, order[ended], readiness)
    return clock


@inline
def _start_what_fits(network: Network, clock: int, state: _Pass) -> bool:
    """Start the ready activities that fit, in list order. Return whether the clock may advance.

    It stops early and returns False after an activity of zero duration, because that activity's
    successors may start at the same time.
    """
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
