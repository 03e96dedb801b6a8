"""The main loops of a GA, with one population or with two."""

from typing import ClassVar

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.stream import checksum, skip, unit_at
from rcpsp_lab.support.parameters import part

TICKS_PER_PERIOD = 64  # ties are broken by adding a random number of ticks
MAX_HORIZON_WITH_TICKS = 2**40  # the keys of `sort_activities` must fit in 47 bits


@part
class OnePopulation:
    """The standard loop, in which one population breeds its own next generation."""

    def run(self, search: GeneticSearch) -> None:
        population = search.first_population()
        while True:
            population = search.breed(population)


@part
class TwoPopulations:
    """The bi-population loop of Debels and Vanhoucke 2005.

    Left-justified parents have right-justified children and vice versa, so the one pass that
    decodes a child is also a justification.

    Before breeding, each parent's list is sorted by the times in its schedule. Ties are broken at
    random: anew in each generation, or with `stable_ties` always in the same way for the same
    schedule.
    """

    stable_ties: bool = False
    turns: ClassVar[bool] = True

    def run(self, search: GeneticSearch) -> None:
        source = search.first_population()
        target = source.best(0)
        while True:
            search.turned = not search.turned
            lists = self._in_time_order(search, source)
            source = source.with_genes(
                search.algorithm.encoding.rewrite(search, source.genes, lists)
            )
            source, target = search.breed(source, target), source

    def _in_time_order(self, search: GeneticSearch, parents: Population) -> np.ndarray:
        """Return the parents' activities sorted for a pass in the opposite direction.

        Forward parents are sorted by finish time, and backward parents by start time.
        """
        start, durations = parents.start, search.project.spans(parents.start, parents.modes)
        ticks = TICKS_PER_PERIOD if search.project.horizon < MAX_HORIZON_WITH_TICKS else 1
        by_finish = not parents.backward[0]
        times = np.empty(start.shape, np.int64)
        _break_ties(search.stream, ticks, start, durations, by_finish, self.stable_ties, times)
        return sort_activities(times)


@in_place
def _break_ties(
    stream: np.ndarray,
    ticks: int,
    start: np.ndarray,
    durations: np.ndarray,
    by_finish: bool,
    stable: bool,
    times: np.ndarray,
) -> None:
    """Fill `times` with each start or finish time in ticks, plus a random fraction of a period.

    If `stable`, the random numbers are seeded by the schedule's start times.
    """
    count, n = start.shape
    for row in range(count):
        counter = checksum(start[row]) if stable else skip(stream, n)
        duration = durations[row_or_shared(durations, row)]
        for j in range(n):
            extra = np.int32(np.float32(ticks) * unit_at(counter, j))
            times[row, j] = ticks * (start[row, j] + by_finish * duration[j]) + extra
