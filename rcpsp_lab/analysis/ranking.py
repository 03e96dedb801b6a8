"""Rank the methods on one data set at one budget, and test the effects of config keys.

A sweep's verdict and the report are both based on these tests.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.factors import Levels, factors_of
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support.statistics import Comparison, compare_all

Sides = tuple[tuple[Entry, ...], tuple[Entry, ...]]  # Two groups whose means are compared.
MAX_VALUES = 4  # If a key has more values, only the pairs with its best value are shown.


class Effect(NamedTuple):
    """The paired difference between one value of a config key and a base value."""

    budget: Budget | str
    key: str
    value: str
    base: str
    test: Comparison

    @property
    def contrast(self) -> str:
        return f"{self.value} vs {self.base}"

    @property
    def verdict(self) -> str:
        if not self.test.is_significant:
            return "not significant"
        return f"significantly {'better' if self.test.difference < 0 else 'worse'}"


@dataclass(frozen=True)
class Ranking:
    """The methods at one budget in order of quality, with the paired tests between them."""

    budget: Budget
    entries: list[Entry]  # The best comes first.
    baseline: Entry

    @classmethod
    def of(cls, budget: Budget, entries: list[Entry], baseline: Variant) -> "Ranking":
        """Rank by solved instances and then by mean deviation, so that failing never pays."""
        solved = pd.concat([entry.solved for entry in entries], axis=1).all(axis=1)
        if not solved.all():
            entries = [replace(entry, common=frozenset(solved.index[solved])) for entry in entries]
        return cls(
            budget,
            sorted(
                entries, key=lambda e: (-e.solved.sum(), round(np.nan_to_num(e.mean), 9), e.label)
            ),
            min(entries, key=lambda entry: entry.method is not baseline),
        )

    def test(self, one: Entry, other: Entry) -> Comparison:
        """Return the paired test of `one` minus `other`, corrected for multiple tests."""
        return self._test(((one,), (other,)))

    @property
    def leaders(self) -> list[Entry]:
        """The best entry, and those that are not significantly behind it."""
        best = self.entries[0]
        others = [entry for entry in self.entries[1:] if entry.solved.sum() == best.solved.sum()]
        return [best, *(entry for entry in others if not self.test(best, entry).is_significant)]

    @cached_property
    def effects(self) -> list[Effect]:
        """The effect of each varied key, for each pair of its values."""
        return [
            Effect(self.budget, key, value, base, self._test((levels[value], levels[base])))
            for key, levels in self._factors.items()
            for base, value in combinations(levels, 2)
            if len(levels) <= MAX_VALUES or _best_value(levels) in (base, value)
        ]

    @cached_property
    def _factors(self) -> dict[str, Levels]:
        return factors_of(self.entries)

    @cached_property
    def _tests(self) -> dict[Sides, Comparison]:
        """All paired tests, corrected in up to two families that share the significance level.

        The first family is all pairs of entries, since the best one is known only afterwards. The
        second is the effects that are averaged over other keys.
        """
        pairs: list[Sides] = [((a,), (b,)) for a, b in combinations(self.entries, 2)]
        averaged = [
            sides
            for levels in self._factors.values()
            for sides in combinations(levels.values(), 2)
            if len(sides[0]) > 1
        ]
        return tested(pairs, 1 + bool(averaged)) | tested(averaged, 2)

    def _test(self, sides: Sides) -> Comparison:
        return self._tests.get(sides) or self._tests[sides[1], sides[0]].reversed()


def tested(family: list[Sides], families: int = 1) -> dict[Sides, Comparison]:
    """Test each pair of a family, with Holm's correction. See `compare_all` for `families`."""
    tests = compare_all([(_means(one), _means(other)) for one, other in family], families)
    return dict(zip(family, tests, strict=True))


def _means(entries: tuple[Entry, ...]) -> np.ndarray:
    """Return each instance's deviation, averaged over these entries."""
    return np.mean([entry.means for entry in entries], axis=0)


def _best_value(levels: Levels) -> str:
    return min(
        levels, key=lambda value: round(np.nan_to_num(_means(levels[value]), nan=1e9).mean(), 9)
    )
