"""Mutation operators, which make random changes to children."""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline, kernel
from rcpsp_lab.decoding.network import NEAR, SLOTS, Network, far_edges, node_of
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import OnLists, PriorityValues, positions
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import below, permutation, unit
from rcpsp_lab.support.parameters import Count, Factor, Share, part


@part
class NoMutation:
    """Leaves the children unchanged."""

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        return children


@part
class Mutants:
    """Replaces a `share` of the children by new individuals (Bean 1994).

    With a share of 1, the GA becomes a sampling method.
    """

    share: Share = 0.05

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        count = len(children.genes)
        rows = permutation(search.stream, count)[: int(self.share * count + 0.5)]
        children.genes[rows], children.backward[rows] = search.newcomers(len(rows))
        return children


@part
class Insertion(OnLists):
    """Shifts each activity with probability `rate` (Boctor 1996).

    The activity moves to a random position between its predecessors and its successors.
    """

    rate: Share = 0.01

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _insert(search.stream, search.project.network, children.genes, self.rate)
        return children


@part
class AdjacentSwap(OnLists):
    """Swaps each activity with the next in the list with probability `rate` (Hartmann 1998).

    An activity is never swapped with its successor.
    """

    rate: Share = 0.05

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _swap_adjacent(search.stream, search.project.network, children.genes, self.rate)
        return children


@part
class ReactiveSwaps(OnLists):
    """Applies random swaps to the children of similar parents (Debels and Vanhoucke 2005).

    Parents are similar if an activity's positions in their lists differ by less than `threshold` on
    average. The number of swaps is `swaps` × the number of activities.
    """

    threshold: Factor = 2.0
    swaps: Share = 0.1

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        have_similar_parents = distances(parents) < self.threshold
        _swap(
            search.stream,
            children.genes,
            have_similar_parents,
            max(1, round(self.swaps * search.activities)),
        )
        return children


@part
class ReactiveShifts(OnLists):
    """Applies `shifts` precedence-feasible shifts to the children of similar parents.

    Similarity is defined as in `ReactiveSwaps`.
    """

    threshold: Factor = 1.0
    shifts: Count = 3

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        have_similar_parents = distances(parents) < self.threshold
        _shift_some(
            search.stream, search.project.network, children.genes, have_similar_parents, self.shifts
        )
        return children


@part
class ValueReset:
    """Gives one gene of a child a new priority value, with probability `rate`.

    This is the mutation of Can, Ferland and Anh 2004.
    """

    rate: Share = 0.01

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _reset(search.stream, children.genes, self.rate)
        return children

    def misfit(self, algorithm: Parts) -> str | None:
        return (
            None if isinstance(algorithm.encoding, PriorityValues) else "it needs priority values"
        )


def distances(parents: Parents) -> np.ndarray:
    """Return, for each pair of parents, the mean difference between an activity's positions."""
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
    """Return whether `other` is a direct predecessor (side 0) or successor (side 1) of j."""
    node = node_of(j, side)
    is_linked = False
    # The first NEAR neighbours are in `near`, padded to that number, and any others in `far`.
    for slot in range(NEAR):
        is_linked |= network.near[SLOTS * node + slot] == other
    for edge in far_edges(network, node):
        is_linked |= network.far[edge] == other
    return is_linked


@inline
def shift(stream: np.ndarray, network: Network, activities: np.ndarray, position: int) -> None:
    """Move the activity at `position` to a random place between its predecessors and successors."""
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
    """Shift the activity at each position of each list with probability `rate`."""
    for activities in lists:
        for position in range(len(activities)):
            if unit(stream) < rate:
                shift(stream, network, activities, position)


@in_place
def _shift_some(
    stream: np.ndarray, network: Network, lists: np.ndarray, is_mutated: np.ndarray, shifts: int
) -> None:
    """Shift `shifts` random activities in each list that `is_mutated` marks."""
    for row in range(len(lists)):
        for _ in range(shifts if is_mutated[row] else 0):
            shift(stream, network, lists[row], below(stream, lists.shape[1]))


@in_place
def _swap_adjacent(stream: np.ndarray, network: Network, lists: np.ndarray, rate: float) -> None:
    """Swap neighbours in each list with probability `rate`, where precedence allows it."""
    for activities in lists:
        for p in range(len(activities) - 1):
            if unit(stream) < rate and not _linked(network, 1, activities[p], activities[p + 1]):
                activities[p], activities[p + 1] = activities[p + 1], activities[p]


@in_place
def _swap(stream: np.ndarray, lists: np.ndarray, is_mutated: np.ndarray, swaps: int) -> None:
    """Swap `swaps` random pairs of positions in each list that `is_mutated` marks."""
    count, n = lists.shape
    for row in range(count):
        for _ in range(swaps if is_mutated[row] else 0):
            p, q = below(stream, n), below(stream, n)
            lists[row, p], lists[row, q] = lists[row, q], lists[row, p]


@in_place
def _reset(stream: np.ndarray, genes: np.ndarray, rate: float) -> None:
    """In each row, with probability `rate`, give one random gene a different value."""
    n = genes.shape[1]
    for values in genes:
        if unit(stream) >= rate or n == 1:
            continue
        value, differing = below(stream, n), 0
        for old in values:
            differing += old != value
        if differing == 0:
            value += 1 if value < n - 1 else -1
        j = below(stream, n)
        while values[j] == value:
            j = below(stream, n)
        values[j] = value
