"""A byte or two for each resource and period, searched 64 periods at a time.

The layout is fixed where it can be, so that the inner loop has constant offsets: rows have one
length, and the first four resources are handled without a loop.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.simd import (
    LANES,
    SHORT,
    at_least,
    leading_zeros,
    subtract,
    trailing_zeros,
    unlikely,
)
from rcpsp_lab.problem.capacity import Calendar

PERIODS = 2**16 + 9 * LANES  # not a power of two, which would make the rows collide in the cache
LONGEST = 255  # duration
UNROLLED = 4
DOUBLINGS = 6
RECORD = 16


class Layout(NamedTuple):
    """What a project needs beyond the plainest profile. Each is compiled for on first use."""

    wide: bool = False  # two bytes for a capacity
    long: bool = False  # durations beyond LANES, and rows of any length


class VectorProfile(NamedTuple):
    remaining: np.ndarray  # resources × periods, of which only the horizon is ever touched
    demand: np.ndarray  # activities × resources
    capacity: np.ndarray  # after the last change
    records: np.ndarray  # RECORD elements for each activity: its first demands, then its shifts
    calendar: np.ndarray | None  # if capacity changes: sides × resources × the periods until then
    periods: int | None  # of a row in a long layout; in any other it has PERIODS


def layout_for(durations: np.ndarray, calendar: Calendar, horizon: int) -> Layout | None:
    """None if the project is beyond this profile, or so long that the other one is quicker."""
    # A backward pass may have to go beyond its deadline, and then take a whole horizon more.
    periods, n = horizon * (1 + calendar.changes) + 2 * LANES, len(durations)
    capacity = calendar.capacities.max(initial=0)
    if capacity >= 2**16 or durations.max() > LONGEST:
        return None
    is_long = durations.max() > LANES or periods > PERIODS
    is_sparse = horizon > LONGEST * (n + len(calendar.times) - 1)  # then it has few breakpoints
    # Times have 32 bits here, and so has a sum of one time for each activity.
    if is_long and (is_sparse or n * periods >= 2**31):
        return None
    return Layout(wide=bool(capacity >= 2**8), long=bool(is_long))


def empty(
    duration: np.ndarray,
    demand: np.ndarray,
    calendars: list[Calendar],
    horizon: int,
    layout: Layout,
) -> VectorProfile:
    """`calendars` has one for each side, or just one if it is constant."""
    amount = np.uint16 if layout.wide else np.uint8
    used = horizon * len(calendars) + 2 * LANES
    periods = (used // LANES + 1 | 1) * LANES if layout.long else None  # an odd multiple, as above
    resources = demand.shape[1]
    capacity = np.zeros(max(resources, UNROLLED), amount)
    capacity[:resources] = calendars[0].capacities[-1]
    idle = np.zeros((len(duration), len(capacity) - resources), amount)
    demand = np.ascontiguousarray(np.hstack([demand, idle]), amount)
    remaining = np.empty((len(capacity), periods or PERIODS), amount)
    remaining[:, :used] = capacity[:, None]
    by_period = None
    if len(calendars) > 1:
        changing = np.arange(max(each.times[-1] for each in calendars))
        by_period = np.array([each.at(changing).T for each in calendars], amount, order="C")
    covered = 2 ** np.arange(DOUBLINGS)
    records = np.zeros((len(duration), RECORD), amount)
    records[:, :UNROLLED] = demand[:, :UNROLLED]
    records[:, UNROLLED : UNROLLED + DOUBLINGS] = (duration[:, None] - covered).clip(0, covered)
    return VectorProfile(remaining, demand, capacity, records.ravel(), by_period, periods)


def begin_pass(profile: VectorProfile, side: int) -> None:
    _lay_out(profile.remaining, profile.calendar, side)


@inline
def _lay_out(remaining: np.ndarray, calendar: np.ndarray | None, side: int) -> None:
    if calendar is not None:
        for k in range(calendar.shape[1]):
            row, capacities = remaining[k], calendar[side, k]
            for time in range(len(capacities)):
                row[time] = capacities[time]


@inline
def _row_length(periods: int | None) -> int:
    if periods is None:
        return PERIODS
    return periods


@inline
def _free(profile: VectorProfile, j: int, demands: tuple[int, ...], time: int) -> int:
    """A bit for each of the 64 periods from `time` on, which is set if j has room in it."""
    remaining, row = profile.remaining, _row_length(profile.periods)
    free = at_least(remaining, (time, row + time, 2 * row + time, 3 * row + time), demands)
    if unlikely(len(remaining) > UNROLLED):
        for k in range(UNROLLED, len(remaining)):
            free &= at_least(remaining, (k * row + time,), (profile.demand[j, k],))
    return free


def earliest_fit(profile: VectorProfile, j: int, duration: int, time: int) -> int:
    records, record = profile.records, RECORD * np.int64(j)
    demands = records[record], records[record + 1], records[record + 2], records[record + 3]
    if unlikely(duration > LANES):
        return _earliest_long_fit(profile, profile.periods, j, demands, duration, time)
    while True:
        free = _free(profile, j, demands, time)
        # If a bit marks a free run of length c, then ANDing with the mask shifted by s <= c
        # marks the runs of length c + s. Four shifts reach 16, and six reach 64.
        runs = free
        for shift in range(4):
            runs &= runs >> records[record + UNROLLED + shift]
        if unlikely(duration > 16):
            for shift in range(4, DOUBLINGS):
                runs &= runs >> records[record + UNROLLED + shift]
        if runs:
            return time + trailing_zeros(runs)
        time += LANES - leading_zeros(~free)  # just past the last period that is too full


@inline
def _earliest_long_fit(
    profile: VectorProfile,
    periods: int | None,
    j: int,
    demands: tuple[int, ...],
    duration: int,
    time: int,
) -> int:
    """Look at its periods from the last ones on, as a full period there rules out the most."""
    if periods is None:  # no duration is so long, and numba compiles nothing below
        return time
    window = time + duration - LANES
    while True:
        full = ~_free(profile, j, demands, window)
        if full:
            time = window + LANES - leading_zeros(full)
            window = time + duration - LANES
        elif window == time:
            return time
        else:
            window = max(time, window - LANES)


def reserve(profile: VectorProfile, j: int, duration: int, start: int) -> None:
    remaining, record, row = profile.remaining, RECORD * np.int64(j), _row_length(profile.periods)
    for k in range(UNROLLED):
        subtract(remaining, k * row + start, profile.records[record + k], duration)
    if unlikely(duration > SHORT or len(remaining) > UNROLLED):
        for done in range(SHORT, duration, SHORT):
            for k in range(UNROLLED):
                offset = k * row + start + done
                subtract(remaining, offset, profile.records[record + k], duration - done)
        for k in range(UNROLLED, len(remaining)):
            for done in range(0, duration, SHORT):
                subtract(remaining, k * row + start + done, profile.demand[j, k], duration - done)


def room(profile: VectorProfile, k: int, time: int) -> int:
    return profile.remaining[k, time]


def clear(profile: VectorProfile, makespan: int) -> None:
    for k in range(len(profile.capacity)):
        row, capacity = profile.remaining[k], profile.capacity[k]
        for time in range(makespan):
            row[time] = capacity


def copy_activity(profile: VectorProfile, j: int, source: VectorProfile, row: int) -> None:
    target, origin = np.uint64(RECORD * j), np.uint64(RECORD * row)
    for field in range(np.uint64(UNROLLED + DOUBLINGS)):
        profile.records[target + field] = source.records[origin + field]
    for k in range(len(profile.capacity)):
        profile.demand[j, k] = source.demand[row, k]
