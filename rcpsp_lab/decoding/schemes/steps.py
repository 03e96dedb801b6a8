"""Steps that the schemes share."""

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import Network
from rcpsp_lab.decoding.profiles.operations import Profile, earliest_fit
from rcpsp_lab.decoding.simd import LANES, at_most, least_above, trailing_zeros


@inline
def orient(activities: np.ndarray, backward: bool, order: np.ndarray) -> None:
    """Copy a list in the order in which a pass reads it."""
    n = len(order)
    if backward:
        for position in range(n):
            order[position] = activities[np.uint64(n - 1 - position)]
    else:
        for position in range(n):
            order[position] = activities[position]


@inline
def write_starts(
    network: Network, finish: np.ndarray, last: int, backward: bool, start: np.ndarray
) -> int:
    """Turn the finish times of a pass into start times, and give the makespan.

    A backward pass ran in mirrored time. It is placed so late that all release dates hold.
    """
    if not backward:
        for j in range(len(start)):
            start[j] = finish[j] - network.duration[j]
        return last
    makespan = _mirrored_end(network.releases, finish[: len(start)], last)
    for j in range(len(start)):
        start[j] = makespan - finish[j]
    return makespan


@inline
def _mirrored_end(releases: np.ndarray | None, finish: np.ndarray, last: int) -> int:
    if releases is not None:
        for j in range(len(finish)):
            last = max(last, finish[j] + releases[j])
    return last


@inline
def least_after(times: np.ndarray, count: int, clock: int) -> int:
    """The first of `count` times that is after the clock. They are padded to whole vectors."""
    soonest = least_above(times, 0, clock)
    for block in range(LANES, count, LANES):
        soonest = min(soonest, least_above(times, block, clock))
    return soonest


@inline
def first_eligible(
    network: Network,
    profile: Profile,
    order: np.ndarray,
    opens: np.ndarray,
    limit: int,
    own_delay: np.ndarray | None,
    by_precedence: bool,
) -> tuple[int, int]:
    """The first activity of `order` that opens by `limit`, and its start: never, if there is none.

    An activity opens at its earliest feasible start, less its own delay if there are any. By
    position, `opens` holds a lower bound on that time, or never for one that waits or is placed.
    Bounds that turn out too low are raised. With `by_precedence`, the bound alone decides.
    """
    for block in range(0, len(order), LANES):
        candidates = at_most(opens, block, limit)
        while candidates:
            position = np.uint64(block + trailing_zeros(candidates))
            candidates &= candidates - np.uint64(1)
            j = order[position]
            delay = 0 if own_delay is None else own_delay[j]
            time = earliest_fit(profile, j, network.duration[j], np.int64(opens[position]) + delay)
            if by_precedence or time - delay <= limit:
                return j, time
            opens[position] = time - delay
    return order[0], network.never
