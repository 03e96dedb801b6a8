"""The kinds of part that an algorithm is made of.

A part is any object with its protocol's methods. It keeps no state: the state of a run is
the `Search`. A part may also have

- `misfit(algorithm)`, which returns why it cannot work with the other parts, or None
- `remark(algorithm)`, which returns why it has no effect among them, or None
- `uses_budget = True`, if it acts on the size of the budget or on how much of it is spent
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Protocol, TypeVar, cast, dataclass_transform

import numpy as np
import pydantic

from rcpsp_lab.search.population import Chromosomes, Parents, Population, Schedules

if TYPE_CHECKING:
    from rcpsp_lab.search.state import Search

T = TypeVar("T")
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
Count = Annotated[int, pydantic.Field(ge=1, le=100_000)]
Factor = Annotated[float, pydantic.Field(ge=0, le=1000)]


@dataclass_transform(frozen_default=True)
def part(cls: type[T]) -> type[T]:
    """Make a frozen dataclass whose fields are checked against their annotations."""
    config = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    return cast(type[T], pydantic.dataclasses.dataclass(frozen=True, config=config)(cls))


class Encoding(Protocol):
    def random(self, search: Search, count: int) -> np.ndarray:
        """Genes drawn uniformly."""

    def lists(self, search: Search, genes: np.ndarray) -> np.ndarray:
        """The priority list that each row of genes stands for."""

    def rewrite(self, search: Search, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        """Genes that stand for these lists, and keep whatever else `genes` held."""


class Direction(Protocol):
    def first(self, search: Search, genes: np.ndarray) -> Population:
        """Decode the first population."""

    def draw(self, search: Search, count: int) -> np.ndarray:
        """Which of so many newcomers are decoded backward."""

    def inherit(self, search: Search, backward: np.ndarray) -> np.ndarray:
        """Which children are decoded backward, given what their parents passed on."""


class Decoder(Protocol):
    """One that can use a `Lineage` also has `decode_children`, as `windowed.Windowed` does."""

    def decode(self, search: Search, lists: np.ndarray, chromosomes: Chromosomes) -> Schedules: ...


class Improvement(Protocol):
    def improve(
        self, search: Search, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]: ...


class Fitness(Protocol):
    def score(self, search: Search, schedules: Schedules, backward: np.ndarray) -> np.ndarray: ...


class Init(Protocol):
    def first(self, search: Search, size: int) -> np.ndarray:
        """The genes of the first population."""

    def draw(self, search: Search, count: int) -> np.ndarray:
        """The genes of newcomers to a later one."""


class Selection(Protocol):
    def select(self, search: Search, population: Population, pairs: int) -> Parents: ...


class Crossover(Protocol):
    """With `twins = True`, rows 2i and 2i + 1 have the same parents in swapped roles."""

    def cross(self, search: Search, parents: Parents) -> Chromosomes: ...


class Mutation(Protocol):
    def mutate(self, search: Search, children: Chromosomes, parents: Parents) -> Chromosomes:
        """It may change the children in place."""


class Replacement(Protocol):
    """With `selective = True` it does without the children that are longer than everyone in a
    full population, so the decoder may abandon those.
    """

    def brood(self, size: int) -> int:
        """How many children to breed for a population of this size."""

    def replace(
        self, search: Search, population: Population, children: Population, size: int
    ) -> Population:
        """The next population. The second of two populations is empty at first."""


class Loop(Protocol):
    def run(self, search: Search) -> None:
        """Go on for ever: the counter ends the search."""
