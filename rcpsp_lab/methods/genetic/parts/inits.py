"""Initialisation operators, which create the first population and later new individuals."""

import numpy as np

from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import delay_keys, holds_lists
from rcpsp_lab.methods.sampling import sample_lists
from rcpsp_lab.support.parameters import Share, part


@part
class Uniform:
    """Draws the genes uniformly at random."""

    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        return self.draw(search, size)

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        return search.algorithm.encoding.random(search, count)


@part
class NonDelayShare(Uniform):
    """Draws random genes, and zeroes the delay keys of a `share` of the first population.

    Those individuals decode to non-delay schedules (Mendes, Gonçalves and Resende 2009).
    """

    share: Share = 0.25

    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        genes = self.draw(search, size)
        genes[: round(self.share * size), search.activities :] = 0
        return genes

    def misfit(self, algorithm: Parts) -> str | None:
        return "it needs delay keys" if delay_keys(algorithm.encoding) == "none" else None


@part
class LftSeeded(Uniform):
    """Draws random genes, except for one individual that follows the latest finish time rule.

    This is the initial population of Can, Ferland and Anh 2004.
    """

    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        genes = self.draw(search, size)
        by_latest_finish = sort_activities(-search.project.urgency[None])
        genes[:1] = search.algorithm.encoding.rewrite(search, genes[:1], by_latest_finish)
        return genes


@part
class LftBiased(Uniform):
    """Draws individuals by regret-based biased sampling on latest finish times (Kolisch 1996)."""

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        project = search.project
        lists = sample_lists(search.stream, project.network, project.urgency, count)
        encoding = search.algorithm.encoding
        if holds_lists(encoding):
            return lists
        return encoding.rewrite(search, encoding.random(search, count), lists)
