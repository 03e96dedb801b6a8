"""What the parts hand to each other: a few arrays with a row for each individual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcpsp_lab.search.schedules import CarriesModes, Choices


class _Genes(NamedTuple):
    genes: np.ndarray  # what the columns mean is up to the encoding
    backward: np.ndarray  # the direction of the pass that decodes each


class Chromosomes(CarriesModes, _Genes):
    """Individuals that are not decoded yet."""


@dataclass(frozen=True, slots=True)
class Population:
    """Decoded individuals. A lower fitness is better."""

    genes: np.ndarray
    backward: np.ndarray
    start: np.ndarray
    makespan: np.ndarray
    fitness: np.ndarray
    modes: Choices = None

    def __len__(self) -> int:
        return len(self.fitness)

    def _arrays(self) -> tuple[np.ndarray, ...]:
        arrays = self.genes, self.backward, self.start, self.makespan, self.fitness
        return arrays if self.modes is None else (*arrays, self.modes)

    def with_genes(self, genes: np.ndarray) -> "Population":
        return Population(genes, self.backward, self.start, self.makespan, self.fitness, self.modes)

    def take(self, rows: np.ndarray) -> "Population":
        return Population(*[array.take(rows, 0) for array in self._arrays()])

    def ranking(self) -> np.ndarray:
        """The rows from best to worst; of equals, the earlier row comes first."""
        return self.fitness.argsort(kind="stable")

    def best(self, count: int) -> "Population":
        return self.take(self.ranking()[:count])

    @staticmethod
    def join(groups: Sequence["Population"]) -> "Population":
        if len(groups) == 1:
            return groups[0]
        return Population(*map(np.concatenate, zip(*[g._arrays() for g in groups], strict=True)))


class Parents(NamedTuple):
    """For each child, the rows of its two parents in the population."""

    population: Population
    first: np.ndarray
    second: np.ndarray

    def copies(self) -> Chromosomes:
        """New copies of the first parents, as a start for their children."""
        return Chromosomes(
            self.population.genes.take(self.first, axis=0), self.population.backward[self.first]
        )


class Lineage(NamedTuple):
    """Where children come from, and what they have to beat."""

    population: Population
    first: np.ndarray  # for each child, the row of its first parent
    cutoff: int | None  # the longest makespan that is worth having

    def of(self, children: slice) -> "Lineage":
        return Lineage(self.population, self.first[children], self.cutoff)
