"""Curves that show why a run stalls: the population's best and mean fitness, and its diversity."""

import math

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.curves import Logbook, next_step

NAMES = ("population_best_fitness", "population_mean_fitness", "population_diversity")


class PopulationStatistics:
    """Measures only the last population before each step of the curves, which costs little."""

    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        self.latest: Population | None = None
        self._step = 0

    def see(self, population: Population, schedules: int) -> Population:
        if schedules > self._step:
            self.log_latest()
            self._step = next_step(schedules)
        self.latest = population
        return population

    def log_latest(self) -> None:
        if self.latest:
            values = _measure(self.latest.fitness, self.latest.start)
            for name, value in zip(NAMES, values, strict=True):
                if math.isfinite(value):  # a user's fitness may be infinite
                    self._logbook.add(name, self._step, value)

    def log_last_find(self, fitness: float, schedules: int) -> None:
        """Of a schedule that ended the search. Without a population so far, it stands for one."""
        values = [min(fitness, self.latest.fitness.min())] if self.latest else [fitness, fitness, 0]
        for name, value in zip(NAMES, values, strict=False):
            if math.isfinite(value):
                self._logbook.add(name, schedules, value)


@in_place
def _measure(fitness: np.ndarray, start: np.ndarray) -> tuple[float, float, float]:
    """Diversity is the standard deviation of an activity's start, on average, in periods."""
    count, n = start.shape
    spread, best, fitness_sum = 0.0, np.inf, 0.0
    for j in range(n):
        total = squares = 0.0
        for row in range(count):
            offset = np.float64(start[row, j] - start[0, j])  # small, so that squares stay exact
            total, squares = total + offset, squares + offset * offset
        spread += math.sqrt(max(0.0, squares / count - (total / count) ** 2))
    for value in fitness:
        best, fitness_sum = min(best, value), fitness_sum + value
    return best, fitness_sum / count, spread / n
