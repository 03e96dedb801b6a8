"""The window of a child: the stretch of its list that differs from its mother's."""

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.search.stream import below

NARROWEST = 2.6  # of a window that is mutated or packed, times the root of the activities


@inline
def window_of(child: np.ndarray, mother: np.ndarray) -> tuple[int, int]:
    """The positions from the first difference up to the last. With none, it runs from n to 0."""
    n = len(child)
    low, high = np.int32(n), np.int32(0)
    for position in range(n):  # without an early exit, so that it runs on vectors
        differs = child[position] != mother[position]
        low = min(low, np.int32(position) if differs else np.int32(n))
        high = max(high, np.int32(position + 1) if differs else np.int32(0))
    return int(low), int(high)


@inline
def widened(stream: np.ndarray, low: int, high: int, n: int) -> tuple[int, int]:
    """The window, or if it is too narrow a random one around it."""
    width = min(n, int(NARROWEST * n**0.5))
    if high - low >= width:
        return low, high
    first, last = max(0, high - width), min(low, n - width)
    low = first + below(stream, last - first + 1)
    return low, low + width
