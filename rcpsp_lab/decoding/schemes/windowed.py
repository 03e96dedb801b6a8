"""A serial scheme for lists that differ from an earlier one only in a window.

A pass has three legs:

1. The steps before the window are taken from memory, as far as an earlier pass made the same.
2. In the window, the first activity that can start within a delay of a clock goes next.
3. After it, the pass is serial again.

From the window on, a pass is abandoned when an activity starts after its deadline. The memory
changes only how many activities a pass has to place, and never its schedule.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.modes import Chosen, take_modes
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, further, node_of, release
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.memory import Memory, recall, remember, slot_for
from rcpsp_lab.decoding.schemes.readiness import Readiness, new_readiness, respect_precedence
from rcpsp_lab.decoding.schemes.serial import place
from rcpsp_lab.decoding.schemes.steps import first_eligible, least_after, orient, write_starts
from rcpsp_lab.decoding.simd import LANES, unlikely


class Windows(NamedTuple):
    """What to do with each list. Steps and times run in the direction of its pass."""

    family: np.ndarray  # lists with the same number share a slot; a negative one has none
    begin: np.ndarray
    end: np.ndarray
    delays: np.ndarray  # by step of the window
    deadlines: np.ndarray  # sides × activities, for all lists


def no_windows(network: Network, count: int) -> Windows:
    """Under these, each of so many passes is a plain serial one."""
    n, none = len(network.duration), np.zeros(count, np.int64)
    delays = np.empty((count, 0), network.duration.dtype)
    return Windows(none - 1, none, none, delays, np.full((2, n), network.never, np.int64))


class Workspace(NamedTuple):
    """Working arrays, which each pass leaves ready for the next.

    Those by activity have a last element for the network's padding.
    """

    order: np.ndarray
    finish: np.ndarray  # never, until it is placed
    rank: np.ndarray  # its position in the window, or else the last one of `opens`
    opens: np.ndarray  # by rank: a lower bound on the start; about never if waiting or placed
    readiness: Readiness

    @classmethod
    def of(cls, network: Network) -> "Workspace":
        n, time = len(network.duration), network.duration.dtype
        return cls(
            np.empty(n, ACTIVITY),
            np.zeros(n + 1, time),
            np.full(n + 1, n + LANES, np.uint32),
            np.full(n + LANES + 1, network.never, time),
            new_readiness(n),
        )


class WindowedScheme(NamedTuple):
    memory: Memory
    workspace: Workspace
    windows: Windows

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        if scratch.remembered_deadline != scratch.deadline:
            self.memory.steps[:], scratch.remembered_deadline = 0, scratch.deadline
        return Passes(*windowed_scheme(scratch.network, scratch.profiles[0], self, batch))


def windowed_scheme(
    network: Network, profile: Profile, scheme: WindowedScheme, batch: Batch
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The fields of `Passes`."""
    start = np.empty(batch.lists.shape, network.duration.dtype)
    numbers = np.empty((3, len(start)), np.int64)
    done, begun = _passes(network, profile, *scheme, batch, start, numbers)
    return numbers[0, :done], start[:done], numbers[1, :done], numbers[2, :begun]


@in_place
def _passes(
    network: Network,
    profile: Profile,
    memory: Memory,
    state: Workspace,
    windows: Windows,
    batch: Batch,
    start: np.ndarray,
    numbers: np.ndarray,
) -> tuple[int, int]:
    """Fill those fields. Gives how many passes were completed, and how many begun."""
    lists, backward, chosen, allowance = batch
    rows, makespan, placed = numbers[0], numbers[1], numbers[2]
    count, n = lists.shape
    row = done = total = 0
    while row < count and total + n <= allowance:
        side = np.uint8(backward[row])
        take_modes(network, profile, chosen, row)
        orient(lists[row], side, state.order)
        for j in range(n):
            state.finish[j] = network.never
        begin_pass(profile, side)
        steps, complete = _three_legs(network, profile, memory, side, windows, chosen, row, state)
        placed[row] = total = total + steps
        last = _last_finish(network, state.finish)
        clear(profile, last)
        if complete:
            makespan[done] = write_starts(network, state.finish, last, backward[row], start[done])
            rows[done] = row
            done += 1
        row += 1
    return done, row


