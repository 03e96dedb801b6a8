"""Who mates with whom."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.methods.genetic.differences import gap, traits
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Parents, Population
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.search.stream import below, integers, permutation, unit, units
from rcpsp_lab.support.parameters import Count, Share, part


def elite_count(share: float, size: int) -> int:
    """Rounded up, as the schedule counts of GAPS imply, but never the whole population."""
    return min(math.ceil(round(share * size, 9)), size - 1)


@kernel
def tournaments(stream: np.ndarray, fitness: np.ndarray, entrants: int, count: int) -> np.ndarray:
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
    """Each individual in turn is both parents."""

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = np.arange(pairs) % len(population)
        return Parents(population, rows, rows)


@part
class Uniform:
    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = integers(search.stream, len(population), 2 * pairs)
        return Parents(population, rows[:pairs], rows[pairs:])


@part
class Pairing:
    """The population is split into pairs at random (Hartmann 1998)."""

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        size = len(population)
        rows = np.concatenate(
            [permutation(search.stream, size) for _ in range(2 * pairs // size + 1)]
        )
        return Parents(population, *rows[: 2 * pairs].reshape(pairs, 2).T.copy())


@part
class EliteBiased:
    """The first parent is from the best share, the second from all (Mendes et al. 2009)."""

    elite: Share = 0.15

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        elites = max(1, elite_count(self.elite, len(population)))
        first = population.ranking()[integers(search.stream, elites, pairs)]
        return Parents(population, first, integers(search.stream, len(population), pairs))


@part
class Tournament:
    """Each parent is the best of a few that are drawn at random."""

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = tournaments(search.stream, population.fitness, self.entrants, 2 * pairs)
        return Parents(population, rows[:pairs], rows[pairs:])


@part
class EachWithTournament:
    """Each in turn with a tournament's winner, in random roles (Debels and Vanhoucke 2005)."""

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        return Parents(population, *_each(search.stream, population.fitness, self.entrants, pairs))


@kernel
def _each(stream: np.ndarray, fitness: np.ndarray, entrants: int, pairs: int) -> np.ndarray:
    mates, rows = tournaments(stream, fitness, entrants, pairs), np.empty((2, pairs), np.int64)
    for pair in range(pairs):
        role = int(unit(stream) >= 0.5)
        rows[role, pair], rows[1 - role, pair] = pair * len(fitness) // pairs, mates[pair]
    return rows


@part
class EachWithDistant:
    """Each in turn with the one of a few, drawn at random, whose start times differ most."""

    entrants: Count = 2

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        rows = np.empty((2, pairs), np.int64)
        _pair_distant(search.stream, traits(search.project, population), self.entrants, rows)
        return Parents(population, rows[0], rows[1])


@in_place
def _pair_distant(stream: np.ndarray, start: np.ndarray, entrants: int, rows: np.ndarray) -> None:
    pairs = rows.shape[1]
    for pair in range(pairs):
        first, second, widest = pair * len(start) // pairs, 0, -1
        for _ in range(entrants):
            rival = below(stream, len(start))
            apart = gap(start, first, rival)
            second, widest = rival if apart > widest else second, max(apart, widest)
        rows[0, pair], rows[1, pair] = first, second


@part
class PseudoElitist:
    """Two different parents from the middle of the ranking (Can, Ferland and Anh 2004)."""

    trim: Annotated[float, Field(ge=0, lt=0.5)] = 0.25  # the share left out at each end

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        cut = int(self.trim * len(population))
        middle = population.ranking()[cut : len(population) - cut]
        first = integers(search.stream, len(middle), pairs)
        second = (first + 1 + integers(search.stream, len(middle) - 1, pairs)) % len(middle)
        return Parents(population, middle[first], middle[second])


@part
class Roulette:
    """In proportion to the sum of all durations less the fitness (Wang 2016).

    Under another objective than the makespan, the worst fitness on time takes that sum's place.
    """

    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        fitness, ceiling = population.fitness, float(search.project.horizon)
        if not search.objective.is_makespan:
            ceiling = fitness.max(where=(fitness < LATE) | (fitness.min() >= LATE), initial=-LATE)
        weights = (ceiling - fitness).clip(min=0)
        wheel = np.cumsum(weights if weights.any() else np.ones(len(population)))
        rows = wheel.searchsorted(units(search.stream, 2 * pairs) * wheel[-1], side="right")
        return Parents(population, rows[:pairs], rows[pairs:])
