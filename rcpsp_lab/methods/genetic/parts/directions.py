"""Rules that decide whether an individual is decoded by a forward or a backward pass."""

import numpy as np

from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.population import Chromosomes, Population
from rcpsp_lab.search.stream import units
from rcpsp_lab.support.parameters import Share, part


@part
class Fixed:
    """Decodes all individuals in one direction, which alternates if there are two populations."""

    backward: bool = False

    def first(self, search: GeneticSearch, genes: np.ndarray) -> Population:
        return search.evaluate(Chromosomes(genes, self.draw(search, len(genes))))

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        backward = np.empty(count, bool)  # np.full takes three times as long
        backward.fill(self.backward != search.turned)
        return backward

    def inherit(self, search: GeneticSearch, backward: np.ndarray) -> np.ndarray:
        return self.draw(search, len(backward))


@part
class Mixed:
    """Decodes a random share of the children backward, if the objective is not regular.

    The share is `backward` if the objective has an ideal finish time for each activity, and
    `backward_otherwise` if it has none, as under levelling. New individuals are decoded forward.
    """

    backward: Share = 0.25
    backward_otherwise: Share = 0.5

    def first(self, search: GeneticSearch, genes: np.ndarray) -> Population:
        return search.evaluate(Chromosomes(genes, self.draw(search, len(genes))))

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        return np.zeros(count, bool)

    def inherit(self, search: GeneticSearch, backward: np.ndarray) -> np.ndarray:
        knows_times = search.objective.best_finishes(search.project) is not None
        share = self.backward if knows_times else self.backward_otherwise
        if search.objective.is_regular or not share:
            return self.draw(search, len(backward))
        return units(search.stream, len(backward)) < share

    def misfit(self, algorithm: Parts) -> str | None:
        if getattr(algorithm.loop, "turns", False):
            return "each of the two populations has one direction"
        return None


@part
class Gene:
    """Gives each individual an inherited forward/backward gene (Alcaraz and Maroto 2001).

    The gene is drawn at random at first. With `try_both`, each individual of the first population
    is decoded both ways, which counts as two schedules, and keeps the better direction.
    """

    try_both: bool = False

    def first(self, search: GeneticSearch, genes: np.ndarray) -> Population:
        size = len(genes)
        if not self.try_both:
            return search.evaluate(Chromosomes(genes, self.draw(search, size)))
        both = search.evaluate(Chromosomes(genes.repeat(2, axis=0), np.tile([False, True], size)))
        return both.take(2 * np.arange(size) + (both.cost[1::2] < both.cost[::2]))

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        return units(search.stream, count) < 0.5

    def inherit(self, search: GeneticSearch, backward: np.ndarray) -> np.ndarray:
        return backward

    def misfit(self, algorithm: Parts) -> str | None:
        if getattr(algorithm.loop, "turns", False):
            return "each of the two populations has one direction, which a gene cannot change"
        return None
