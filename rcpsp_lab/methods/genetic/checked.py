"""The search of an algorithm with a user's part in it. Built-in algorithms pay for none of this.

Every part then stands behind a proxy that checks what goes in and what comes out, since a
user's part can reach a kernel by what it returns, by what it changes in place, and by calling
other parts.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from rcpsp_lab.decoding.memory import Memory
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.windowed import Windows
from rcpsp_lab.methods.genetic.checks import Checks
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.methods.genetic.state import GeneticSearch
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.counter import Counter
from rcpsp_lab.search.own_code import is_own
from rcpsp_lab.search.schedules import Choices, Schedules
from rcpsp_lab.support.errors import InputError

# In schedules for each individual, and in all. A generation of built-in parts takes at most 300
# for each. One that is longer than both of these is taken to be endless.
LONGEST_GENERATION = 2000, 200_000


class CheckedSearch(GeneticSearch):
    def __init__(
        self, project: Project, algorithm: Any, budget: Budget, seed: int, lower_bound: int
    ) -> None:
        super().__init__(project, algorithm, budget, seed, lower_bound)
        each, in_all = LONGEST_GENERATION
        size = algorithm.population.first(len(project), budget.expected_schedules(len(project)))
        self.counter = counter = _Counter(project, budget, lower_bound, max(each * size, in_all))
        self._checks = counter.checks = Checks(self, algorithm.encoding)
        proxies = {
            group: proxy(getattr(algorithm, group), self._checks)
            for group, proxy in PROXIES.items()
        }
        self.algorithm = replace(algorithm, **proxies)

    def evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None = None) -> Population:
        chromosomes = self._checks.chromosomes(chromosomes)
        lineage = lineage and self._checks.lineage(lineage, len(chromosomes.genes))
        return super().evaluate(chromosomes, lineage)


class _Counter(Counter):
    """A part may call the counter's schemes by itself, or never let a generation end."""

    checks: Checks

    def __init__(self, project: Project, budget: Budget, lower_bound: int, longest: int) -> None:
        super().__init__(project, budget, lower_bound)
        self._longest = np.inf if budget.schedules or budget.seconds else longest
        self._generation_began = 0

    def next_generation(self) -> None:
        super().next_generation()
        self._generation_began = self.schedules

    def stop_if_done(self) -> None:
        super().stop_if_done()
        if self.schedules - self._generation_began > self._longest:
            raise InputError(
                f"one generation has taken {self._longest:,} schedules, so budget.generations "
                "may never be reached. A loop must call search.next_generation() or "
                "search.breed(); or else give budget.schedules"
            )

    def windowed(
        self,
        memory: Memory,
        lists: np.ndarray,
        backward: np.ndarray,
        windows: Windows,
        modes: Choices = None,
    ) -> tuple[np.ndarray, Schedules]:
        lists = self.checks.lists(lists)
        backward = self.checks.backward(backward, len(lists))
        modes = self.checks.modes(modes, len(lists))
        return super().windowed(memory, lists, backward, windows, modes)

    def _run(
        self,
        scheme: Callable[..., Any],
        profile: Any,
        lists: np.ndarray,
        backward: np.ndarray,
        modes: Choices,
        *options: Any,
    ) -> Schedules:
        lists = self.checks.lists(lists)
        if options and (np.shape(options[0]) != lists.shape or np.min(options[0], initial=0) < 0):
            raise InputError(f"the delays must have the shape {lists.shape}, and not be negative")
        backward = self.checks.backward(backward, len(lists))
        return super()._run(
            scheme, profile, lists, backward, self.checks.modes(modes, len(lists)), *options
        )