@inline
def _three_legs(
    network: Network,
    profile: Profile,
    memory: Memory,
    side: int,
    windows: Windows,
    chosen: Chosen | None,
    row: int,
    state: Workspace,
) -> tuple[int, bool]:
    """How many activities it placed, and whether all met their deadlines."""
    n, begin, end = len(state.order), windows.begin[row], windows.end[row]
    lane, family, known = (side, state.order, state.finish), windows.family[row], 0
    if family >= 0:
        slot = slot_for(memory, 2 * family + side)
        known = recall(
            network, profile, memory, slot, state.order[:begin], state.finish, chosen, row
        )
    for step in range(np.uint64(known), np.uint64(begin)):
        place(network, profile, lane, step, state.readiness)
    if family >= 0 and known < begin:
        remember(memory, slot, known, state.order[:begin], state.finish, chosen, row)

    deadline = windows.deadlines[side]
    if begin < end:
        late = _pack(network, profile, side, begin, end, windows.delays[row], deadline, state)
        if late >= 0:
            return begin + late + 1 - known, False
    for step in range(np.uint64(end), np.uint64(n)):
        if place(network, profile, lane, step, state.readiness) > deadline[state.order[step]]:
            return int(np.int64(step)) + 1 - known, False
    return n - known, True


@inline
def _pack(
    network: Network,
    profile: Profile,
    side: int,
    begin: int,
    end: int,
    delays: np.ndarray,
    deadline: np.ndarray,
    state: Workspace,
) -> int:
    """Place a window's activities. Gives the step at which one was late, or else -1."""
    window, finish, rank, opens = state.order[begin:end], state.finish, state.rank, state.opens
    while not _open_window(network, side, window, state):
        _close_window(network, window, state)
        respect_precedence(network, side, state.order, state.readiness)
    clock, late = 0, -1
    for step in range(len(window)):
        limit = clock + delays[step]
        while True:
            j, time = first_eligible(network, profile, window, opens, limit, None, False)
            if time != network.never:
                break
            clock = limit = least_after(opens, len(window), limit)
        finish[j], opens[rank[j]] = time + network.duration[j], network.never
        if time > deadline[j]:
            late = step
            break
        _open_successors(network, side, j, state)
        reserve(profile, j, network.duration[j], time)
    _close_window(network, window, state)
    return late


@inline
def _open_window(network: Network, side: int, window: np.ndarray, state: Workspace) -> bool:
    """False if an activity comes before one of its predecessors."""
    latest = 0
    for position, j in enumerate(window):
        time = release(network, side, j, state.finish)
        state.rank[j], state.opens[position] = position, time
        state.finish[j], latest = network.never - 1, max(latest, time)  # not placed, but passed
    return latest < network.never


@inline
def _close_window(network: Network, window: np.ndarray, state: Workspace) -> None:
    for position, j in enumerate(window):
        state.rank[j], state.opens[position] = len(state.opens) - 1, network.never
        state.finish[j] += state.finish[j] == network.never - 1


@inline
def _open_successors(network: Network, side: int, j: int, state: Workspace) -> None:
    finish, rank, opens = state.finish, state.rank, state.opens
    node = node_of(j, side ^ 1)
    for slot in range(NEAR):
        successor = network.near[SLOTS * node + slot]
        opens[rank[successor]] = release(network, side, successor, finish)
    if unlikely(network.near[SLOTS * node + NEAR] > 0):
        for edge in further(network, node):
            successor = network.far[edge]
            if rank[successor] < len(rank):
                opens[rank[successor]] = release(network, side, successor, finish)


@inline
def _last_finish(network: Network, finish: np.ndarray) -> int:
    time = finish.dtype.type  # compared in the type of the times, which doubles the lanes
    last, never = time(0), time(network.never)
    for j in range(len(finish)):
        last = max(last, finish[j] if finish[j] < never else time(0))
    return last
