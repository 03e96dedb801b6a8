"""How far apart two schedules are."""

import numpy as np

from rcpsp_lab.decoding.jit import inline


@inline
def gap(start: np.ndarray, one: int, other: int) -> int:
    """The sum of the differences between two rows of start times."""
    time = start.dtype.type  # summed in the type of the times, which doubles the lanes
    first, second, total = start[one], start[other], time(0)
    for j in range(len(first)):
        total = time(total + abs(time(first[j] - second[j])))
    return total
