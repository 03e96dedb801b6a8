"""Parent selection operators."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.methods.genetic.differences import distance_vectors, manhattan_distance
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Parents, Population
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.search.stream import below, integers, permutation, unit, units
from rcpsp_lab.support.parameters import Count, Share, part


def elite_count(share: float, size: int) -> int:
    """Return the size of the elite, which is never the whole population.

    It is rounded up, as the schedule counts that were published for GAPS imply.
    """
    return min(math.ceil(round(share * size, 9)), size - 1)


@kernel
def tournaments(stream: np.ndarray, fitness: np.ndarray, entrants: int, count: int) -> np.ndarray:
    """Return the winners' rows of `count` tournaments, each among `entrants` random individuals."""
    winners = np.empty(count, np.int64)
    for index in range(count):
        best = below(stream, len(fitness))
        for _ in range(entrants - 1):
            rival = below(stream, len(fitness))
            best = rival if fitness[rival] < fitness[best] else best
        winners[index] = best
    return winners


@part
class NoSelection:
    """Makes each individual in turn both parents of a child."""

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = np.arange(pairs) % len(population)
        return Parents(population, rows, rows)


@part
class Uniform:
    """Draws both parents uniformly from the population."""

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = integers(search.stream, len(population), 2 * pairs)
        return Parents(population, rows[:pairs], rows[pairs:])


@part
class Pairing:
    """Splits the population into random pairs (Hartmann 1998)."""

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        size = len(population)
        rows = np.concatenate(
            [permutation(search.stream, size) for _ in range(2 * pairs // size + 1)]
        )
        return Parents(population, *rows[: 2 * pairs].reshape(pairs, 2).T.copy())


@part
class EliteBiased:
    """Draws the first parent from the best share `elite`, and the second from all individuals.

    This is the selection of Mendes, Gonçalves and Resende 2009.
    """

    elite: Share = 0.15

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        elites = max(1, elite_count(self.elite, len(population)))
        first = population.ranking()[integers(search.stream, elites, pairs)]
        return Parents(population, first, integers(search.stream, len(population), pairs))


@part
class Tournament:
    """Chooses each parent as the fittest of `entrants` random individuals."""

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = tournaments(search.stream, population.fitness, self.entrants, 2 * pairs)
        return Parents(population, rows[:pairs], rows[pairs:])


@part
class EachWithTournament:
    """Pairs each individual in turn with the winner of a tournament (Debels and Vanhoucke 2005).

    Which of the two is the first parent is drawn at random.
    """

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        first, second = _pair_with_winners(search.stream, population.fitness, self.entrants, pairs)
        return Parents(population, first, second)


@kernel
def _pair_with_winners(
    stream: np.ndarray, fitness: np.ndarray, entrants: int, pairs: int
) -> np.ndarray:
    """Return the rows of the first and of the second parents for `EachWithTournament`."""
    mates, rows = tournaments(stream, fitness, entrants, pairs), np.empty((2, pairs), np.int64)
    for pair in range(pairs):
        role = int(unit(stream) >= 0.5)
        rows[role, pair], rows[1 - role, pair] = pair * len(fitness) // pairs, mates[pair]
    return rows


@part
class EachWithDistant:
    """Pairs each individual in turn with the most distant of `entrants` random individuals.

    The distance is the sum of the differences between their start times.
    """

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = np.empty((2, pairs), np.int64)
        _pair_distant(
            search.stream, distance_vectors(search.project, population), self.entrants, rows
        )
        return Parents(population, rows[0], rows[1])


@in_place
def _pair_distant(stream: np.ndarray, vectors: np.ndarray, entrants: int, rows: np.ndarray) -> None:
    """Fill `rows` with the first and the second parents for `EachWithDistant`."""
    pairs = rows.shape[1]
    for pair in range(pairs):
        first, second, max_distance = pair * len(vectors) // pairs, 0, -1
        for _ in range(entrants):
            rival = below(stream, len(vectors))
            distance = manhattan_distance(vectors, first, rival)
            second = rival if distance > max_distance else second
            max_distance = max(distance, max_distance)
        rows[0, pair], rows[1, pair] = first, second


@part
class PseudoElitist:
    """Draws two different parents from the middle of the ranking (Can, Ferland and Anh 2004)."""

    trim: Annotated[float, Field(ge=0, lt=0.5)] = 0.25  # the share left out at each end

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        cut = int(self.trim * len(population))
        middle = population.ranking()[cut : len(population) - cut]
        first = integers(search.stream, len(middle), pairs)
        second = (first + 1 + integers(search.stream, len(middle) - 1, pairs)) % len(middle)
        return Parents(population, middle[first], middle[second])


@part
class Roulette:
    """Roulette-wheel selection, with the weight (sum of all durations − fitness) (Wang 2016).

    Under an objective other than the makespan, that sum is replaced by the worst fitness among the
    schedules that meet the deadline.
    """

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        fitness, ceiling = population.fitness, float(search.project.horizon)
        if not search.objective.is_makespan:
            are_all_late = fitness.min() >= LATE
            ceiling = fitness.max(where=(fitness < LATE) | are_all_late, initial=-LATE)
        weights = (ceiling - fitness).clip(min=0)
        wheel = np.cumsum(weights if weights.any() else np.ones(len(population)))
        rows = wheel.searchsorted(units(search.stream, 2 * pairs) * wheel[-1], side="right")
        return Parents(population, rows[:pairs], rows[pairs:])
