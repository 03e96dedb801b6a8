"""The two generation loops."""

from typing import ClassVar

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.search import guards
from rcpsp_lab.search.parts import part
from rcpsp_lab.search.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.search.state import Search
from rcpsp_lab.search.stream import checksum, skip, unit_at


@part
class OnePopulation:
    def run(self, search: Search) -> None:
        population = _first_population(search)
        while True:
            population = _generation(search, population, population)


@part
class TwoPopulations:
    """Left-justified parents have right-justified children and the other way round, so each
    child's one pass is also a justification (Debels and Vanhoucke 2005).

    A parent's list is its activities in time order, with ties broken at random: anew in each
    generation, or with `stable_ties` always alike for one schedule.
    """

    stable_ties: bool = False
    turns: ClassVar[bool] = True

    def run(self, search: Search) -> None:
        duration, encoding = search.project.network.duration, search.algorithm.encoding
        source = _first_population(search)
        target = source.best(0)
        while True:
            search.turned = not search.turned
            backward = not source.backward[0]
            edges = _edges(search.stream, duration, source.start, backward, self.stable_ties)
            source = source.with_genes(
                encoding.rewrite(search, source.genes, sort_activities(edges))
            )
            source, target = _generation(search, source, target), source


@kernel
def _edges(
    stream: np.ndarray, duration: np.ndarray, start: np.ndarray, backward: bool, stable: bool
) -> np.ndarray:
    """The end of each activity that the next pass meets first, with ties broken at random."""
    ticks = 64 if duration.sum() < 2**40 else 1  # to a period; `sort_activities` takes 47 bits
    count, n = start.shape
    edges = np.empty((count, n), np.int64)
    for row in range(count):
        counter = checksum(start[row]) if stable else skip(stream, n)
        for j in range(n):
            tie = np.int32(np.float32(ticks) * unit_at(counter, j))
            edges[row, j] = ticks * (start[row, j] + duration[j] * backward) + tie
    return edges


def _first_population(search: Search) -> Population:
    parts = search.algorithm
    return parts.direction.first(search, parts.init.first(search, search.size))


def _generation(search: Search, source: Population, target: Population) -> Population:
    """Breed from the source, and let the children compete for the target."""
    search.counter.next_generation()
    parts, size = search.algorithm, search.size
    parents = select_parents(search, source, parts.replacement.brood(size))
    genes, backward = guards.children(
        search, parts.crossover, parts.crossover.cross(search, parents), parents
    )
    children = Chromosomes(genes, parts.direction.inherit(search, backward))
    children = guards.children(
        search, parts.mutation, parts.mutation.mutate(search, children, parents), parents
    )
    selective = getattr(parts.replacement, "selective", False) and len(target) >= size
    lineage = Lineage(source, parents.first, max(target.makespan.tolist()) if selective else None)
    return parts.replacement.replace(search, target, search.evaluate(children, lineage), size)


def select_parents(search: Search, population: Population, count: int) -> Parents:
    selection = search.algorithm.selection
    twins = getattr(search.algorithm.crossover, "twins", False)
    pairs = (count + 1) // 2 if twins else count
    _, first, second = guards.parents(selection, selection.select(search, population, pairs), pairs)
    if twins:
        couples = np.stack([first, second], axis=1)
        first, second = couples.ravel()[:count], couples[:, ::-1].ravel()[:count]
    return Parents(population, first, second)
