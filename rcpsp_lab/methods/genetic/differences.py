"""Measures of how two individuals differ.

The *distance* compares two schedules by their start times. A child's *window* is the range of
positions in which its activity list differs from that of its first parent, the mother.
"""

from math import floor

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.stream import below

MODE_STEP = 0.4  # the distance between neighbouring modes of an activity, in mean durations
MIN_WINDOW_FACTOR = 2.6  # a window that is mutated or packed has at least this × √n positions


def distance_vectors(project: Project, population: Population) -> np.ndarray:
    """Return the vector by which each individual's distance from others is measured.

    It holds the start times, followed by the scaled mode numbers if the project has modes.
    """
    if population.modes is None:
        return population.start
    step = max(1, round(MODE_STEP * project.mean_duration))
    return _with_modes(population.start, population.modes, step)


@kernel
def _with_modes(start: np.ndarray, modes: np.ndarray, step: int) -> np.ndarray:
    """Return each row of start times, followed by its mode numbers times `step`."""
    count, n = start.shape
    joined = np.empty((count, 2 * n), start.dtype)
    for row in range(count):
        times, scaled = joined[row, :n], joined[row, n:]
        for j in range(n):
            times[j], scaled[j] = start[row, j], step * modes[row, j]
    return joined


@inline
def manhattan_distance(start: np.ndarray, one: int, other: int) -> int:
    """Return the Manhattan distance between two rows of `start`."""
    time = start.dtype.type  # summing in this narrow type doubles the SIMD lanes
    first, second, total = start[one], start[other], time(0)
    for j in range(len(first)):
        total = time(total + abs(time(first[j] - second[j])))
    return total


@inline
def window_of(child: np.ndarray, mother: np.ndarray) -> tuple[np.int64, np.int64]:
    """Return the half-open range of positions in which two lists differ, or (n, 0) if none."""
    n = len(child)
    low, high = np.int32(n), np.int32(0)
    for position in range(n):  # no early exit, so that the loop is vectorised
        differs = child[position] != mother[position]
        low = min(low, np.int32(position) if differs else np.int32(n))
        high = max(high, np.int32(position + 1) if differs else np.int32(0))
    return np.int64(low), np.int64(high)


@inline
def widened(stream: np.ndarray, low: int, high: int, n: int) -> tuple[int, int]:
    """Return the window, or a random window of the minimum width around it if it is narrower."""
    width = min(n, floor(MIN_WINDOW_FACTOR * n**0.5))
    if high - low >= width:
        return low, high
    first, last = max(0, high - width), min(low, n - width)
    low = first + below(stream, last - first + 1)
    return low, low + width
