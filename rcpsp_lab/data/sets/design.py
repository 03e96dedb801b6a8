"""The factors by which a set's instances differ, and samples that are balanced over them."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.bounds import resource_factor, resource_strength
from rcpsp_lab.problem.instance import Instance

Levels = dict[str, float]  # of one instance, by factor
CLASSES = 4  # into which a measured factor is cut, if a set has no design


class Design(NamedTuple):
    """A full factorial design. Its cells are numbered with the last factor running fastest."""

    factors: dict[str, tuple[float, ...]]
    number: str  # a pattern that finds the number in an instance's name
    per_cell: int = 1  # how many of those numbers, counted from 1, share a cell

    @property
    def cells(self) -> list[tuple[float, ...]]:
        return list(product(*self.factors.values()))

    def levels(self, names: Sequence[str]) -> dict[str, Levels]:
        cells = [dict(zip(self.factors, cell, strict=True)) for cell in self.cells]
        numbers = {name: int(re.findall(self.number, name)[0]) for name in names}
        return {name: cells[(number - 1) // self.per_cell] for name, number in numbers.items()}


def _progen(name: str, complexities: tuple[float, ...], strengths: tuple[float, ...]) -> Design:
    factors = {
        "network complexity": complexities,
        "resource factor": (0.25, 0.5, 0.75, 1.0),
        "resource strength": strengths,
    }
    return Design(factors, rf"{name}_?(\d+)")


DESIGNS = {
    "demo": _progen("demo", (1.5, 2.1), (0.2, 0.3, 0.5)),
    "generated": Design(
        {
            "activities": (30, 60, 90, 120),
            "network complexity": (1.5, 1.8, 2.1),
            "resource factor": (0.25, 0.5, 0.75, 1.0),
            "resource strength": (0.1, 0.2, 0.3, 0.4, 0.6),
        },
        r"_(\d+)",
        per_cell=4,
    ),
    **{
        name: _progen(name, (1.5, 1.8, 2.1), (0.2, 0.5, 0.7, 1.0)) for name in ("j30", "j60", "j90")
    },
    "j120": _progen("j120", (1.5, 1.8, 2.1), (0.1, 0.2, 0.3, 0.4, 0.5)),
    "rg300": Design(
        {
            "order strength": (0.25, 0.5, 0.75),
            "resources used": (1, 2, 3, 4),
            "resource constrainedness": (0.2, 0.4, 0.6, 0.8),
        },
        r"_(\d+)",
        per_cell=10,
    ),
    **{
        f"mmlib{size}": Design(
            {
                "order strength": (0.25, 0.5, 0.75),
                "resource strength": (0.25, 0.5, 0.75),
                "resource factor": (0.5, 1.0),
                "budget strength": (0.25, 0.5, 0.75),
                "budget factor": (0.5, 1.0),
            },
            rf"J{size}(\d+)_",
        )
        for size in (50, 100)
    },
}


def levels_of(set_name: str, instances: Sequence[Instance]) -> dict[str, Levels]:
    """By instance: its design levels, or where there are none, its measured classes."""
    names = [instance.name for instance in instances]
    if set_name in DESIGNS:
        return DESIGNS[set_name].levels(names)
    measures = {
        "activities": len,
        "resource factor": resource_factor,
        "resource strength": resource_strength,
    }
    by_factor = {name: classes([*map(measure, instances)]) for name, measure in measures.items()}
    return {
        name: {factor: values[row] for factor, values in by_factor.items()}
        for row, name in enumerate(names)
    }


def classes(values: Sequence[float]) -> list[float]:
    """For each value the median of its class. Classes are about equal in size."""
    array = np.array(values, float)
    middle_rank = (np.sort(array).searchsorted([array, np.nextafter(array, np.inf)])).mean(axis=0)
    index = (CLASSES * middle_rank / len(array)).astype(int)
    medians = {each: round(float(np.median(array[index == each])), 2) for each in set(index)}
    return [medians[each] for each in index]


def balanced_sample(levels: Mapping[str, Levels], count: int) -> list[str]:
    """So many names, in an order of which every beginning is balanced too. It is always the same.

    Each is from the cell whose levels, then whose pairs of levels, and then which itself has had
    the least of its share so far. A level's share is that which it has in the whole set.
    """
    members = defaultdict(list)
    for name in sorted(levels, key=lambda name: hashlib.sha256(name.encode()).digest()):
        members[tuple(levels[name].items())].append(name)
    traits = {
        cell: [list(combinations(cell, size)) for size in (1, 2, len(cell))] for cell in members
    }
    in_set = Counter(
        trait
        for cell, names in members.items()
        for trait in set().union(*traits[cell])
        for _ in names
    )
    taken: Counter[object] = Counter()

    def served(cell: tuple[tuple[str, float], ...]) -> list[float]:
        return [round(sum((taken[t] + 0.5) / in_set[t] for t in kind), 12) for kind in traits[cell]]

    sample = []
    for _ in range(count):
        cell = min((cell for cell, names in members.items() if names), key=served)
        sample.append(members[cell].pop())
        taken.update(set().union(*traits[cell]))
    return sample


def missed_levels(design: Design, names: Sequence[str]) -> list[str]:
    """For each factor of which these instances lack a level, words that say so."""
    levels = design.levels(names).values()
    missed = {
        factor: [f"{value:g}" for value in values if all(each[factor] != value for each in levels)]
        for factor, values in design.factors.items()
    }
    return [f"{factor} {' and '.join(values)}" for factor, values in missed.items() if values]
