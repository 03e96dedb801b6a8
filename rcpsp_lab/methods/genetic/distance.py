"""How far apart two schedules are."""

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.population import Population

MODE_STEP = 0.4  # in mean durations: how far apart two neighbouring modes of an activity count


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
