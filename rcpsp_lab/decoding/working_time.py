"""Compiled look-ups in the calendars of `problem.working_periods`.

Where a function takes a `side`, 1 means mirrored time, in which the time t stands for -t.
"""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.problem.working_periods import WorkingPeriods


@inline
def count(periods: WorkingPeriods, calendar: int, time: int) -> int:
    """Return the number of working periods from time 0 to `time`."""
    if np.uint64(time) < np.uint64(periods.counts.shape[1]):  # this fails for negative times too
        return int(periods.counts[np.uint64(calendar), np.uint64(time)])
    piece = _piece(periods.first, periods.since, calendar, time)
    pattern, week = np.uint64(periods.pattern[piece]), periods.position.shape[1]
    weeks, rest = _divide(time, week)
    weekly = periods.before[pattern, np.uint64(week)]
    return periods.offset[piece] + weeks * weekly + periods.before[pattern, rest]


@inline
def begin(periods: WorkingPeriods, calendar: int, done: int) -> int:
    """Return the time at which work goes on after `done` working periods."""
    if np.uint64(done) < np.uint64(periods.begins.shape[1]):
        return int(periods.begins[np.uint64(calendar), np.uint64(done)])
    piece = _piece(periods.first, periods.worked, calendar, done)
    pattern, week = np.uint64(periods.pattern[piece]), periods.position.shape[1]
    weeks, rest = _divide(done - periods.offset[piece], periods.before[pattern, np.uint64(week)])
    return weeks * week + periods.position[pattern, rest]


@inline
def end(periods: WorkingPeriods, calendar: int, done: int) -> int:
    """Return the time at which `done` working periods are complete."""
    return begin(periods, calendar, done - 1) + 1


@inline
def count_in_pass(periods: WorkingPeriods, side: int, calendar: int, time: int) -> int:
    """Return `count` in the direction of a pass."""
    sign = 1 - 2 * side
    return sign * count(periods, calendar, sign * time)


@inline
def begin_in_pass(periods: WorkingPeriods, side: int, calendar: int, done: int) -> int:
    """Return `begin` in the direction of a pass. Period k mirrors to -k - 1, which is ~k."""
    return begin(periods, calendar, done ^ -side) ^ -side


@inline
def _divide(number: int, divisor: int) -> tuple[int, np.uint64]:
    """Return the quotient, rounded down, and the remainder.

    Dividing floats is several times as fast as dividing integers, and is exact below 2**53.
    """
    quotient = int(np.floor(np.float64(number) / np.float64(divisor)))
    return quotient, np.uint64(number - quotient * divisor)


@inline
def _piece(first: np.ndarray, keys: np.ndarray, calendar: int, value: int) -> np.uint64:
    """Return the calendar's last piece whose key is not above the value, by binary search."""
    low = first[np.uint64(calendar)]
    size = first[np.uint64(calendar + 1)] - low
    while size > 1:
        half = size >> 1
        low += half * (keys[np.uint64(low + half)] <= value)
        size -= half
    return np.uint64(low)


@in_place
def fill_spans(
    periods: WorkingPeriods,
    calendars: np.ndarray,
    durations: np.ndarray,
    start: np.ndarray,
    spans: np.ndarray,
) -> None:
    """Write the time from each start to its finish. The tables may have one row for all."""
    for row in range(len(start)):
        calendar = calendars[row_or_shared(calendars, row)]
        duration = durations[row_or_shared(durations, row)]
        for j in range(len(duration)):
            done = count(periods, calendar[j], start[row, j]) + duration[j]
            spans[row, j] = end(periods, calendar[j], done) - start[row, j] if duration[j] else 0
