"""Random changes to children."""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline, kernel
from rcpsp_lab.decoding.network import NEAR, SLOTS, Network, further, node_of
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import OnLists, PriorityValues, positions
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import below, permutation, unit
from rcpsp_lab.support.parameters import Count, Factor, Share, part


@part
class NoMutation:
    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        return children


@part
class Mutants:
    """A share of the children give way to newcomers (Bean 1994). With all, it is sampling."""

    share: Share = 0.05

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        count = len(children.genes)
        rows = permutation(search.stream, count)[: int(self.share * count + 0.5)]
        children.genes[rows], children.backward[rows] = search.newcomers(len(rows))
        return children


@part
class Insertion(OnLists):
    """Each activity may move anywhere between its predecessors and successors (Boctor 1996)."""

    rate: Share = 0.01

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _insert(search.stream, search.project.network, children.genes, self.rate)
        return children


@part
class AdjacentSwap(OnLists):
    """Each activity may swap with the next, unless that is its successor (Hartmann 1998)."""

    rate: Share = 0.05

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _swap_adjacent(search.stream, search.project.network, children.genes, self.rate)
        return children


@part
class ReactiveSwaps(OnLists):
    """Children of parents that are alike get random swaps (Debels and Vanhoucke 2005).

    Parents are alike if an activity's positions in their lists differ by less than `threshold`
    on average. `swaps` is a share of the number of activities.
    """

    threshold: Factor = 2.0
    swaps: Share = 0.1

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        alike = distances(parents) < self.threshold
        _swap(search.stream, children.genes, alike, max(1, round(self.swaps * search.activities)))
        return children


@part
class ReactiveShifts(OnLists):
    """Like `ReactiveSwaps`, with a few moves that keep precedence in place of the swaps."""

    threshold: Factor = 1.0
    shifts: Count = 3

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        alike = distances(parents) < self.threshold
        _shift_some(search.stream, search.project.network, children.genes, alike, self.shifts)
        return children


@part
class ValueReset:
    """With probability `rate`, one gene of a child takes a new value (Can et al. 2004)."""

    rate: Share = 0.01

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _reset(search.stream, children.genes, self.rate)
        return children

    def misfit(self, algorithm: Parts) -> str | None:
        return (
            None if isinstance(algorithm.encoding, PriorityValues) else "it needs priority values"
        )


def distances(parents: Parents) -> np.ndarray:
    """The mean difference between an activity's positions in the two parents' lists."""
    return _distances(positions(parents.population.genes), parents.first, parents.second)


@kernel
def _distances(position: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    result = np.empty(len(first))
    for row in range(len(first)):
        one, other, total = position[first[row]], position[second[row]], np.int64(0)
        for j in range(len(one)):
            total += abs(np.int32(one[j]) - np.int32(other[j]))
        result[row] = total / len(one)
    return result


@inline
def _linked(network: Network, side: int, j: int, other: int) -> bool:
    node = node_of(j, side)
    found = False
    for slot in range(NEAR):
        found |= network.near[SLOTS * node + slot] == other
    for edge in further(network, node):
        found |= network.far[edge] == other
    return found


@inline
def shift(stream: np.ndarray, network: Network, activities: np.ndarray, position: int) -> None:
    """Move one activity to a random position between its predecessors and its successors."""
    j, low, high = activities[position], position, position
    while low > 0 and not _linked(network, 0, j, activities[low - 1]):
        low -= 1
    while high + 1 < len(activities) and not _linked(network, 1, j, activities[high + 1]):
        high += 1
    target = low + below(stream, high - low + 1)
    step = 1 if target > position else -1
    for index in range(position, target, step):
        activities[index] = activities[index + step]
    activities[target] = j


@in_place
def _insert(stream: np.ndarray, network: Network, lists: np.ndarray, rate: float) -> None:
    for activities in lists:
        for position in range(len(activities)):
            if unit(stream) < rate:
                shift(stream, network, activities, position)


@in_place
def _shift_some(
    stream: np.ndarray, network: Network, lists: np.ndarray, chosen: np.ndarray, shifts: int
) -> None:
    for row in range(len(lists)):
        for _ in range(shifts if chosen[row] else 0):
            shift(stream, network, lists[row], below(stream, lists.shape[1]))


@in_place
def _swap_adjacent(stream: np.ndarray, network: Network, lists: np.ndarray, rate: float) -> None:
    for activities in lists:
        for p in range(len(activities) - 1):
            if unit(stream) < rate and not _linked(network, 1, activities[p], activities[p + 1]):
                activities[p], activities[p + 1] = activities[p + 1], activities[p]


@in_place
def _swap(stream: np.ndarray, lists: np.ndarray, chosen: np.ndarray, swaps: int) -> None:
    count, n = lists.shape
    for row in range(count):
        for _ in range(swaps if chosen[row] else 0):
            p, q = below(stream, n), below(stream, n)
            lists[row, p], lists[row, q] = lists[row, q], lists[row, p]


@in_place
def _reset(stream: np.ndarray, genes: np.ndarray, rate: float) -> None:
    n = genes.shape[1]
    for values in genes:
        if unit(stream) >= rate or n == 1:
            continue
        value, others = below(stream, n), 0
        for old in values:
            others += old != value
        if others == 0:
            value += 1 if value < n - 1 else -1
        j = below(stream, n)
        while values[j] == value:
            j = below(stream, n)
        values[j] = value
