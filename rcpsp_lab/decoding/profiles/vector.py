"""A resource profile with one or two bytes for each resource and period, searched with SIMD.

One vector comparison tests 64 periods and yields a bit mask of those with enough capacity. A
feasible start is then the beginning of a long enough run of set bits.

The memory layout is fixed where possible, so that the inner loop has constant offsets: rows have a
constant length, and the first four resources are handled without a loop.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.simd import (
    LANES,
    STORE_LANES,
    all_at_least,
    copy_lanes,
    leading_zeros,
    subtract,
    trailing_zeros,
    unlikely,
)
from rcpsp_lab.problem.capacity import Calendar

# The length of a row. With a power of two, the rows would collide in the CPU's cache.
PERIODS = 2**16 + 9 * LANES
MAX_DURATION = 255  # so that a duration fits in a byte
UNROLLED = 4  # the number of resources that are handled without a loop
DOUBLINGS = 6  # the number of shifts that find a run of up to 2**6 free periods
SHORT_DOUBLINGS = 4  # the shifts that are always made; only longer activities need the rest
SHORT_RUN = 2**SHORT_DOUBLINGS  # the longest run that those shifts find
RECORD = STORE_LANES  # the number of elements for each activity in `VectorProfile.records`


class Layout(NamedTuple):
    """The variant of the vector profile that a project needs. Each is compiled on first use."""

    wide: bool = False  # capacities take two bytes instead of one
    long: bool = False  # durations may exceed LANES, and rows may have any length


class VectorProfile(NamedTuple):
    """The remaining capacity of each resource in each period.

    Resources with no capacity and no demand are appended until there are at least `UNROLLED`.
    """

    remaining: np.ndarray  # resources × periods; only the horizon is initialised and used
    demand: np.ndarray  # activities × resources
    capacity: np.ndarray  # each resource's capacity after the last change
    # RECORD elements for each activity: its first UNROLLED demands, then the DOUBLINGS shifts with
    # which `earliest_fit` finds a run of its duration.
    records: np.ndarray
    # None if capacities are constant. Otherwise the capacities by direction, resource and period,
    # up to the last change.
    calendar: np.ndarray | None
    periods: int | None  # the row length in a long layout, or None if it is PERIODS


def layout_for(durations: np.ndarray, calendar: Calendar, horizon: int) -> Layout | None:
    """Return the layout for a project, or None if it needs the breakpoint profile.

    That is the case if a number exceeds this profile's limits, or if the horizon is so long and
    sparse that breakpoints are faster.
    """
    # A backward pass may have to go beyond its deadline, and then take a whole horizon more.
    horizons = 2 if calendar.changes else 1
    periods = horizons * horizon + 2 * LANES
    n = len(durations)
    capacity = calendar.capacities.max(initial=0)
    if capacity > np.iinfo(np.uint16).max or durations.max() > MAX_DURATION:
        return None
    is_long = durations.max() > LANES or periods > PERIODS
    is_sparse = horizon > MAX_DURATION * (n + len(calendar.times) - 1)  # it has few breakpoints
    # Times have 32 bits here, and a sum of one time for each activity must fit in them too.
    if is_long and (is_sparse or n * periods > np.iinfo(np.int32).max):
        return None
    return Layout(wide=bool(capacity > np.iinfo(np.uint8).max), long=bool(is_long))


def empty(
    duration: np.ndarray,
    demand: np.ndarray,
    calendars: list[Calendar],
    horizon: int,
    layout: Layout,
) -> VectorProfile:
    """Return a profile without reservations.

    `calendars` holds a forward and a mirrored calendar, or a single one if capacities are constant.
    """
    dtype = np.uint16 if layout.wide else np.uint8
    used_periods = horizon * len(calendars) + 2 * LANES
    # A long row is an odd multiple of LANES, which avoids cache collisions as PERIODS does.
    periods = (used_periods // LANES + 1 | 1) * LANES if layout.long else None
    resources = demand.shape[1]
    capacity = np.zeros(max(resources, UNROLLED), dtype)
    capacity[:resources] = calendars[0].capacities[-1]
    padding = np.zeros((len(duration), len(capacity) - resources), dtype)
    demand = np.ascontiguousarray(np.hstack([demand, padding]), dtype)
    remaining = np.empty((len(capacity), periods or PERIODS), dtype)
    remaining[:, :used_periods] = capacity[:, None]
    by_period = None
    if len(calendars) > 1:
        changing = np.arange(max(calendar.times[-1] for calendar in calendars))
        by_period = np.array([calendar.at(changing).T for calendar in calendars], dtype, order="C")
    # Each shift doubles the run length that is covered, until that reaches the duration.
    covered = 2 ** np.arange(DOUBLINGS)
    records = np.zeros((len(duration), RECORD), dtype)
    records[:, :UNROLLED] = demand[:, :UNROLLED]
    records[:, UNROLLED : UNROLLED + DOUBLINGS] = (duration[:, None] - covered).clip(0, covered)
    return VectorProfile(remaining, demand, capacity, records.ravel(), by_period, periods)


def begin_pass(profile: VectorProfile, side: int) -> None:
    _write_calendar(profile.remaining, profile.calendar, side)


@inline
def _write_calendar(remaining: np.ndarray, calendar: np.ndarray | None, side: int) -> None:
    """Copy the time-varying capacities into the profile. Nothing is compiled if there are none."""
    if calendar is not None:
        for k in range(calendar.shape[1]):
            row, capacities = remaining[k], calendar[side, k]
            for time in range(len(capacities)):
                row[time] = capacities[time]


@inline
def _row_length(periods: int | None) -> int:
    """Return the length of a row, which is a compile-time constant unless the layout is long."""
    if periods is None:
        return PERIODS
    return periods


@inline
def _free_periods(profile: VectorProfile, j: int, demands: tuple[int, ...], time: int) -> int:
    """Return a mask whose bit i is set if the demands of activity j fit in period `time + i`."""
    remaining, row = profile.remaining, _row_length(profile.periods)
    free = all_at_least(remaining, (time, row + time, 2 * row + time, 3 * row + time), demands)
    if unlikely(len(remaining) > UNROLLED):
        for k in range(UNROLLED, len(remaining)):
            free &= all_at_least(remaining, (k * row + time,), (profile.demand[j, k],))
    return free


def earliest_fit(profile: VectorProfile, j: int, duration: int, time: int) -> int:
    """Return the earliest start from `time` on at which the demands of activity j fit.

    Each iteration tests a window of 64 periods, and no start before `time` is feasible. If the
    window holds no free run of the activity's duration, the next one begins after its last full
    period.
    """
    records, record = profile.records, RECORD * np.int64(j)
    demands = records[record], records[record + 1], records[record + 2], records[record + 3]
    if unlikely(duration > LANES):
        return _earliest_long_fit(profile, profile.periods, j, demands, duration, time)
    while True:
        free = _free_periods(profile, j, demands, time)
        # If a bit marks a free run of length c, then ANDing with the mask shifted by s <= c
        # marks the runs of length c + s. Four shifts reach 16, and six reach 64.
        runs = free
        for shift in range(SHORT_DOUBLINGS):
            runs &= runs >> records[record + UNROLLED + shift]
        if unlikely(duration > SHORT_RUN):
            for shift in range(SHORT_DOUBLINGS, DOUBLINGS):
                runs &= runs >> records[record + UNROLLED + shift]
        if runs:
            return time + trailing_zeros(runs)
        time += LANES - leading_zeros(~free)  # move just past the last period that is too full


@inline
def _earliest_long_fit(
    profile: VectorProfile,
    periods: int | None,
    j: int,
    demands: tuple[int, ...],
    duration: int,
    time: int,
) -> int:
    """Return the earliest feasible start of an activity that is longer than 64 periods.

    The periods that it would occupy are tested in windows from last to first, because a late
    conflict rules out the most starts. The activity fits in all of its periods after the current
    window.
    """
    if periods is None:  # only a long layout has such durations; numba skips the code below
        return time
    window = time + duration - LANES
    while True:
        full = ~_free_periods(profile, j, demands, window)
        if full:
            time = window + LANES - leading_zeros(full)
            window = time + duration - LANES
        elif window == time:
            return time
        else:
            window = max(time, window - LANES)


def reserve(profile: VectorProfile, j: int, duration: int, start: int) -> None:
    """Subtract the demands of activity j from the periods in which it runs.

    The common case of at most `STORE_LANES` periods and `UNROLLED` resources takes one vector
    operation for each resource. The branch handles further periods and further resources.
    """
    remaining, record, row = profile.remaining, RECORD * np.int64(j), _row_length(profile.periods)
    for k in range(UNROLLED):
        subtract(remaining, k * row + start, profile.records[record + k], duration)
    if unlikely(duration > STORE_LANES or len(remaining) > UNROLLED):
        for done in range(STORE_LANES, duration, STORE_LANES):
            for k in range(UNROLLED):
                offset = k * row + start + done
                subtract(remaining, offset, profile.records[record + k], duration - done)
        for k in range(UNROLLED, len(remaining)):
            for done in range(0, duration, STORE_LANES):
                subtract(remaining, k * row + start + done, profile.demand[j, k], duration - done)


def room(profile: VectorProfile, k: int, time: int) -> int:
    return profile.remaining[k, time]


def clear(profile: VectorProfile, makespan: int) -> None:
    """Restore the final capacities up to the makespan. `begin_pass` rewrites those that vary."""
    for k in range(len(profile.capacity)):
        row, capacity = profile.remaining[k], profile.capacity[k]
        for time in range(makespan):
            row[time] = capacity


def copy_activity(profile: VectorProfile, j: int, source: VectorProfile, row: int) -> None:
    copy_lanes(profile.records, RECORD * j, source.records, RECORD * row)
    origin = np.uint64(row)  # an unsigned index saves numba's test for a negative one
    for k in range(UNROLLED):
        profile.demand[j, k] = source.demand[origin, k]
    if unlikely(len(profile.capacity) > UNROLLED):
        for k in range(UNROLLED, len(profile.capacity)):
            profile.demand[j, k] = source.demand[origin, k]
