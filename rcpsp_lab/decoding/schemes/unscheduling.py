"""The serial SGS with unscheduling, for maximum time lags (Franck, Neumann and Schwindt 2001).

Each step takes the first activity of the list for which all activities that must start earlier are
scheduled, and finds its earliest resource-feasible start. If that is after its latest start, the
activities whose maximum lags bind it must start later. An *unscheduling step* removes them, along
with all activities that start no earlier, and the pass continues.

Activities on a common cycle of lags form a *group* (a cycle structure, in the literature). The pass
fails after too many unscheduling steps in one group. With `retries` it is more patient, as large
groups need. It then counts only the steps since it last made progress, and it retries a stuck group
by itself, after all scheduled activities and in another order.

`side` is 0 in a forward pass and 1 in a backward pass, which runs in mirrored time.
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

MAX_STEPS = 8  # unscheduling steps in a group's first try
# Knuth's 64-bit linear congruential generator. Its high bits are the most random ones.
LCG_MULTIPLIER, LCG_INCREMENT = 6364136223846793005, 1442695040888963407
TOP_2_BITS, TOP_24_BITS = 62, 40  # the right shifts that leave these bits of a draw


class UnschedulingScheme(NamedTuple):
    """The serial SGS with unscheduling as a `Scheme`.

    A failed pass returns the start times that it reached. Its makespan is the horizon plus the
    number of unscheduled activities. If capacities vary over time, all passes run forward.
    """

    retries: int = 0  # how often each stuck group may be tried again
    timing: TimedScheme | None = None  # a scheme whose target start times are followed

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        """Decode the lists until the allowance is spent. Unscheduling makes a pass cost more."""
        if batch.chosen_modes:
            raise InputError("no scheme takes both modes and maximum time lags; take cpsat")
        timing, lists = self.timing, batch.lists
        wide = scratch.reaching(timing.end) if timing else scratch
        project, duration = wide.project, wide.network.duration
        targets = timing.targets if timing else np.zeros((1, len(project)))
        limits = _Limits(
            horizon=project.horizon,
            end=timing.end if timing and timing.is_soft else 0,
            are_targets_hard=bool(timing and not timing.is_soft),
            retries=self.retries,
            allowance=batch.allowance,
        )
        backward = batch.backward & (not project.calendar.changes)
        rows = lists, backward, targets.astype(duration.dtype)
        floors = np.stack([project.distances.earliest, project.backward_releases(wide.deadline)])
        tails = project.tails_until(limits.end)
        start, makespan, placed = unscheduling_scheme(
            project.distances, wide.profiles[0], duration, floors, tails, rows, limits
        )
        start = start.astype(scratch.network.duration.dtype, copy=False)
        failed = makespan > project.horizon
        return Passes(range(len(start)), start, makespan, placed, are_anchored=True, failed=failed)


class _Limits(NamedTuple):
    """The scalar settings that all passes of a batch share."""

    horizon: int
    end: int  # the time by which a pass with soft targets should finish, or else 0
    are_targets_hard: bool  # True if no activity may start before its target
    retries: int
    allowance: int  # the maximum number of placements in all passes


class _Pass(NamedTuple):
    """The working arrays of a pass, in whose direction all times run.

    Arrays are indexed by activity unless a comment says otherwise. For each unscheduled activity,
    `earliest` and `latest` are its time window, given the activities that are scheduled.
    """

    order: np.ndarray  # by position: the list, which a retry may reorder
    start: np.ndarray  # the start time, or -1 while it is unscheduled
    unplaced: np.ndarray  # a bit set of the unscheduled activities
    initial_floor: np.ndarray  # the earliest start in an empty schedule
    floor: np.ndarray  # the same, as raised by unscheduling steps
    ceiling: np.ndarray  # the latest start in an empty schedule
    earliest: np.ndarray
    latest: np.ndarray
    target: np.ndarray  # the start time to aim for
    steps: np.ndarray  # by group: the unscheduling steps in its current try
    fewest_left: np.ndarray  # by group: the fewest unscheduled activities in that try
    tries: np.ndarray  # by group: the retries so far


@kernel
def unscheduling_scheme(
    distances: Distances,
    profile: Profile,
    duration: np.ndarray,
    floors: np.ndarray,
    tails: np.ndarray,
    rows: tuple[np.ndarray, np.ndarray, np.ndarray],
    limits: _Limits,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Decode each list, and return start times, makespans and cumulative placements.

    `floors` holds the earliest starts by side. `rows` holds the lists, their directions and their
    targets. The placements have an element for each list that was begun, including one during which
    the allowance ran out.
    """
    lists, backward, targets = rows
    count, n = lists.shape
    start, makespan = np.empty((count, n), duration.dtype), np.empty(count, np.int64)
    placed = np.empty(count, np.int64)
    block = np.zeros(
        (10, n), duration.dtype
    )  # a row for each field of `_Pass` that has the time type
    bits = np.empty(distances.first.shape[2], np.uint64)
    state = _Pass(
        np.empty(n, ACTIVITY),
        block[0],
        bits,
        block[1],
        block[2],
        block[3],
        block[4],
        block[5],
        block[6],
        block[7],
        block[8],
        block[9],
    )
    total = 0
    for row in range(count):
        side = np.uint8(backward[row])
        orient(lists[row], side, state.order)
        row_targets = targets[min(row, len(targets) - 1)]
        _begin(distances, duration, floors[side], side, row_targets, limits, state)
        unscheduled, total = _place_all(
            distances, profile, duration, tails[side], side, limits, total, state
        )
        placed[row] = total
        if unscheduled < 0:  # the allowance is spent
            return start[:row], makespan[:row], placed[: row + 1]
        _write_starts(distances, duration, side, limits.end, state, start[row])
        last = last_finish(duration, start[row])
        makespan[row] = limits.horizon + unscheduled if unscheduled else last
    return start, makespan, placed


