"""What the parts hand to each other: a few arrays with a row for each individual."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.decoding.schedules import CarriesModes, Choices


class _Genes(NamedTuple):
    genes: np.ndarray
    backward: np.ndarray


class Chromosomes(CarriesModes, _Genes):
    """Individuals that are not decoded yet, with a row for each.

    Attributes:
        genes: What the columns mean is up to the encoding.
        backward: Whether the pass that decodes it goes backward.
        modes: Each activity's mode, or None if it has none yet.
    """


@dataclass(slots=True)
class Population:
    """Decoded individuals: their `Chromosomes` and `Schedules`, with a row for each.

    Attributes:
        fitness: Lower is better.
    """

    genes: np.ndarray
    backward: np.ndarray
    start: np.ndarray
    makespan: np.ndarray
    fitness: np.ndarray
    modes: Choices = None
    costs: np.ndarray | None = None  # under another objective than the makespan

    @property
    def cost(self) -> np.ndarray:
        """By the objective: lower is better."""
        return self.makespan if self.costs is None else self.costs

    def __len__(self) -> int:
        return len(self.fitness)

    def with_genes(self, genes: np.ndarray) -> "Population":
        carried = self.modes, self.costs
        return Population(genes, self.backward, self.start, self.makespan, self.fitness, *carried)

    def take(self, rows: np.ndarray) -> "Population":
        """A new population of these `rows`, which may repeat."""
        return Population(
            self.genes.take(rows, 0),
            self.backward.take(rows),
            self.start.take(rows, 0),
            self.makespan.take(rows),
            self.fitness.take(rows),
            None if self.modes is None else self.modes.take(rows, 0),
            None if self.costs is None else self.costs.take(rows),
        )

    def ranking(self) -> np.ndarray:
        """The rows from best to worst; of equals, the earlier row comes first."""
        return self.fitness.argsort(kind="stable")

    def best(self, count: int) -> "Population":
        """A new population of the `count` fittest, the best first."""
        return self.take(self.ranking()[:count])

    @staticmethod
    def join(groups: Sequence["Population"]) -> "Population":
        """One population of all the `groups`, in their order."""
        if len(groups) == 1:
            return groups[0]
        columns = zip(*map(_ARRAYS, groups), strict=True)
        joined: list[Any] = [None if each[0] is None else np.concatenate(each) for each in columns]
        return Population(*joined)


_ARRAYS = attrgetter(*Population.__slots__)


class Parents(NamedTuple):
    """What a selection gives.

    Attributes:
        population: From which they were chosen.
        first: For each child, the row of its first parent.
        second: That of its second.
    """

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
    rivals: Population | None  # if a child that is worse than all of these would not survive

    def of(self, children: slice) -> "Lineage":
        return Lineage(self.population, self.first[children], self.rivals)
