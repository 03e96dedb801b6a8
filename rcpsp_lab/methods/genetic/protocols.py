"""The interfaces of a GA's parts, one for each config group.

A part is any object with the methods of its group's protocol. It keeps no state: the state of a run
is in the search that each method is given. That search is a `GeneticSearch`, which in turn holds
the parts, so the type variable S stands for it here. A part may also have:

- `misfit(algorithm)`, which returns why it is incompatible with the other parts, or None.
- `remark(algorithm)`, which returns a warning about the other parts, or None.
- `uses_budget = True`, if it adapts to the size of the budget or to how much of it is spent.
- `supported_features`, if it can handle only some kinds of problem.
"""

from dataclasses import dataclass, fields
from typing import Generic, Protocol, TypeVar, get_origin

import numpy as np

from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.methods.genetic.sizing import PopulationSize

S = TypeVar("S", contravariant=True)


class Encoding(Protocol[S]):
    """Defines what the genes mean, by mapping them to priority lists."""

    def random(self, search: S, count: int) -> np.ndarray:
        """Return the genes of `count` uniformly random individuals."""

    def lists(self, search: S, genes: np.ndarray) -> np.ndarray:
        """Return the priority list that each row of genes stands for."""

    def rewrite(self, search: S, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        """Return genes that stand for these lists, keeping all else that `genes` hold.

        A user's encoding needs this method only if another part calls it.
        """


class Direction(Protocol[S]):
    """Decides whether each individual is decoded by a forward or a backward pass."""

    def first(self, search: S, genes: np.ndarray) -> Population:
        """Give directions to the genes of the initial population, and decode them."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """Return, for each of `count` new individuals, whether it is decoded backward."""

    def inherit(self, search: S, backward: np.ndarray) -> np.ndarray:
        """Return whether each child is decoded backward, given the flag that it inherited."""


class Decoder(Protocol[S]):
    """Builds schedules from priority lists, with a schedule generation scheme (SGS)."""

    def decode(self, search: S, lists: np.ndarray, chromosomes: Chromosomes) -> Schedules:
        """Return a schedule for each list, in its chromosome's direction and modes."""

    def decode_children(
        self, search: S, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """Decode children, and return those whose pass was completed, with their schedules.

        A user's decoder need not have this method. All children then go through `decode`.
        """


class Improvement(Protocol[S]):
    """Improves schedules after they are decoded."""

    def improve(
        self, search: S, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]:
        """Return the chromosomes and their schedules after the improvement."""


class Fitness(Protocol[S]):
    """Scores schedules for selection and replacement."""

    def score(self, search: S, schedules: Schedules, backward: np.ndarray) -> np.ndarray:
        """Return the fitness of each schedule. Lower is better."""


class Init(Protocol[S]):
    """Creates the genes of individuals that have no parents.

    If it has a method `search_first(search)`, that is called before the loop begins, and may spend
    a part of the budget.
    """

    def first(self, search: S, size: int) -> np.ndarray:
        """Return the genes of the initial population."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """Return the genes of new individuals for a later generation."""


class Selection(Protocol[S]):
    """Chooses the parents of the next children."""

    def select(self, search: S, population: Population, pairs: int) -> Parents:
        """Return so many pairs of parents from the population."""


class Crossover(Protocol[S]):
    """Combines two parents into a child.

    If it has `twins = True`, rows 2i and 2i + 1 have the same parents in swapped roles.
    """

    def cross(self, search: S, parents: Parents) -> Chromosomes:
        """Return one child for each pair of parents."""


class Mutation(Protocol[S]):
    """Makes random changes to children."""

    def mutate(self, search: S, children: Chromosomes, parents: Parents) -> Chromosomes:
        """Return the mutated children. Their arrays may be changed in place."""


class ModeChoice(Protocol[S]):
    """Assigns a mode to each activity, within the limits of the non-renewable resources."""

    def draw(self, search: S, count: int) -> np.ndarray:
        """Return a mode assignment for each of `count` new individuals."""

    def breed(self, search: S, children: Chromosomes, parents: Parents) -> np.ndarray:
        """Return a mode assignment for each child, after its crossover and mutation."""


class Replacement(Protocol[S]):
    """Chooses the survivors among a population and its children.

    With `selective = True` it declares that it never keeps a child that is worse than every member
    of a full population. The decoder may then abandon such children.
    """

    def brood(self, size: int) -> int:
        """Return the number of children to breed for a population of this size."""

    def replace(
        self, search: S, population: Population, children: Population, size: int
    ) -> Population:
        """Return the next population. With two populations, the second is empty at first."""


class Loop(Protocol[S]):
    """Runs the generations of a GA."""

    def run(self, search: S) -> None:
        """Make generations until the budget ends the search by raising `StopSearch`.

        Each generation must begin with `search.next_generation()`, which `search.breed` calls.
        """


@dataclass(frozen=True)
class PartSet(Generic[S]):
    """The parts of a GA, one for each group, and the rule for the population's size."""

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


# The fields of `PartSet` define the GA's config groups.
SLOTS = tuple(field.name for field in fields(PartSet))
PROTOCOLS: dict[str, type] = {
    field.name: protocol for field in fields(PartSet) if (protocol := get_origin(field.type))
}
OPTIONAL_METHODS = ("rewrite", "decode_children")
