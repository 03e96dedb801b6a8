"""The kinds of part that a genetic algorithm is made of.

A part is any object with its protocol's methods. It keeps no state: the state of a run is the
search that each method is given. That is a `GeneticSearch`, which in turn holds the parts, so
here it is the type variable S. A part may also have

- `misfit(algorithm)`, which returns why it cannot work with the other parts, or None
- `remark(algorithm)`, which returns why it has no effect among them, or None
- `uses_budget = True`, if it acts on the size of the budget or on how much of it is spent
"""

from dataclasses import dataclass, fields
from typing import Generic, Protocol, TypeVar, get_origin

import numpy as np

from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.methods.genetic.sizing import PopulationSize

S = TypeVar("S", contravariant=True)


class Encoding(Protocol[S]):
    def random(self, search: S, count: int) -> np.ndarray:
        """Genes drawn uniformly."""

    def lists(self, search: S, genes: np.ndarray) -> np.ndarray:
        """The priority list that each row of genes stands for."""

    def rewrite(self, search: S, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        """Genes that stand for these lists, and keep whatever else `genes` held.

        A user's encoding needs this only beside a part that calls it.
        """


class Direction(Protocol[S]):
    def first(self, search: S, genes: np.ndarray) -> Population:
        """Decode the first population."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """Which of so many newcomers are decoded backward."""

    def inherit(self, search: S, backward: np.ndarray) -> np.ndarray:
        """Which children are decoded backward, given what their parents passed on."""


class Decoder(Protocol[S]):
    def decode(self, search: S, lists: np.ndarray, chromosomes: Chromosomes) -> Schedules: ...

    def decode_children(
        self, search: S, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """The children whose pass was completed, and their schedules.

        A user's decoder need not have this. All its children then go through `decode`.
        """


class Improvement(Protocol[S]):
    def improve(
        self, search: S, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]: ...


class Fitness(Protocol[S]):
    def score(self, search: S, schedules: Schedules, backward: np.ndarray) -> np.ndarray: ...


class Init(Protocol[S]):
    def first(self, search: S, size: int) -> np.ndarray:
        """The genes of the first population."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """The genes of newcomers to a later one."""


class Selection(Protocol[S]):
    def select(self, search: S, population: Population, pairs: int) -> Parents: ...


class Crossover(Protocol[S]):
    """With `twins = True`, rows 2i and 2i + 1 have the same parents in swapped roles."""

    def cross(self, search: S, parents: Parents) -> Chromosomes: ...


class Mutation(Protocol[S]):
    def mutate(self, search: S, children: Chromosomes, parents: Parents) -> Chromosomes:
        """It may change the children in place."""


class ModeChoice(Protocol[S]):
    """Each row that it gives is a mode for each activity, within the budgets."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """For the first population, and for later newcomers."""

    def breed(self, search: S, children: Chromosomes, parents: Parents) -> np.ndarray:
        """For children whose genes are crossed and mutated already."""


class Replacement(Protocol[S]):
    """With `selective = True` it does without the children that are worse than everyone in a
    full population, so the decoder may abandon those.
    """

    def brood(self, size: int) -> int:
        """How many children to breed for a population of this size."""

    def replace(
        self, search: S, population: Population, children: Population, size: int
    ) -> Population:
        """The next population. The second of two populations is empty at first."""


class Loop(Protocol[S]):
    def run(self, search: S) -> None:
        """Go on until the counter ends the search. Each generation must begin with
        `search.next_generation()`, which `search.breed` calls.
        """


@dataclass(frozen=True)
class PartSet(Generic[S]):
    """A part for each group, and the rule for the population's size."""

    loop: Loop[S]
    encoding: Encoding[S]
    direction: Direction[S]
    decoder: Decoder[S]
    improvement: Improvement[S]
    fitness: Fitness[S]
    init: Init[S]
    selection: Selection[S]
    crossover: Crossover[S]
    mutation: Mutation[S]
    replacement: Replacement[S]
    population: PopulationSize
    modes: ModeChoice[S]  # used only if the project has modes

    @property
    def breeds_twins(self) -> bool:
        return bool(getattr(self.crossover, "twins", False))

    @property
    def is_selective(self) -> bool:
        return bool(getattr(self.replacement, "selective", False))


# The one list of the GA's groups is the fields of `PartSet`.
SLOTS = tuple(field.name for field in fields(PartSet))
PROTOCOLS: dict[str, type] = {
    field.name: protocol for field in fields(PartSet) if (protocol := get_origin(field.type))
}
OPTIONAL_METHODS = ("rewrite", "decode_children")
