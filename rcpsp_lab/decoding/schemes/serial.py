"""The serial schedule generation scheme (Kelley 1963), which builds active schedules.

Each step takes the first activity of the list whose predecessors are all scheduled, and starts it
at the earliest time that precedence and the remaining capacities allow.
"""

from typing import Any

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import ChosenModes, apply_modes
from rcpsp_lab.decoding.network import ACTIVITY, Network, release
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, earliest_fit, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.readiness import Readiness, new_readiness, respect_precedence
from rcpsp_lab.decoding.schemes.steps import orient, write_starts
from rcpsp_lab.decoding.simd import unlikely


class SerialScheme:
    """The serial SGS as a `Scheme`."""

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        """Decode as many lists as the allowance covers."""
        start, makespan = serial_scheme(
            scratch.network,
            scratch.profiles,
            batch.affordable_lists,
            batch.backward,
            batch.chosen_modes,
        )
        return Passes.whole(start, makespan)


SERIAL = SerialScheme()


@kernel
def serial_scheme(
    network: Network,
    profiles: tuple[Profile, Profile],
    lists: np.ndarray,
    backward: np.ndarray,
    chosen_modes: ChosenModes | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Decode each list with the serial SGS, and return the start times and the makespans."""
    count, n = lists.shape
    start = np.empty((count, n), network.duration.dtype)
    makespan = np.empty(count, np.int64)
    work = np.empty((2, n), ACTIVITY), np.zeros((2, n + 1), start.dtype), new_readiness(n)
    group_size = 2 if chosen_modes is None else 1  # two passes at once would share their modes
    for row in range(0, count, group_size):
        rows = slice(row, row + group_size)
        apply_modes(network, profiles[0], chosen_modes, row)
        _two_passes(
            network, profiles, lists[rows], backward[rows], start[rows], makespan[rows], work
        )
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
    """Decode one or two lists, alternating between their steps.

    The steps of one pass depend on each other, so interleaving lets the CPU work on one pass while
    the other waits for memory. `work` holds each pass's order and finish times, and a shared
    `Readiness`. The profiles are empty before and after the call.
    """
    order, finish, readiness = work
    count, n = lists.shape
    for row in range(count):
        orient(lists[row], backward[row], order[row])
        for j in range(n):
            finish[row, j] = network.never
    # A lane is the state of one pass: its side (1 if it runs backward), order and finish times.
    first_lane = np.uint8(backward[0]), order[0], finish[0]
    second_lane = np.uint8(backward[count - 1]), order[1], finish[1]
    begin_pass(profiles[0], first_lane[0])
    if count > 1:
        begin_pass(profiles[1], second_lane[0])
    for position in range(n):
        place(network, profiles[0], first_lane, position, readiness)
        if count > 1:
            place(network, profiles[1], second_lane, position, readiness)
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
    """Schedule the activity at this position of the order, and return its start time.

    `lane` holds the side, the order and the finish times of one pass. On entry, exactly the
    activities before `position` are scheduled and reserved in the profile. All others have the
    finish `never`.
    """
    side, order, finish = lane
    j = order[position]
    time = release(network, side, j, finish)
    if unlikely(time == network.never):
        # A predecessor comes later in the list. Repairing it does not move the scheduled prefix.
        respect_precedence(network, side, order, readiness)
        j = order[position]
        time = release(network, side, j, finish)
    duration = network.duration[j]
    time = earliest_fit(profile, j, duration, time)
    reserve(profile, j, duration, time)
    finish[j] = time + duration
    return time
