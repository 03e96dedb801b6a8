"""How two individuals differ: the distance of their schedules, and the window in which a
child's list is not its mother's.
"""

from math import floor

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.stream import below

MODE_STEP = 0.4  # in mean durations: how far apart two neighbouring modes of an activity count
NARROWEST = 2.6  # of a window that is mutated or packed, times the root of the activities


def traits(project: Project, population: Population) -> np.ndarray:
    """The rows that `gap` compares: the start times, and after them any modes."""
    if population.modes is None:
        return population.start
    step = max(1, round(MODE_STEP * project.mean_duration))
    return _with_modes(population.start, population.modes, step)


@kernel
def _with_modes(start: np.ndarray, modes: np.ndarray, step: int) -> np.ndarray:
    count, n = start.shape
    joined = np.empty((count, 2 * n), start.dtype)
    for row in range(count):
        times, scaled = joined[row, :n], joined[row, n:]
        for j in range(n):
            times[j], scaled[j] = start[row, j], step * modes[row, j]
    return joined


@inline
def gap(start: np.ndarray, one: int, other: int) -> int:
    """The sum of the differences between two rows of start times."""
    time = start.dtype.type  # summed in the type of the times, which doubles the lanes
    first, second, total = start[one], start[other], time(0)
    for j in range(len(first)):
        total = time(total + abs(time(first[j] - second[j])))
    return total


@inline
def window_of(child: np.ndarray, mother: np.ndarray) -> tuple[np.int64, np.int64]:
    """The positions from the first difference up to the last. With none, it runs from n to 0."""
    n = len(child)
    low, high = np.int32(n), np.int32(0)
    for position in range(n):  # without an early exit, so that it runs on vectors
        differs = child[position] != mother[position]
        low = min(low, np.int32(position) if differs else np.int32(n))
        high = max(high, np.int32(position + 1) if differs else np.int32(0))
    return np.int64(low), np.int64(high)


@inline
def widened(stream: np.ndarray, low: int, high: int, n: int) -> tuple[int, int]:
    """The window, or if it is too narrow a random one around it."""
    width = min(n, floor(NARROWEST * n**0.5))
    if high - low >= width:
        return low, high
    first, last = max(0, high - width), min(low, n - width)
    low = first + below(stream, last - first + 1)
    return low, low + width
