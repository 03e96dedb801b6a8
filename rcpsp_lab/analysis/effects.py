"""The effect of one config key, from methods that differ in nothing else."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rcpsp_lab.analysis.groups import Entry, Group, Standings
from rcpsp_lab.data.results.limits import Limits
from rcpsp_lab.support import statistics

Levels = dict[str, np.ndarray]  # for each value of a key, the deviation on each instance
ACROSS_BUDGETS = "across budgets"
ALL_PAIRS = 3  # of more values than this, each is tested only against the first


class Effect(NamedTuple):
    """Of one value of a key, against one that was run before it."""

    budget: Limits | str
    key: str  # with its preset in front, if several presets vary it
    value: str
    base: str
    test: statistics.Comparison

    @property
    def contrast(self) -> str:
        return f"{self.value} vs {self.base}"

    @property
    def verdict(self) -> str:
        if not self.test.is_significant:
            return "not significant"
        return f"significantly {'better' if self.test.difference < 0 else 'worse'}"


def effects(group: Group, of_presets: bool = False) -> list[Effect]:
    """The tests at one budget are one family. `of_presets` counts `algorithm` as a key too."""
    found = []
    for standings in group.by_budget.values():
        keys = dict(_keys(standings, group))
        if of_presets:
            keys = {"algorithm": _presets(standings, group)} | keys
        found += _contrasts(standings.budget, keys)
    return found


def effect_of_the_budget(group: Group) -> list[Effect]:
    lines: dict[object, Levels] = defaultdict(dict)
    for standings in group.by_budget.values():
        for entry in standings.entries:
            lines[entry.method][str(standings.budget)] = entry.means
    return _contrasts(ACROSS_BUDGETS, {"budget": _averaged(lines)})


def _contrasts(budget: Limits | str, keys: dict[str, Levels]) -> list[Effect]:
    rows = [
        (key, value, base)
        for key, levels in keys.items()
        for base, value in combinations(levels, 2)
        if len(levels) <= ALL_PAIRS or base == next(iter(levels))
    ]
    tests = statistics.compare_all([(keys[key][a], keys[key][b]) for key, a, b in rows])
    return [Effect(budget, *row, test) for row, test in zip(rows, tests, strict=True)]


def _comparable(standings: Standings, group: Group) -> list[Entry]:
    """In the lineup's order. A tuned configuration is left out: it differs in every key."""
    entries = [e for e in standings.entries if not all(run.is_tuned for run in e.runs)]
    return sorted(entries, key=lambda entry: group.lineup.methods.index(entry.method))


def _presets(standings: Standings, group: Group) -> Levels:
    """Averaged over the other keys if all presets ran with them all, and else method by method."""
    entries = _comparable(standings, group)
    lines: dict[object, Levels] = defaultdict(dict)
    for entry in entries:
        run = entry.runs[-1]
        rest = frozenset((key, run.params[key]) for key in run.typed_keys)
        lines[rest][run.params["algorithm"]] = entry.means
    if len({frozenset(line) for line in lines.values()}) > 1:
        return {entry.label: entry.means for entry in entries}
    return _averaged(lines)


def _keys(standings: Standings, group: Group) -> Iterator[tuple[str, Levels]]:
    families = defaultdict(list)
    for entry in _comparable(standings, group):
        families[entry.runs[-1].params["algorithm"]].append(entry)
    presets = {run.params["algorithm"] for runs in group.runs.values() for run in runs}
    for preset, family in families.items():
        keys = list(dict.fromkeys(k for e in family for run in e.runs for k in run.typed_keys))
        for key in keys:
            levels = _levels(family, key, [other for other in keys if other != key])
            yield (f"{preset} {key}" if len(presets) > 1 else key), levels


def _levels(family: list[Entry], key: str, others: list[str]) -> Levels:
    lines: dict[object, Levels] = defaultdict(dict)
    for entry in family:
        run = entry.runs[-1]
        # A swapped part brings its own keys, which are no second difference unless they were set.
        given = {k for k in others if not k.startswith(f"{key}.") or k in run.typed_keys}
        if key in run.params:
            rest = tuple(run.params.get(k) if k in given else None for k in others)
            lines[rest][run.params[key]] = entry.means
    return _averaged(lines)


def _averaged(lines: dict[object, Levels]) -> Levels:
    """In a grid, a level is the mean over those settings of the other keys that have all levels."""
    longest = max(lines.values(), key=len, default={})
    complete = [line for line in lines.values() if line.keys() == longest.keys()]
    return {value: np.mean([line[value] for line in complete], axis=0) for value in longest}
