"""What the parts hand to each other: a few arrays with a row for each individual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.decoding.schedules import Choices, Decisions, HasDecisions, Schedules, take_rows


@dataclass(slots=True, eq=False)
class Chromosomes(HasDecisions):
    """Individuals that are not decoded yet, with a row for each.

    Attributes:
        genes: What the columns mean is up to the encoding.
        backward: Whether the pass that decodes it goes backward.
        modes: Each activity's mode, or None if it has none yet.
    """

    genes: np.ndarray
    backward: np.ndarray
    decisions: Decisions | None = None

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter((self.genes, self.backward))

    def in_modes(self, modes: Choices) -> "Chromosomes":
        """Return the same individuals with these modes."""
        return Chromosomes(self.genes, self.backward, Decisions.of(modes))

    def with_genes(self, genes: np.ndarray) -> "Chromosomes":
        return Chromosomes(genes, self.backward, self.decisions)

    def take(self, rows: Any) -> "Chromosomes":
        decisions = self.decisions and self.decisions.take(rows)
        return Chromosomes(take_rows(self.genes, rows), self.backward[rows], decisions)


@dataclass(slots=True, init=False)
class Population(HasDecisions):
    """Decoded individuals: their `Chromosomes` and `Schedules`, with a row for each.

    Attributes:
        fitness: Lower is better.
    """

    genes: np.ndarray
    backward: np.ndarray
    start: np.ndarray
    makespan: np.ndarray
    fitness: np.ndarray
    costs: np.ndarray | None  # under another objective than the makespan
    decisions: Decisions | None

    def __init__(
        self,
        genes: np.ndarray,
        backward: np.ndarray,
        start: np.ndarray,
        makespan: np.ndarray,
        fitness: np.ndarray,
        modes: Choices = None,
        costs: np.ndarray | None = None,
        decisions: Decisions | None = None,
    ) -> None:
        self.genes, self.backward = genes, backward
        self.start, self.makespan = start, makespan
        self.fitness, self.costs = fitness, costs
        self.decisions = decisions if modes is None else Decisions(modes)

    @staticmethod
    def of(chromosomes: Chromosomes, schedules: Schedules, fitness: np.ndarray) -> "Population":
        return Population(
            chromosomes.genes,
            chromosomes.backward,
            schedules.start,
            schedules.makespan,
            fitness,
            None,
            schedules.costs,
            schedules.decisions,
        )

    @property
    def cost(self) -> np.ndarray:
        """By the objective: lower is better."""
        return self.makespan if self.costs is None else self.costs

    def __len__(self) -> int:
        return len(self.fitness)

    def with_genes(self, genes: np.ndarray) -> "Population":
        return Population(
            genes,
            self.backward,
            self.start,
            self.makespan,
            self.fitness,
            None,
            self.costs,
            self.decisions,
        )

    def take(self, rows: np.ndarray) -> "Population":
        """A new population of these `rows`, which may repeat."""
        return Population(
            self.genes.take(rows, 0),
            self.backward.take(rows),
            self.start.take(rows, 0),
            self.makespan.take(rows),
            self.fitness.take(rows),
            None,
            None if self.costs is None else self.costs.take(rows),
            self.decisions and self.decisions.take(rows),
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
        genes, backward, start, makespan, fitness, costs, decisions = zip(
            *map(_FIELDS, groups), strict=True
        )
        return Population(
            np.concatenate(genes),
            np.concatenate(backward),
            np.concatenate(start),
            np.concatenate(makespan),
            np.concatenate(fitness),
            None,
            None if costs[0] is None else np.concatenate(costs),
            decisions[0] and Decisions.join(decisions),
        )


_FIELDS = attrgetter(*Population.__slots__)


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
