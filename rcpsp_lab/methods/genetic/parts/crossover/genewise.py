"""Crossovers for keys and priority values, where each gene can come from either parent."""

from typing import ClassVar, Literal

import numpy as np

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.crossover.cuts import crossed, cuts
from rcpsp_lab.methods.genetic.parts.encodings import holds_lists
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import skip, unit_at
from rcpsp_lab.support.parameters import Share, part


class _Genewise:
    def misfit(self, algorithm: Parts) -> str | None:
        if holds_lists(algorithm.encoding):
            return "it would repeat activities in a list"
        return None


@part
class ParameterizedUniform(_Genewise):
    """Each gene comes from the first parent with probability `cprob` (Spears and De Jong 1991)."""

    cprob: Share = 0.7
    rate: Share = 1.0
    twins: bool = False

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        count, width = len(parents.first), parents.population.genes.shape[1]
        foreign = _coin_flips(search.stream, count, width, self.cprob, self.twins)
        return mix(parents, foreign, crossed(search, count, self.rate, self.twins), self.twins)


@part
class Points(_Genewise):
    """The genes after one cut, or between two, come from the second parent."""

    points: Literal[1, 2] = 1
    rate: Share = 0.8
    twins: ClassVar[bool] = True

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        count, width = len(parents.first), parents.population.genes.shape[1]
        foreign = _between(*cuts(search, count, width, self.points), width)
        return mix(parents, foreign, crossed(search, count, self.rate, True), True)


def mix(parents: Parents, foreign: np.ndarray, applied: np.ndarray, twins: bool) -> Chromosomes:
    """Children with the `foreign` genes of their second parent.

    A child takes the direction of the parent that gave it most genes, and its twin the
    opposite one (Can, Ferland and Anh 2004).
    """
    children, population = parents.copies(), parents.population
    _mix(*children, population.genes, population.backward, parents.second, foreign, applied, twins)
    return children


@in_place
def _mix(
    genes: np.ndarray,
    backward: np.ndarray,
    donors: np.ndarray,
    donors_backward: np.ndarray,
    second: np.ndarray,
    foreign: np.ndarray,
    applied: np.ndarray,
    twins: bool,
) -> None:
    count, width = genes.shape
    for child in range(count):
        if not applied[child]:
            continue
        donor, taken = donors[second[child]], 0
        for g in range(width):
            own, other = genes[child, g], donor[g]
            genes[child, g] = other if foreign[child, g] else own
            taken += foreign[child, g]
        if twins and child % 2:
            backward[child] = not backward[child - 1]
        elif 2 * taken > width:
            backward[child] = donors_backward[second[child]]


@kernel
def _coin_flips(
    stream: np.ndarray, count: int, width: int, cprob: float, twins: bool
) -> np.ndarray:
    foreign, counter = np.empty((count, width), np.bool_), stream[0]
    for child in range(count):
        if not (twins and child % 2):
            counter = skip(stream, width)
        for g in range(width):
            foreign[child, g] = unit_at(counter, g) >= np.float32(cprob)
    return foreign


@kernel
def _between(low: np.ndarray, high: np.ndarray, width: int) -> np.ndarray:
    foreign = np.zeros((len(low), width), np.bool_)
    for child in range(len(low)):
        foreign[child, low[child] : high[child]] = True
    return foreign