@inline
def _begin(
    distances: Distances,
    duration: np.ndarray,
    floor: np.ndarray,
    side: int,
    targets: np.ndarray,
    limits: _Limits,
    state: _Pass,
) -> None:
    """Reset the counters, and set each activity's target and its time window in an empty schedule.

    The only ceiling is the horizon. A forward pass may miss deadlines, and `_write_starts` shifts
    the schedule of a backward pass to meet the release dates.
    """
    for j in range(len(duration)):
        state.steps[j], state.tries[j], state.ceiling[j] = 0, 0, limits.horizon - duration[j]
        state.fewest_left[j], state.initial_floor[j] = len(duration), floor[j]
        state.target[j] = max(0, limits.end - targets[j] - duration[j]) if side else targets[j]
    if limits.are_targets_hard:
        for j in range(len(duration)):
            _propagate(state.initial_floor, targets[j], distances.after[side, j])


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
    """Run one pass. Return the number of unscheduled activities, and the updated placement total.

    The first number is 0 on success, and -1 if the allowance ran out. At the top of the loop, the
    scheduled activities respect all lags and capacities, the profile holds exactly their
    reservations, and all activities before position `first` are scheduled. Each iteration schedules
    an activity, makes an unscheduling step, or restarts a stuck group.
    """
    n, after = len(duration), distances.after[side]
    for j in range(n):
        state.start[j], state.floor[j] = -1, state.initial_floor[j]
    unscheduled = _rebuild(distances, profile, duration, side, state)
    first = 0
    retried = -1  # the activity whose group was restarted last
    while unscheduled:
        if total == limits.allowance:
            unscheduled = -1
            break
        while state.start[state.order[first]] >= 0:
            first += 1
        j = _next_activity(distances, side, first, retried, state)
        total += 1
        time, latest = np.int64(state.earliest[j]), np.int64(state.latest[j])
        if time <= state.ceiling[j]:  # the profile does not reach beyond the ceiling
            latest = min(latest, limits.end - tail[j] - duration[j]) if limits.end else latest
            time = fit_near(profile, j, duration[j], time, state.target[j], latest)
        if time <= state.latest[j]:
            _schedule(distances, profile, duration, side, j, time, state)
            unscheduled -= 1
            continue
        group = distances.group[j]
        if limits.retries and unscheduled < state.fewest_left[group]:  # this try made progress
            state.steps[group], state.fewest_left[group] = 0, unscheduled
        patience = MAX_STEPS << (state.tries[group] // 2)  # doubled at every second try
        is_stuck = state.steps[group] == patience or time > state.ceiling[j]
        if is_stuck and state.tries[group] == limits.retries:
            break
        clear(profile, last_finish(duration, state.start))
        if is_stuck:
            state.steps[group], state.tries[group], retried = 0, state.tries[group] + 1, j
            state.fewest_left[group] = n
            _restart_group(distances, duration, side, j, total, state)
        else:
            state.steps[group] += 1
            _unschedule(after, j, time, state)
        unscheduled = _rebuild(distances, profile, duration, side, state)
        first = 0
    clear(profile, last_finish(duration, state.start))
    return unscheduled, total


@inline
def _next_activity(distances: Distances, side: int, first: int, retried: int, state: _Pass) -> int:
    """Return the first unscheduled activity for which all that must start earlier are scheduled.

    If `retried` is an activity, its group and the activities with a path to it take priority.
    """
    fallback = -1
    for j in state.order[first:]:
        waits = state.start[j] >= 0
        for word in range(len(state.unplaced)):
            waits |= (distances.first[side, j, word] & state.unplaced[word]) != 0
        if not waits:
            if retried < 0 or distances.before[side, retried, j] > distances.no_path:
                return int(j)
            fallback = int(j) if fallback < 0 else fallback
    return fallback


@inline
def _schedule(
    distances: Distances,
    profile: Profile,
    duration: np.ndarray,
    side: int,
    j: int,
    time: int,
    state: _Pass,
) -> None:
    """Start j at the given time, and narrow the time windows of all other activities."""
    reserve(profile, j, duration[j], np.int64(time))
    state.start[j] = time
    state.unplaced[j // 64] &= ~(np.uint64(1) << np.uint64(j % 64))
    _propagate(state.earliest, time, distances.after[side, j])
    time_type, before = state.start.dtype.type, distances.before[side, j]
    for i in range(len(before)):
        state.latest[i] = min(state.latest[i], time_type(time_type(time) - before[i]))


@inline
def _propagate(times: np.ndarray, time: int, after: np.ndarray) -> None:
    """Raise each lower bound in `times` to at least `time` plus its distance in `after`."""
    time_type = times.dtype.type  # adding in 32 bits where possible doubles the SIMD lanes
    for i in range(len(times)):
        times[i] = max(times[i], time_type(time_type(time) + after[i]))


@inline
def _rebuild(
    distances: Distances, profile: Profile, duration: np.ndarray, side: int, state: _Pass
) -> int:
    """Rebuild the cleared profile and the time windows from the activities that have a start.

    It returns the number of activities that have none.
    """
    begin_pass(profile, side)
    state.unplaced[:], unscheduled = ~np.uint64(0), 0
    for j in range(len(duration)):
        state.earliest[j], state.latest[j] = state.floor[j], state.ceiling[j]
    for j in range(len(duration)):
        if state.start[j] >= 0:
            _schedule(distances, profile, duration, side, j, np.int64(state.start[j]), state)
        unscheduled += state.start[j] < 0
    return unscheduled


@inline
def _unschedule(after: np.ndarray, j: int, time: int, state: _Pass) -> None:
    """Make an unscheduling step, so that j can start at the given time.

    Each activity whose maximum lag forbids that start gets a higher floor. All activities are
    removed that start no earlier than the first of those, or before their new floor.
    """
    since = time
    for i in range(len(after)):
        if 0 <= state.start[i] < time + after[j, i]:
            since = min(since, state.start[i])
            _propagate(state.floor, time + after[j, i], after[i])
    for i in range(len(after)):
        if state.start[i] >= since or state.start[i] < state.floor[i]:
            state.start[i] = -1


@inline
def _restart_group(
    distances: Distances, duration: np.ndarray, side: int, j: int, salt: int, state: _Pass
) -> None:
    """Remove the group of j and all activities that it has a path to, and prepare a new try.

    The group must then start after the remaining schedule. Activity j and about a quarter of its
    group move up in the list, by draws from a linear congruential generator that `salt` seeds.
    """
    after, end = distances.after[side], 0
    for i in range(len(duration)):
        state.floor[i] = state.initial_floor[i]
        if after[j, i] > distances.no_path:
            state.start[i] = -1
        elif state.start[i] >= 0:
            end = max(end, state.start[i] + duration[i])
    order, draw = state.order, np.uint64(salt)
    for position in range(len(order)):
        i = order[position]
        if distances.group[i] == distances.group[j]:
            _propagate(state.floor, end, after[i])
            draw = draw * np.uint64(LCG_MULTIPLIER) + np.uint64(LCG_INCREMENT)
            if (
                i == j or draw >> np.uint64(TOP_2_BITS) == 0
            ):  # move it up by a random number of places
                new_position = np.int64(draw >> np.uint64(TOP_24_BITS)) % (position + 1)
                for place in range(position, new_position, -1):
                    order[place] = order[place - 1]
                order[new_position] = i


@inline
def _write_starts(
    distances: Distances, duration: np.ndarray, side: int, end: int, state: _Pass, start: np.ndarray
) -> None:
    """Write the start times of a pass, mirrored back and shifted if it ran backward."""
    for j in range(len(start)):
        start[j] = state.start[j]
        if start[j] < 0:  # the pass failed before it scheduled j
            start[j] = min(state.earliest[j], max(0, state.ceiling[j]))
    if side:
        for j in range(len(start)):
            end = max(end, start[j] + duration[j] + distances.earliest[j])
        for j in range(len(start)):
            start[j] = end - start[j] - duration[j]
