"""The loops of one population and of two."""

from typing import ClassVar

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.search.stream import checksum, skip, unit_at
from rcpsp_lab.support.parameters import part

TICKS = 64  # to a period, when ties are broken


@part
class OnePopulation:
    def run(self, search: GeneticSearch) -> None:
        population = search.first_population()
        while True:
            population = search.breed(population)


@part
class TwoPopulations:
    """Left-justified parents have right-justified children and the other way round, so each
    child's one pass is also a justification (Debels and Vanhoucke 2005).

    A parent's list is its activities in time order, with ties broken at random: anew in each
    generation, or with `stable_ties` always alike for one schedule.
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
        """The lists for a pass against the parents' direction."""
        start, durations = parents.start, search.project.durations_in(parents.modes)
        ticks = TICKS if search.project.horizon < 2**40 else 1  # `sort_activities` takes 47 bits
        by_finish, times = not parents.backward[0], np.empty(start.shape, np.int64)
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
    """Write each start or finish in ticks, plus a random part of a period.

    If `stable`, a schedule's starts seed its random parts.
    """
    count, n = start.shape
    for row in range(count):
        counter = checksum(start[row]) if stable else skip(stream, n)
        duration = durations[row_in(durations, row)]
        for j in range(n):
            extra = np.int32(np.float32(ticks) * unit_at(counter, j))
            times[row, j] = ticks * (start[row, j] + by_finish * duration[j]) + extra
