"""Curves of a population's fitness and diversity, which show why a run stalls."""

import math

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.curves import Logbook, next_step

CURVE_NAMES = ("population_best_fitness", "population_mean_fitness", "population_diversity")


class PopulationStatistics:
    """Logs the statistics of a GA's populations.

    Only the last population before each step of the curves is measured, so logging costs little.
    """

    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        self.latest: Population | None = None
        self._step = 0

    def record(self, population: Population, schedules: int) -> Population:
        """Remember the newest population, made after so many `schedules`, and return it."""
        if schedules > self._step:
            self.log_latest()
            self._step = next_step(schedules)
        self.latest = population
        return population

    def log_latest(self) -> None:
        """Measure the newest population, and add its statistics to the curves."""
        if self.latest:
            values = _measure(self.latest.fitness, self.latest.start)
            for name, value in zip(CURVE_NAMES, values, strict=True):
                if math.isfinite(value):  # a user's fitness may be infinite
                    self._logbook.add(name, self._step, value)

    def log_final_schedule(self, fitness: float, schedules: int) -> None:
        """Log the fitness of a schedule that ended the search by reaching the lower bound.

        If there is no population yet, the schedule counts as a population of one.
        """
        values = [min(fitness, self.latest.fitness.min())] if self.latest else [fitness, fitness, 0]
        for name, value in zip(CURVE_NAMES, values, strict=False):
            if math.isfinite(value):
                self._logbook.add(name, schedules, value)


@in_place
def _measure(fitness: np.ndarray, start: np.ndarray) -> tuple[float, float, float]:
    """Return a population's best fitness, mean fitness and diversity.

    The diversity is the mean over the activities of the standard deviation of their start times, in
    periods.
    """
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
