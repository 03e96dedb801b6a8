"""A step function, whose cost depends on neither the durations nor the capacities."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.problem.capacity import Calendar


class BreakpointProfile(NamedTuple):
    times: np.ndarray  # ascending; the last step lasts for ever
    remaining: np.ndarray  # steps × resources
    steps: np.ndarray  # one element: how many are in use
    demand: np.ndarray
    capacity: np.ndarray  # after the last change
    # If capacity changes: for each side, rows of a time and the capacities from then on.
    calendar: tuple[np.ndarray, ...] | None


def empty(demand: np.ndarray, calendars: list[Calendar]) -> BreakpointProfile:
    """`calendars` has one for each side, or just one if it is constant."""
    most = 2 * len(demand) + max(len(each.times) for each in calendars)
    capacity = calendars[0].capacities[-1].astype(np.int32)
    tables = tuple(np.ascontiguousarray(np.column_stack(each)) for each in calendars)
    return BreakpointProfile(
        times=np.zeros(most, np.int64),
        remaining=np.tile(capacity, (most, 1)),
        steps=np.ones(1, np.int64),
        demand=np.array(demand, np.int32, order="C"),
        capacity=capacity,
        calendar=tables if len(tables) > 1 else None,
    )


def with_steps(demand: np.ndarray, times: np.ndarray, remaining: np.ndarray) -> BreakpointProfile:
    """One that is in use already, and in which each activity can be placed once more."""
    profile = empty(demand, [Calendar(times, remaining)])
    profile.steps[0], profile.times[: len(times)] = len(times), times
    profile.remaining[: len(times)] = remaining
    return profile


def begin_pass(profile: BreakpointProfile, side: int) -> None:
    _lay_out(profile, profile.calendar, side)


@inline
def _lay_out(
    profile: BreakpointProfile, calendar: tuple[np.ndarray, ...] | None, side: int
) -> None:
    if calendar is not None:
        table = calendar[np.int64(side)]
        profile.steps[0] = len(table)
        for step in range(len(table)):
            profile.times[step] = table[step, 0]
            for k in range(len(profile.capacity)):
                profile.remaining[step, k] = table[step, 1 + k]


@inline
def step_at(profile: BreakpointProfile, time: int) -> int:
    low, high = 0, profile.steps[0]
    while high - low > 1:
        middle = (low + high) // 2
        if profile.times[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@inline
def _split(profile: BreakpointProfile, time: int) -> int:
    """The step that begins at `time`, which is made if there is none."""
    step = step_at(profile, time)
    if profile.times[step] == time:
        return step
    for later in range(profile.steps[0], step, -1):
        profile.times[later] = profile.times[later - 1]
        for k in range(len(profile.capacity)):
            profile.remaining[later, k] = profile.remaining[later - 1, k]
    profile.times[step + 1] = time
    profile.steps[0] += 1
    return step + 1


def earliest_fit(profile: BreakpointProfile, j: int, duration: int, time: int) -> int:
    for step in range(step_at(profile, time), profile.steps[0] - 1):
        if profile.times[step] >= time + duration:
            break
        for k in range(len(profile.capacity)):
            if profile.remaining[step, k] < profile.demand[j, k]:
                time = profile.times[step + 1]
                break
    return time


def reserve(profile: BreakpointProfile, j: int, duration: int, start: int) -> None:
    add(profile, j, duration, start, -1)


@inline
def add(profile: BreakpointProfile, j: int, duration: int, start: int, sign: int) -> None:
    """Give back the room of j, or with a negative sign take it."""
    first = _split(profile, start)
    for step in range(first, _split(profile, start + duration)):
        for k in range(len(profile.capacity)):
            profile.remaining[step, k] += sign * profile.demand[j, k]


def room(profile: BreakpointProfile, k: int, time: int) -> int:
    return profile.remaining[step_at(profile, time), k]


def clear(profile: BreakpointProfile, makespan: int) -> None:
    profile.steps[0] = 1
    for k in range(len(profile.capacity)):
        profile.remaining[0, k] = profile.capacity[k]


def copy_activity(profile: BreakpointProfile, j: int, source: BreakpointProfile, row: int) -> None:
    for k in range(len(profile.capacity)):
        profile.demand[j, k] = source.demand[row, k]
