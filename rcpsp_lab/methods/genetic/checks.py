"""What the values that parts hand to each other must be like, because kernels check no bounds.

Each check returns its value in the types that the kernels expect, or raises an InputError.
"""

from collections.abc import Iterable
from dataclasses import replace
from inspect import signature
from numbers import Integral
from typing import Any

import numpy as np

from rcpsp_lab.decoding import arguments
from rcpsp_lab.decoding.schedules import Decisions, Schedules
from rcpsp_lab.methods.genetic.parts.encodings import (
    PriorityValues,
    RandomKeys,
    delay_keys,
    holds_lists,
)
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.user_code import is_user_code

MAX_ROWS = 10**7


class Checks:
    """For one search. `count` is the number of rows that a value must have, if that is known."""

    def __init__(self, search: Search, encoding: Any) -> None:
        self._search, self._project, self._n = search, search.project, search.activities
        self._genes_are_lists = holds_lists(encoding)
        self._width: int | None = None  # an own encoding's first genes decide it
        if delay_keys(encoding) != "none":
            self._width = 2 * self._n
        elif self._genes_are_lists or not is_user_code(encoding):
            self._width = self._n
        self._dtype = np.dtype(np.float32)  # of the latest genes
        self._genes_are_values = isinstance(encoding, PriorityValues)
        self._genes_are_keys = isinstance(encoding, RandomKeys)

    def count(self, value: Any, least: int = 0) -> int:
        if not isinstance(value, Integral) or not least <= int(value) <= MAX_ROWS:
            raise InputError(
                f"a number of individuals must be whole, from {least} to {MAX_ROWS:,}, "
                f"not {value!r}"
            )
        return int(value)

    def lists(self, value: Any, count: int | None = None) -> np.ndarray:
        rows = arguments.as_whole_numbers(value, "the lists")
        return arguments.as_lists(_shaped(rows, (count, self._n), "the lists"))

    def genes(self, value: Any, count: int | None = None, dtype: Any = None) -> np.ndarray:
        genes = _shaped(arguments.as_numbers(value, "the genes"), (count, self._width), "the genes")
        if self._genes_are_lists:
            return self.lists(genes)
        if len(genes):
            self._width, self._dtype = genes.shape[1], genes.dtype
        else:
            genes = genes.astype(self._dtype)
        if not np.isfinite(genes).all():
            raise InputError("the genes must be finite")
        if self._needs_whole_genes(dtype):
            arguments.as_whole_numbers(genes, "the genes of this encoding")
        is_unfit = genes.dtype == np.float16 or (self._genes_are_keys and genes.dtype.kind != "f")
        return np.require(genes, dtype or (np.float32 if is_unfit else None), ["C", "W"])

    def _needs_whole_genes(self, parents_type: Any) -> bool:
        """Children take their parents' type. Only priority values may be rounded down to it."""
        if parents_type is None:
            return self._genes_are_values
        return parents_type.kind != "f" and not self._genes_are_values

    def backward(self, value: Any, count: int | None) -> np.ndarray:
        return arguments.as_directions(value, np.size(value) if count is None else count)

    def delays(self, value: np.ndarray, count: int) -> None:
        if _shaped(value, (count, self._n), "the delays").min(initial=0) < 0:
            raise InputError("the delays must not be negative")

    def chromosomes(self, value: Any, count: int | None = None, dtype: Any = None) -> Chromosomes:
        genes, backward = given = _instance_of(Chromosomes, value)
        genes = self.genes(genes, count, dtype)
        modes = None if given.modes is None else self.modes(given.modes, len(genes))
        return Chromosomes(genes, self.backward(backward, len(genes))).in_modes(modes)

    def modes(self, value: Any, count: int) -> np.ndarray | None:
        return arguments.as_modes(value, self._project, count)

    def decisions(self, value: Any, count: int) -> Decisions | None:
        modes = value.modes if isinstance(value, Decisions) else value
        return Decisions.of(self.modes(modes, count))

    def schedules(self, value: Any, count: int | None = None) -> Schedules:
        start, makespan = given = _instance_of(Schedules, value)
        rows = arguments.as_whole_numbers(start, "the start times")
        start = arguments.as_starts(_shaped(rows, (count, self._n), "start"), self._project)
        makespan = arguments.as_whole_numbers(makespan, "the makespans")
        makespan = _shaped(makespan, (len(start),), "makespan")
        made = Schedules(
            start, makespan, self.decisions(given.decisions, len(start)), self._project
        )
        made = self._search.objective.with_cost(self._project, made)
        # Those of an unanchored schedule or of a failed pass cannot be told from its times.
        is_hidden = self._project.calendar.changes or self._project.has_max_lags
        if is_hidden and np.shape(given.costs) == (len(start),):
            return replace(made, costs=given.costs, failures=given.failures)
        return made

    def new_schedules(self, value: Any, backward: np.ndarray) -> Schedules:
        """Those that a user's decoder or improvement made: feasible, and seen by the counter."""
        made = self.schedules(value, len(backward))
        # Where capacity changes, the others may be unanchored.
        true = made.take(~backward) if self._project.calendar.changes else made
        start, makespan = true = true.take(~true.failed)
        if (arguments.verified_makespans(start, self._project, true.modes) != makespan).any():
            raise InputError("a makespan is not the last finish of its schedule")
        if self._search.incumbent.candidates(true):
            raise InputError(
                "a schedule was never counted; make it with search.decode or search.justify, "
                "or hand it to search.submit"
            )
        return made

    def decoded(self, value: Any, count: int | None = None) -> tuple[Chromosomes, Schedules]:
        if not (
            isinstance(value, tuple)
            and len(value) == 2
            and isinstance(value[0], tuple | Chromosomes)
        ):
            raise InputError("expected a pair of Chromosomes and Schedules")
        chromosomes = self.chromosomes(value[0], count)
        return chromosomes, self.new_schedules(value[1], chromosomes.backward)

    def children(self, value: Any, parents: Parents) -> Chromosomes:
        return self.chromosomes(value, len(parents.first), parents.population.genes.dtype)

    def fitness(self, value: Any, count: int) -> np.ndarray:
        fitness = _shaped(arguments.as_numbers(value, "the fitness"), (count,), "the fitness")
        if np.isnan(fitness).any():
            raise InputError("the fitness must be a number, but one is NaN")
        return fitness.astype(np.float64)

    def population(self, value: Any, least: int = 0) -> Population:
        given = _instance_of(Population, value)
        chromosomes = self.chromosomes(Chromosomes(given.genes, given.backward))
        if (count := len(chromosomes.genes)) < least:
            raise InputError("the population is empty")
        schedules = self.schedules(
            Schedules(given.start, given.makespan, given.decisions, costs=given.costs), count
        )
        fitness = self.fitness(given.fitness, count)
        return Population.of(chromosomes, schedules, fitness)

    def rows(self, value: Any, population: Population, count: int | None = None) -> np.ndarray:
        rows = _shaped(arguments.as_whole_numbers(value, "the parents"), (count,), "the parents")
        if len(wrong := rows[(rows < 0) | (rows >= len(population))]):
            raise InputError(
                f"parents must be rows from 0 to {len(population) - 1}, but one is {wrong[0]}"
            )
        return rows

    def parents(self, value: Any, count: int | None = None) -> Parents:
        population, first, second = _instance_of(Parents, value)
        population = self.population(population)
        first = self.rows(first, population, count)
        return Parents(population, first, self.rows(second, population, len(first)))

    def chosen(self, value: Any, population: Population, pairs: int) -> Parents:
        """What a selection gives."""
        _, first, second = _instance_of(Parents, value)
        return self.parents(Parents(population, first, second), pairs)

    def lineage(self, value: Any, count: int) -> Lineage:
        population, first, rivals = _instance_of(Lineage, value)
        population = self.population(population, least=1)
        return Lineage(population, self.rows(first, population, count), rivals)


def _instance_of(kind: type, value: Any) -> Any:
    """A plain tuple will do for a class that unpacks into as many values."""
    if isinstance(value, kind):
        return value
    names = [
        name for name, field in signature(kind).parameters.items() if field.default is field.empty
    ]
    if not (issubclass(kind, Iterable) and type(value) is tuple and len(value) == len(names)):
        raise InputError(
            f"expected {kind.__name__}({', '.join(names)}), not {type(value).__name__}"
        )
    return kind(*value)


def _shaped(array: np.ndarray, shape: tuple[int | None, ...], what: str) -> np.ndarray:
    """None in the shape stands for any length."""
    if shape[0] == 0 and not array.size:  # a comprehension over no rows has no columns either
        return array.reshape([length or 0 for length in shape])
    pairs = zip(array.shape, shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, found) for found, wanted in pairs):
        spelt = str(shape).replace("None", "any")
        raise InputError(f"{what} must have the shape {spelt}, not {array.shape}")
    return array
