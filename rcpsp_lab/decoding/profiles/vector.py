"""A byte for each resource and period, searched 64 periods at a time.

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
UNROLLED = 4
DOUBLINGS = 6
RECORD = 16


class VectorProfile(NamedTuple):
    remaining: np.ndarray  # resources × PERIODS, of which only the horizon is ever touched
    demand: np.ndarray  # activities × resources
    capacity: np.ndarray  # after the last change
    records: np.ndarray  # RECORD bytes for each activity: its first demands, then its shifts
    calendar: np.ndarray | None  # if capacity changes: sides × resources × the periods until then


def fits(durations: np.ndarray, calendar: Calendar, horizon: int) -> bool:
    # A backward pass may have to go beyond its deadline, and then take a whole horizon more.
    periods = horizon * (1 + calendar.changes) + 2 * LANES
    short = durations.max() <= LANES and periods <= PERIODS
    return bool(short and calendar.capacities.max(initial=0) <= 255)


def empty(
    duration: np.ndarray, demand: np.ndarray, calendars: list[Calendar], horizon: int
) -> VectorProfile:
    """`calendars` has one for each side, or just one if it is constant."""
    resources = demand.shape[1]
    capacity = np.zeros(max(resources, UNROLLED), np.uint8)
    capacity[:resources] = calendars[0].capacities[-1]
    idle = np.zeros((len(duration), len(capacity) - resources), np.uint8)
    demand = np.ascontiguousarray(np.hstack([demand, idle]), np.uint8)
    remaining = np.empty((len(capacity), PERIODS), np.uint8)
    remaining[:, : horizon * len(calendars) + 2 * LANES] = capacity[:, None]
    by_period = None
    if len(calendars) > 1:
        periods = np.arange(max(each.times[-1] for each in calendars))
        by_period = np.array([each.at(periods).T for each in calendars], np.uint8, order="C")
    covered = 2 ** np.arange(DOUBLINGS)
    records = np.zeros((len(duration), RECORD), np.uint8)
    records[:, :UNROLLED] = demand[:, :UNROLLED]
    records[:, UNROLLED : UNROLLED + DOUBLINGS] = (duration[:, None] - covered).clip(0, covered)
    return VectorProfile(remaining, demand, capacity, records.ravel(), by_period)


def begin_pass(profile: VectorProfile, side: int) -> None:
    _lay_out(profile.remaining, profile.calendar, side)


@inline
def _lay_out(remaining: np.ndarray, calendar: np.ndarray | None, side: int) -> None:
    if calendar is not None:
        for k in range(calendar.shape[1]):
            row, capacities = remaining[k], calendar[side, k]
            for time in range(len(capacities)):
                row[time] = capacities[time]


def earliest_fit(profile: VectorProfile, j: int, duration: int, time: int) -> int:
    remaining, record = profile.remaining, RECORD * np.int64(j)
    records = profile.records
    demands = records[record], records[record + 1], records[record + 2], records[record + 3]
    while True:
        offsets = time, PERIODS + time, 2 * PERIODS + time, 3 * PERIODS + time
        free = at_least(remaining, offsets, demands)
        if unlikely(len(remaining) > UNROLLED):
            for k in range(UNROLLED, len(remaining)):
                free &= at_least(remaining, (k * PERIODS + time,), (profile.demand[j, k],))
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


def reserve(profile: VectorProfile, j: int, duration: int, start: int) -> None:
    remaining, record = profile.remaining, RECORD * np.int64(j)
    for k in range(UNROLLED):
        subtract(remaining, k * PERIODS + start, profile.records[record + k], duration)
    if unlikely(duration > SHORT or len(remaining) > UNROLLED):
        for k in range(len(remaining)):
            for done in range(SHORT if k < UNROLLED else 0, duration, SHORT):
                offset = k * PERIODS + start + done
                subtract(remaining, offset, profile.demand[j, k], duration - done)


def clear(profile: VectorProfile, makespan: int) -> None:
    for k in range(len(profile.capacity)):
        row, capacity = profile.remaining[k], profile.capacity[k]
        for time in range(makespan):
            row[time] = capacity


def copy_activity(profile: VectorProfile, j: int, source: VectorProfile, row: int) -> None:
    target, origin = np.uint64(RECORD * j), np.uint64(RECORD * row)
    for byte in range(np.uint64(UNROLLED + DOUBLINGS)):
        profile.records[target + byte] = source.records[origin + byte]
    for k in range(len(profile.capacity)):
        profile.demand[j, k] = source.demand[row, k]
