"""Steps that the schemes share."""

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import Network
from rcpsp_lab.decoding.simd import LANES, least_above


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
    network: Network, finish: np.ndarray, makespan: int, backward: bool, start: np.ndarray
) -> None:
    """Turn the finish times of a pass into start times. A backward pass ran in mirrored time."""
    if backward:
        for j in range(len(start)):
            start[j] = makespan - finish[j]
    else:
        for j in range(len(start)):
            start[j] = finish[j] - network.duration[j]


@inline
def least_after(times: np.ndarray, count: int, clock: int) -> int:
    """The first of `count` times that is after the clock. They are padded to whole vectors."""
    soonest = least_above(times, 0, clock)
    for block in range(LANES, count, LANES):
        soonest = min(soonest, least_above(times, block, clock))
    return soonest
