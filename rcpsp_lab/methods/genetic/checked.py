"""The search of an algorithm with a user's part in it. Built-in algorithms pay for none of this.

Each method of each part then checks what goes in and what comes out, since a user's part can
reach a kernel by what it returns, by what it changes in place, and by calling other parts.
"""

import copy
import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from rcpsp_lab.decoding.schedules import Decisions, Schedules
from rcpsp_lab.decoding.schemes.interface import Scheme
from rcpsp_lab.decoding.schemes.parameterized import ParameterizedScheme
from rcpsp_lab.methods.genetic.checks import Checks
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.methods.genetic.protocols import PROTOCOLS
from rcpsp_lab.search.scheduler import Scheduler
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.user_code import is_user_code

# In schedules for each individual, and in all. A generation of built-in parts takes at most 300
# for each. One that is longer than both of these is taken to be endless.
LONGEST_GENERATION = 2000, 200_000

# How each method's result is checked. `call` has the checked arguments, and their number of `rows`.
RESULTS: dict[str, dict[str, Callable[[Checks, Any, Any], Any]]] = {
    "encoding": {
        "random": lambda check, genes, call: check.genes(genes, call.count),
        "lists": lambda check, lists, call: check.lists(lists, call.rows),
        "rewrite": lambda check, genes, call: check.genes(genes, call.rows),
    },
    "direction": {
        "first": lambda check, population, call: check.population(population, least=1),
        "draw": lambda check, backward, call: check.backward(backward, call.count),
        "inherit": lambda check, backward, call: check.backward(backward, call.rows),
    },
    "decoder": {
        "decode": lambda check, made, call: check.new_schedules(made, call.chromosomes.backward),
        "decode_children": lambda check, pair, call: check.decoded(pair),
    },
    "improvement": {"improve": lambda check, pair, call: check.decoded(pair, call.rows)},
    "fitness": {"score": lambda check, fitness, call: check.fitness(fitness, call.rows)},
    "init": {
        "first": lambda check, genes, call: check.genes(genes, call.size),
        "draw": lambda check, genes, call: check.genes(genes, call.count),
    },
    "selection": {
        "select": lambda check, chosen, call: check.chosen(chosen, call.population, call.pairs)
    },
    "crossover": {"cross": lambda check, children, call: check.children(children, call.parents)},
    "mutation": {"mutate": lambda check, children, call: check.children(children, call.parents)},
    "modes": {
        "draw": lambda check, modes, call: check.modes(modes, call.count),
        "breed": lambda check, modes, call: check.modes(modes, call.rows),
    },
    "replacement": {
        "brood": lambda check, count, call: check.count(count),
        "replace": lambda check, population, call: check.population(population, least=1),
    },
}
TRUSTED = ("decoder", "improvement")  # if built in: verifying their schedules would cost a pass


class CheckedSearch(GeneticSearch):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.checks = Checks(self, self.algorithm.encoding)
        self.scheduler = _CheckedScheduler(self)
        parts = {group: self._checked(group) for group in RESULTS}
        self.algorithm = replace(self.algorithm, **parts)
        self.generation_began = 0

    def next_generation(self) -> None:
        super().next_generation()
        self.generation_began = self.counter.schedules

    def evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None = None) -> Population:
        chromosomes = self.checks.chromosomes(chromosomes)
        lineage = lineage and self.checks.lineage(lineage, len(chromosomes.genes))
        return super().evaluate(chromosomes, lineage)

    def _checked(self, group: str) -> Any:
        """A stand-in for the group's part. That of a built-in one is of the same class."""
        part = getattr(self.algorithm, group)
        stand_in = _OwnPart(part) if is_user_code(part) else copy.copy(part)
        for name in filter(partial(hasattr, part), RESULTS[group]):
            vars(stand_in)[name] = partial(_call, self.checks, group, part, name)
        return stand_in


class _OwnPart:
    """Passes for a user's part, and stands in for the methods that it need not have."""

    def __init__(self, part: Any) -> None:
        self._part = part

    def __getattr__(self, name: str) -> Any:
        return getattr(self._part, name)

    def decode_children(self, search: Any, lists: Any, children: Any, lineage: Any) -> Any:
        return children, self.decode(search, lists, children)

    def rewrite(self, search: Any, genes: Any, lists: Any) -> Any:
        raise InputError(
            f"{type(self._part).__name__} needs a method rewrite(self, search, genes, lists) "
            "to work with improvement=fbi, two populations or an LFT start"
        )


def _call(check: Checks, group: str, part: Any, name: str, *args: Any, **named: Any) -> Any:
    """Check the arguments, call the part's method, and check its result."""
    signature, call = _signature(group, name), SimpleNamespace(rows=None, group=group)
    _, *bound = signature.bind(part, *args, **named).arguments.items()
    given = {key: _argument(check, signature.parameters[key], value, call) for key, value in bound}
    vars(call).update(given)
    result = getattr(part, name)(*given.values())
    if not is_user_code(part) and group in TRUSTED:
        return result
    method = f"{type(part).__name__}.{name}"
    holder = given.get("parents", call)  # whichever has the population, if it was given one
    if is_user_code(part) and hasattr(holder, "population"):
        with at(f"{method} changed the population that it was given"):
            check.genes(holder.population.genes)  # which alone a change could make unsafe
    with at(method):
        return RESULTS[group][name](check, result, call)


@cache
def _signature(group: str, name: str) -> inspect.Signature:
    return inspect.signature(getattr(PROTOCOLS[group], name))


def _argument(check: Checks, parameter: inspect.Parameter, value: Any, call: Any) -> Any:
    """By its type or its name in the protocol. All that have rows must have as many."""
    kind, name = parameter.annotation, parameter.name
    if kind is int:
        return check.count(value, least=int(name == "size"))
    if kind is Population:
        return check.population(value, least=int(call.group == "selection"))
    if kind is np.ndarray:  # genes, lists or backward
        value = getattr(check, name)(value, call.rows)
        call.rows = len(value)
    elif kind in (Chromosomes, Schedules, Parents, Lineage):
        value = getattr(check, kind.__name__.lower())(value, call.rows)
        _, column, *_ = value
        call.rows = len(column)
    return value


class _CheckedScheduler(Scheduler):
    """A part may call the scheduler by itself, or never let a generation end."""

    def __init__(self, search: CheckedSearch) -> None:
        super().__init__(search.project, search.objective, search.counter)
        self._search, (each, in_all) = search, LONGEST_GENERATION
        has_other_limit = search.budget.schedules or search.budget.time_limit
        self._longest = np.inf if has_other_limit else max(each * search.size, in_all)

    def attempt(
        self,
        scheme: Scheme,
        lists: np.ndarray,
        backward: np.ndarray,
        decisions: Decisions | None = None,
    ) -> tuple[np.ndarray | range, Schedules]:
        if self._counter.schedules - self._search.generation_began > self._longest:
            raise InputError(
                f"one generation has taken {self._longest:,} schedules, so budget.generations "
                "may never be reached. A loop must call search.next_generation() or "
                "search.breed(); or else give budget.schedules"
            )
        check = self._search.checks
        lists = check.lists(lists)
        if isinstance(scheme, ParameterizedScheme):
            check.delays(scheme.delays, len(lists))
        backward = check.backward(backward, len(lists))
        decisions = check.decisions(decisions, len(lists))
        return super().attempt(scheme, lists, backward, decisions)
