"""The serial scheme with unscheduling, for maximum time lags (Franck, Neumann and Schwindt 2001).

The first activity of the list for which all that must start earlier are placed goes to its first
feasible time. If that is past its latest start, the activities that bind it must start later. They
are taken out again, with all that start no earlier, and the pass goes on.

Activities on a common cycle form a *group*. After too many such steps in one, the pass fails. With
`retries` it is more patient, as large groups need: it counts only the steps since it last got
further, and tries a stuck group by itself, after all that is placed, and in other orders.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.distances import Distances
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.steps import orient
from rcpsp_lab.decoding.schemes.timed import TimedScheme, fit_near, last_finish
from rcpsp_lab.support.errors import InputError

MAX_STEPS = 8


class UnschedulingScheme(NamedTuple):
    """A failed pass has the starts that it got to, and a makespan beyond the horizon: the more,
    the more activities it left. Where capacity changes, all passes go forward.
    """

    retries: int = 0  # for each group
    timing: TimedScheme | None = None  # whose targets it follows

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        if batch.chosen:
            raise InputError("no scheme takes both modes and greatest time lags; take cpsat")
        timing, lists = self.timing, batch.lists
        wide = scratch.reaching(timing.end) if timing else scratch
        project, duration = wide.project, wide.network.duration
        targets = timing.targets if timing else np.zeros((1, len(project)))
        limits = _Limits(
            project.horizon,
            timing.end if timing and timing.is_soft else 0,
            bool(timing and not timing.is_soft),
            self.retries,
            batch.allowance,
        )
        backward = batch.backward & (not project.calendar.changes)
        rows = lists, backward, targets.astype(duration.dtype)
        start, makespan, placed = unscheduling_scheme(
            project.distances, wide.profiles[0], duration, project.tails, rows, limits
        )
        start = start.astype(scratch.network.duration.dtype, copy=False)
        return Passes(range(len(start)), start, makespan, placed, True, makespan > project.horizon)


class _Limits(NamedTuple):
    horizon: int
    end: int  # of a timed pass, or else 0
    are_targets_hard: bool
    retries: int
    allowance: int  # of placements


class _Pass(NamedTuple):
    """Times run in the direction of the pass."""

    order: np.ndarray
    start: np.ndarray  # or -1
    unplaced: np.ndarray  # a bit for each
    least: np.ndarray  # the earliest start, if nothing were placed
    floor: np.ndarray  # that, as unscheduling has raised it
    ceiling: np.ndarray  # the latest start, if nothing were placed
    earliest: np.ndarray
    latest: np.ndarray
    target: np.ndarray
    steps: np.ndarray  # by group, in its present try
    fewest: np.ndarray  # by group: the fewest activities that were left in that try
    tries: np.ndarray


@kernel
def unscheduling_scheme(
    distances: Distances,
    profile: Profile,
    duration: np.ndarray,
    tails: np.ndarray,
    rows: tuple[np.ndarray, np.ndarray, np.ndarray],
    limits: _Limits,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Start times, makespans, and the placements so far after each list that was begun."""
    lists, backward, targets = rows
    count, n = lists.shape
    start, makespan = np.empty((count, n), duration.dtype), np.empty(count, np.int64)
    placed, t = np.empty(count, np.int64), np.zeros((10, n), duration.dtype)
    bits = np.empty(distances.first.shape[2], np.uint64)
    state = _Pass(
        np.empty(n, ACTIVITY), t[0], bits, t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9]
    )
    total = 0
    for row in range(count):
        side = np.uint8(backward[row])
        orient(lists[row], side, state.order)
        _begin(distances, duration, side, targets[min(row, len(targets) - 1)], limits, state)
        left, total = _place_all(
            distances, profile, duration, tails[side], side, limits, total, state
        )
        placed[row] = total
        if left < 0:  # the allowance is spent
            return start[:row], makespan[:row], placed[: row + 1]
        _write_starts(distances, duration, side, limits.end, state, start[row])
        last = last_finish(duration, start[row])
        makespan[row] = limits.horizon + left if left else last
    return start, makespan, placed


@inline
def _begin(
    distances: Distances,
    duration: np.ndarray,
    side: int,
    targets: np.ndarray,
    limits: _Limits,
    state: _Pass,
) -> None:
    """A backward pass needs no ceiling: the distances let `_write_starts` place it in time."""
    for j in range(len(duration)):
        state.steps[j], state.tries[j], state.ceiling[j] = 0, 0, limits.horizon - duration[j]
        state.fewest[j] = len(duration)
        if side:
            state.least[j] = max(0, limits.end - distances.latest[j] - duration[j])
            state.target[j] = max(0, limits.end - targets[j] - duration[j])
        else:
            state.least[j], state.target[j] = distances.earliest[j], targets[j]
            state.ceiling[j] = min(state.ceiling[j], distances.latest[j])
    if limits.are_targets_hard:
        for j in range(len(duration)):
            _raise(state.least, targets[j], distances.after[side, j])


