"""The serial schedule generation scheme, which builds active schedules."""

from typing import Any

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import Chosen, take_modes
from rcpsp_lab.decoding.network import ACTIVITY, Network, release
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, earliest_fit, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.readiness import Readiness, new_readiness, respect_precedence
from rcpsp_lab.decoding.schemes.steps import orient, write_starts
from rcpsp_lab.decoding.simd import unlikely


class SerialScheme:
    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        return Passes.whole(*serial_scheme(scratch.network, scratch.profiles, *batch.affordable()))


SERIAL = SerialScheme()


@kernel
def serial_scheme(
    network: Network,
    profiles: tuple[Profile, Profile],
    lists: np.ndarray,
    backward: np.ndarray,
    chosen: Chosen | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Start times and makespans: the first activity that is ready goes to its earliest start."""
    count, n = lists.shape
    start = np.empty((count, n), network.duration.dtype)
    makespan = np.empty(count, np.int64)
    work = np.empty((2, n), ACTIVITY), np.zeros((2, n + 1), start.dtype), new_readiness(n)
    together = 2 if chosen is None else 1  # two passes share the network's durations
    for row in range(0, count, together):
        two = slice(row, row + together)
        take_modes(network, profiles[0], chosen, row)
        _two_passes(network, profiles, lists[two], backward[two], start[two], makespan[two], work)
    return start, makespan


@inline
def _two_passes(
    network: Network,
    profiles: tuple[Profile, Profile],
    lists: np.ndarray,
    backward: np.ndarray,
    start: np.ndarray,
    makespan: np.ndarray,
    work: tuple[np.ndarray, np.ndarray, Readiness],
) -> None:
    """Decode one or two lists, taking turns: while one waits for memory the other works."""
    order, finish, readiness = work
    count, n = lists.shape
    for row in range(count):
        orient(lists[row], backward[row], order[row])
        for j in range(n):
            finish[row, j] = network.never
    one = np.uint8(backward[0]), order[0], finish[0]
    other = np.uint8(backward[count - 1]), order[1], finish[1]
    begin_pass(profiles[0], one[0])
    if count > 1:
        begin_pass(profiles[1], other[0])
    for position in range(n):
        place(network, profiles[0], one, position, readiness)
        if count > 1:
            place(network, profiles[1], other, position, readiness)
    for row in range(count):
        last = finish[row, 0]
        for j in range(n):
            last = max(last, finish[row, j])
        makespan[row] = write_starts(network, finish[row], last, backward[row], start[row])
    clear(profiles[0], makespan[0])
    clear(profiles[1], makespan[count - 1])


@inline
def place(
    network: Network,
    profile: Profile,
    lane: tuple[Any, ...],
    position: int,
    readiness: Readiness,
) -> int:
    """Make one step of the pass in `lane`, which is its side, order and finish times."""
    side, order, finish = lane
    j = order[position]
    time = release(network, side, j, finish)
    if unlikely(time == network.never):
        # A predecessor comes later. Mending the order leaves those that are placed in place.
        respect_precedence(network, side, order, readiness)
        j = order[position]
        time = release(network, side, j, finish)
    duration = network.duration[j]
    time = earliest_fit(profile, j, duration, time)
    reserve(profile, j, duration, time)
    finish[j] = time + duration
    return time