class _Proxy:
    """Passes for its part in all but the methods that a subclass checks."""

    def __init__(self, part: Any, checks: Checks) -> None:
        self.part, self.check = part, checks

    def __getattr__(self, name: str) -> Any:
        return getattr(self.part, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`, by which parts recognise each other."""
        return type(self.part)

    @contextmanager
    def result_of(self, method: str) -> Iterator[Checks]:
        try:
            yield self.check
        except InputError as error:
            raise InputError(f"{type(self.part).__name__}.{method}: {error}") from None

    def left_intact(self, method: str, population: Population) -> None:
        """The genes are the one thing that a change in place could make unsafe."""
        if is_own(self.part):
            with self.result_of(f"{method} changed the population that it was given") as check:
                check.genes(population.genes)


class _Encoding(_Proxy):
    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        genes = self.part.random(search, self.check.count(count))
        with self.result_of("random") as check:
            return check.genes(genes, count)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        lists = self.part.lists(search, self.check.genes(genes))
        with self.result_of("lists") as check:
            return check.lists(lists, len(genes))

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        if not hasattr(self.part, "rewrite"):
            raise InputError(
                f"{type(self.part).__name__} needs a method rewrite(self, search, genes, lists) "
                "to work with improvement=fbi, two populations or an LFT start"
            )
        genes = self.check.genes(genes)
        rewritten = self.part.rewrite(search, genes, self.check.lists(lists, len(genes)))
        with self.result_of("rewrite") as check:
            return check.genes(rewritten, len(genes))


class _Direction(_Proxy):
    def first(self, search: GeneticSearch, genes: np.ndarray) -> Population:
        population = self.part.first(search, self.check.genes(genes))
        with self.result_of("first") as check:
            return check.population(population, least=1)

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        backward = self.part.draw(search, self.check.count(count))
        with self.result_of("draw") as check:
            return check.backward(backward, count)

    def inherit(self, search: GeneticSearch, backward: np.ndarray) -> np.ndarray:
        inherited = self.part.inherit(search, backward)
        with self.result_of("inherit") as check:
            return check.backward(inherited, len(backward))


class _Decoder(_Proxy):
    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        lists = self.check.lists(lists)
        chromosomes = self.check.chromosomes(chromosomes, len(lists))
        schedules = self.part.decode(search, lists, chromosomes)
        if not is_own(self.part):
            return schedules
        with self.result_of("decode") as check:
            return check.new_schedules(schedules, chromosomes.backward)

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        if not hasattr(self.part, "decode_children"):
            return children, self.decode(search, lists, children)
        lists = self.check.lists(lists)
        children = self.check.chromosomes(children, len(lists))
        made = self.part.decode_children(
            search, lists, children, self.check.lineage(lineage, len(lists))
        )
        with self.result_of("decode") as check:
            return _decoded(check, made) if is_own(self.part) else made


class _Improvement(_Proxy):
    def improve(
        self, search: GeneticSearch, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]:
        chromosomes = self.check.chromosomes(chromosomes)
        count = len(chromosomes.genes)
        made = self.part.improve(search, chromosomes, self.check.schedules(schedules, count))
        with self.result_of("improve") as check:
            return _decoded(check, made, count) if is_own(self.part) else made


def _decoded(check: Checks, made: Any, count: int | None = None) -> tuple[Chromosomes, Schedules]:
    if not (isinstance(made, tuple) and len(made) == 2 and isinstance(made[0], tuple)):
        raise InputError("expected a pair of Chromosomes and Schedules")
    chromosomes = check.chromosomes(made[0], count)
    return chromosomes, check.new_schedules(made[1], chromosomes.backward)


class _Fitness(_Proxy):
    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        schedules = self.check.schedules(schedules)
        count = len(schedules.start)
        fitness = self.part.score(search, schedules, self.check.backward(backward, count))
        with self.result_of("score") as check:
            return check.fitness(fitness, count)


class _Init(_Proxy):
    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        genes = self.part.first(search, self.check.count(size, least=1))
        with self.result_of("first") as check:
            return check.genes(genes, size)

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        genes = self.part.draw(search, self.check.count(count))
        with self.result_of("draw") as check:
            return check.genes(genes, count)


class _Selection(_Proxy):
    def select(self, search: GeneticSearch, population: Population, pairs: int) -> Parents:
        checked = self.check.population(population, least=1)
        parents = self.part.select(search, checked, self.check.count(pairs))
        self.left_intact("select", checked)
        with self.result_of("select") as check:
            _, first, second = check.parents(parents, pairs)
            return Parents(population, check.rows(first, checked), check.rows(second, checked))


class _Crossover(_Proxy):
    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        parents = self.check.parents(parents)
        children = self.part.cross(search, parents)
        self.left_intact("cross", parents.population)
        with self.result_of("cross") as check:
            return check.chromosomes(children, len(parents.first), parents.population.genes.dtype)


class _Mutation(_Proxy):
    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        parents = self.check.parents(parents)
        count, dtype = len(parents.first), parents.population.genes.dtype
        mutants = self.part.mutate(search, self.check.chromosomes(children, count), parents)
        self.left_intact("mutate", parents.population)
        with self.result_of("mutate") as check:
            return check.chromosomes(mutants, count, dtype)


class _Modes(_Proxy):
    def draw(self, search: GeneticSearch, count: int) -> Choices:
        modes = self.part.draw(search, self.check.count(count))
        with self.result_of("draw") as check:
            return check.modes(modes, count)

    def breed(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Choices:
        parents = self.check.parents(parents)
        modes = self.part.breed(
            search, self.check.chromosomes(children, len(parents.first)), parents
        )
        with self.result_of("breed") as check:
            return check.modes(modes, len(parents.first))


class _Replacement(_Proxy):
    def brood(self, size: int) -> int:
        count = self.part.brood(size)
        with self.result_of("brood") as check:
            return check.count(count)

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        population, children = self.check.population(population), self.check.population(children)
        survivors = self.part.replace(search, population, children, self.check.count(size, 1))
        with self.result_of("replace") as check:
            return check.population(survivors, least=1)


PROXIES = {
    "encoding": _Encoding,
    "direction": _Direction,
    "decoder": _Decoder,
    "improvement": _Improvement,
    "fitness": _Fitness,
    "init": _Init,
    "selection": _Selection,
    "crossover": _Crossover,
    "mutation": _Mutation,
    "replacement": _Replacement,
    "modes": _Modes,
}
