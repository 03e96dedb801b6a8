"""A resource profile stored as a step function.

Its speed depends on the number of activities, and not on the size of durations or capacities. It
serves the projects that exceed the limits of the vector profile.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, portable
from rcpsp_lab.problem.capacity import Calendar


class BreakpointProfile(NamedTuple):
    """The remaining capacities between consecutive breakpoints.

    Step s lasts from `times[s]` until `times[s + 1]`, and the last step lasts forever. That step
    always has the full final capacities, so every search for a feasible start ends there at the
    latest.
    """

    times: np.ndarray  # the time at which each step begins, in ascending order
    remaining: np.ndarray  # steps × resources: the remaining capacity
    steps: np.ndarray  # one element: the number of steps in use
    demand: np.ndarray  # activities × resources
    capacity: np.ndarray  # each resource's capacity after the last change
    # None if capacities are constant. Otherwise a table for forward passes and one for backward
    # passes, in which each row holds a time and the capacities from then on.
    calendar: tuple[np.ndarray, ...] | None


def empty(demand: np.ndarray, calendars: list[Calendar]) -> BreakpointProfile:
    """Return a profile without reservations.

    `calendars` holds a forward and a mirrored calendar, or a single one if capacities are constant.
    """
    max_steps = 2 * len(demand) + max(len(calendar.times) for calendar in calendars)
    capacity = calendars[0].capacities[-1].astype(np.int32)
    tables = tuple(np.ascontiguousarray(np.column_stack(calendar)) for calendar in calendars)
    return BreakpointProfile(
        times=np.zeros(max_steps, np.int64),
        remaining=np.tile(capacity, (max_steps, 1)),
        steps=np.ones(1, np.int64),
        demand=np.array(demand, np.int32, order="C"),
        capacity=capacity,
        calendar=tables if len(tables) > 1 else None,
    )


def with_steps(demand: np.ndarray, times: np.ndarray, remaining: np.ndarray) -> BreakpointProfile:
    """Return a profile with the given steps, and with space to reserve each activity once more."""
    profile = empty(demand, [Calendar(times, remaining)])
    profile.steps[0], profile.times[: len(times)] = len(times), times
    profile.remaining[: len(times)] = remaining
    return profile


def begin_pass(profile: BreakpointProfile, side: int) -> None:
    _write_calendar(profile, profile.calendar, side)


@inline
def _write_calendar(
    profile: BreakpointProfile, calendar: tuple[np.ndarray, ...] | None, side: int
) -> None:
    """Copy the calendar's steps into the profile. Nothing is compiled if the calendar is None."""
    if calendar is not None:
        table = calendar[np.int64(side)]
        profile.steps[0] = len(table)
        for step in range(len(table)):
            profile.times[step] = table[step, 0]
            for k in range(len(profile.capacity)):
                profile.remaining[step, k] = table[step, 1 + k]


@portable
def step_at(profile: BreakpointProfile, time: int) -> int:
    """Return the index of the step that contains the time, by binary search."""
    low, high = 0, profile.steps[0]
    while high - low > 1:
        middle = (low + high) // 2
        if profile.times[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@portable
def _split(profile: BreakpointProfile, time: int) -> int:
    """Return the index of the step that begins at `time`, inserting a breakpoint if necessary."""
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


@portable
def earliest_fit(profile: BreakpointProfile, j: int, duration: int, time: int) -> int:
    """Return the earliest start from `time` on at which the demands of activity j fit.

    The loop visits each step once. Activity j fits into all visited steps from `time` on, because a
    step with too little capacity moves `time` to that step's end.
    """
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


@portable
def add(profile: BreakpointProfile, j: int, duration: int, start: int, sign: int) -> None:
    """Add `sign` times the demands of j to the remaining capacity: -1 reserves and 1 releases."""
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
