"""The random choices that crossovers share. Twins share each of them."""

import numpy as np

from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import integers, units
from rcpsp_lab.support.parameters import part


@part
class NoCrossover:
    """A child is a copy of its first parent."""

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        return parents.copies()


def crossed(search: GeneticSearch, count: int, rate: float, twins: bool) -> np.ndarray:
    """Which children come from a crossover. The others are copies of their first parent."""
    pairs = (count + 1) // 2 if twins else count
    return (units(search.stream, pairs) < rate).repeat(1 + twins)[:count]


def cuts(
    search: GeneticSearch, count: int, width: int, points: int
) -> tuple[np.ndarray, np.ndarray]:
    """For twins, 1 <= low < high <= width. With one point, high is the width."""
    pairs = (count + 1) // 2
    if points == 1 or width == 1:
        low, high = 1 + integers(search.stream, width - 1, pairs), np.full(pairs, width)
    else:
        one = integers(search.stream, width, pairs)
        other = (one + 1 + integers(search.stream, width - 1, pairs)) % width
        low, high = 1 + np.minimum(one, other), 1 + np.maximum(one, other)
    return low.repeat(2)[:count], high.repeat(2)[:count]