@inline
def _place_all(
    distances: Distances,
    profile: Profile,
    duration: np.ndarray,
    tail: np.ndarray,
    side: int,
    limits: _Limits,
    total: int,
    state: _Pass,
) -> tuple[int, int]:
    """How many activities it left, or -1 if the allowance ran out; and the placements so far."""
    n, after = len(duration), distances.after[side]
    for j in range(n):
        state.start[j], state.floor[j] = -1, state.least[j]
    left, first, alone = _book_again(distances, profile, duration, side, state), 0, -1
    while left:
        if total == limits.allowance:
            left = -1
            break
        while state.start[state.order[first]] >= 0:
            first += 1
        j, total = _next(distances, side, first, alone, state), total + 1
        time, latest = np.int64(state.earliest[j]), np.int64(state.latest[j])
        if time <= state.ceiling[j]:  # beyond that, the profile ends
            latest = min(latest, limits.end - tail[j] - duration[j]) if limits.end else latest
            time = fit_near(profile, j, duration[j], time, state.target[j], latest)
        if time <= state.latest[j]:
            _book(distances, profile, duration, side, j, time, state)
            left -= 1
            continue
        group = distances.group[j]
        if limits.retries and left < state.fewest[group]:  # it got further than ever in this try
            state.steps[group], state.fewest[group] = 0, left
        patience = MAX_STEPS << (state.tries[group] // 2)  # doubled at every second try
        is_stuck = state.steps[group] == patience or time > state.ceiling[j]
        if is_stuck and state.tries[group] == limits.retries:
            break
        clear(profile, last_finish(duration, state.start))
        if is_stuck:
            state.steps[group], state.tries[group], alone = 0, state.tries[group] + 1, j
            state.fewest[group] = n
            _set_apart(distances, duration, side, j, total, state)
        else:
            state.steps[group] += 1
            _unschedule(after, j, time, state)
        left, first = _book_again(distances, profile, duration, side, state), 0
    clear(profile, last_finish(duration, state.start))
    return left, total


@inline
def _next(distances: Distances, side: int, first: int, alone: int, state: _Pass) -> int:
    """The first that waits for none. A group that is tried `alone` leads, with its forerunners."""
    found = -1
    for j in state.order[first:]:
        waits = state.start[j] >= 0
        for word in range(len(state.unplaced)):
            waits |= (distances.first[side, j, word] & state.unplaced[word]) != 0
        if not waits:
            if alone < 0 or distances.before[side, alone, j] > distances.none:
                return int(j)
            found = int(j) if found < 0 else found
    return found


@inline
def _book(
    distances: Distances,
    profile: Profile,
    duration: np.ndarray,
    side: int,
    j: int,
    time: int,
    state: _Pass,
) -> None:
    reserve(profile, j, duration[j], np.int64(time))
    state.start[j] = time
    state.unplaced[j // 64] &= ~(np.uint64(1) << np.uint64(j % 64))
    _raise(state.earliest, time, distances.after[side, j])
    number, before = state.start.dtype.type, distances.before[side, j]
    for i in range(len(before)):
        state.latest[i] = min(state.latest[i], number(number(time) - before[i]))


@inline
def _raise(times: np.ndarray, time: int, after: np.ndarray) -> None:
    number = times.dtype.type  # added in the type of the times, which doubles the lanes
    for i in range(len(times)):
        times[i] = max(times[i], number(number(time) + after[i]))


@inline
def _book_again(
    distances: Distances, profile: Profile, duration: np.ndarray, side: int, state: _Pass
) -> int:
    """In an empty profile, those that have a start. Gives how many have none."""
    begin_pass(profile, side)
    state.unplaced[:], left = ~np.uint64(0), 0
    for j in range(len(duration)):
        state.earliest[j], state.latest[j] = state.floor[j], state.ceiling[j]
    for j in range(len(duration)):
        if state.start[j] >= 0:
            _book(distances, profile, duration, side, j, np.int64(state.start[j]), state)
        left += state.start[j] < 0
    return left


@inline
def _unschedule(after: np.ndarray, j: int, time: int, state: _Pass) -> None:
    """So that j can start at this time."""
    since = time
    for i in range(len(after)):
        if 0 <= state.start[i] < time + after[j, i]:
            since = min(since, state.start[i])
            _raise(state.floor, time + after[j, i], after[i])
    for i in range(len(after)):
        if state.start[i] >= since or state.start[i] < state.floor[i]:
            state.start[i] = -1


@inline
def _set_apart(
    distances: Distances, duration: np.ndarray, side: int, j: int, salt: int, state: _Pass
) -> None:
    """Take out the group of j and all that it leads to. Let it begin anew, in another order, and
    unless it has a deadline after all else.
    """
    after, end = distances.after[side], 0
    for i in range(len(duration)):
        state.floor[i] = state.least[i]
        if after[j, i] > distances.none:
            state.start[i] = -1
        elif state.start[i] >= 0:
            end = max(end, state.start[i] + duration[i])
    order, draw = state.order, np.uint64(salt)
    for position in range(len(order)):
        i = order[position]
        if distances.group[i] == distances.group[j]:
            _raise(state.floor, end, after[i])
            draw = draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            if i == j or draw >> np.uint64(62) == 0:  # move it up by a random number of places
                other = np.int64(draw >> np.uint64(40)) % (position + 1)
                for place in range(position, other, -1):
                    order[place] = order[place - 1]
                order[other] = i


@inline
def _write_starts(
    distances: Distances, duration: np.ndarray, side: int, end: int, state: _Pass, start: np.ndarray
) -> None:
    for j in range(len(start)):
        start[j] = state.start[j]
        if start[j] < 0:  # the pass has failed
            start[j] = min(state.earliest[j], max(0, state.ceiling[j]))
    if side:
        for j in range(len(start)):
            end = max(end, start[j] + duration[j] + distances.earliest[j])
        for j in range(len(start)):
            start[j] = end - start[j] - duration[j]
