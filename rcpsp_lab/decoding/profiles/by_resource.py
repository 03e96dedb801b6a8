"""A resource profile with a step function for each resource, for the general scheme.

An activity of a real plan needs a few of many resources, and a pause cuts its reservation into
several. Separate step functions keep both cheap. Times are those of a pass, so they are negative in
a backward one.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.limits import Integers

FOREVER = 2**62


class ResourceSteps(NamedTuple):
    """The remaining capacity of each resource between its breakpoints.

    The steps of resource k are those from `first[k]` up to `last[k]`, and step s lasts from
    `times[s]` until `times[s + 1]`. The first begins at -FOREVER. The last ends at FOREVER, and has
    room for every activity.
    """

    first: Integers
    last: Integers  # by resource: the index after its last step
    times: Integers
    remaining: np.ndarray
    first_change: Integers  # sides × (resources + 1): each resource's first row in `changes`
    changes: Integers  # rows of a time and the capacity from then on, with which a pass begins

    @classmethod
    def of(cls, calendar: Calendar, breakpoints: Integers) -> "ResourceSteps":
        """Return a profile in which each resource has space for so many further breakpoints."""
        forward, backward = [], []
        for capacities in calendar.capacities.T:
            is_change = np.diff(capacities, prepend=-1) != 0
            times, amounts = calendar.times[is_change], capacities[is_change]
            forward.append(np.column_stack([[-FOREVER, *times[1:]], amounts]))
            # Before time 0 the last capacity holds, since the first may be too low.
            backward.append(
                np.column_stack([[-FOREVER, *-times[::-1]], [*amounts[::-1], amounts[-1]]])
            )
        tables = [np.empty((0, 2), np.int64), *forward, *backward]
        ends = np.cumsum([len(table) for table in tables])
        first_change = np.stack([ends[: len(forward) + 1], ends[len(forward) :]])
        first = np.append(0, (np.diff(first_change[1]) + breakpoints + 1).cumsum())
        return cls(
            first,
            first[:-1].copy(),
            np.empty(first[-1], np.int64),
            np.empty(first[-1], np.int32),
            first_change,
            np.concatenate(tables),
        )


@inline
def reset(profile: ResourceSteps, side: int) -> None:
    """Drop all reservations, and write the capacities in the direction of a pass."""
    for k in range(len(profile.last)):
        step = profile.first[k]
        for row in range(profile.first_change[side, k], profile.first_change[side, k + 1]):
            profile.times[step] = profile.changes[row, 0]
            profile.remaining[step] = profile.changes[row, 1]
            step += 1
        profile.times[step], profile.last[k] = FOREVER, step


@inline
def step_at(profile: ResourceSteps, k: int, time: int) -> int:
    """Return the step of resource k that contains the time, by binary search."""
    low = profile.first[np.uint64(k)]
    size = profile.last[np.uint64(k)] - low
    while size > 1:
        half = size >> 1
        low += half * (profile.times[np.uint64(low + half)] <= time)
        size -= half
    return low


@inline
def add(profile: ResourceSteps, k: int, step: int, begin: int, end: int, amount: int) -> int:
    """Add an amount to resource k between two times, and return the step that begins at `end`.

    `step` must not lie after the step that contains `begin`.
    """
    times, remaining = profile.times, profile.remaining
    while times[np.uint64(step + 1)] <= begin:
        step += 1
    if times[np.uint64(step)] < begin:
        step += 1
        _insert(profile, k, step, begin)
    while times[np.uint64(step)] < end:
        if times[np.uint64(step + 1)] > end:
            _insert(profile, k, step + 1, end)
        remaining[np.uint64(step)] += amount
        step += 1
    return step


@inline
def _insert(profile: ResourceSteps, k: int, step: int, time: int) -> None:
    """Split the step before `step` at the time."""
    times, remaining = profile.times, profile.remaining
    for later in range(profile.last[k], step - 1, -1):
        times[np.uint64(later + 1)] = times[np.uint64(later)]
        remaining[np.uint64(later + 1)] = remaining[np.uint64(later)]
    times[np.uint64(step)], remaining[np.uint64(step)] = time, remaining[np.uint64(step - 1)]
    profile.last[k] += 1
