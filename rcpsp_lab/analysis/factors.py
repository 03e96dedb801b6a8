"""Find, for each varied config key, the entries that differ in that key alone.

The result does not depend on the order in which keys or values were given.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.labels import varying_keys
from rcpsp_lab.support.text import natural_key

Levels = dict[str, tuple[Entry, ...]]  # For each value of a key, the entries to average.
Line = dict[str, list[Entry]]  # For one setting of the other keys, the entries of each value.


def factors_of(entries: list[Entry]) -> dict[str, Levels]:
    """Return the levels of each varied key. The key `algorithm` compares the presets.

    If there are several presets, each other key is prefixed with its preset. Presets and values
    have the names that the user gave to their methods.
    """
    families = families_of(entries)
    factors = {"algorithm": _presets([entry for members in families.values() for entry in members])}
    for preset, family in families.items():
        keys = varying_keys([entry.run for entry in family])
        for key in keys:
            name = f"{preset_name(preset, entries)} {key}" if len(families) > 1 else key
            factors[name] = _levels(family, key, [other for other in keys if other != key])
    return {key: _renamed(levels) for key, levels in factors.items() if len(levels) > 1}


def preset_name(preset: str, entries: list[Entry]) -> str:
    """Return the name that the user gave to a preset's unchanged method, or else the preset's."""
    methods = (entry.method for entry in entries)
    return next((m.name for m in methods if m.is_renamed and preset in m.aliases), preset)


def _renamed(levels: Levels) -> Levels:
    """Name the levels by their methods, if each is one method and the user renamed any of them."""
    entries = [entry for level in levels.values() for entry in level]
    if len(entries) == len(levels) and any(entry.method.is_renamed for entry in entries):
        return {entry.label: (entry,) for entry in entries}
    return levels


def families_of(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Group entries by preset. Tuned configurations are left out, as they differ in every key."""
    families = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry.run.preset, entry.label)):
        if not all(run.is_tuned for run in entry.runs):
            families[entry.run.preset].append(entry)
    return families


def in_order(values: Iterable[str]) -> list[str]:
    """Sort distinct values numerically if all are numbers, and otherwise in natural order."""
    texts = sorted(set(values), key=natural_key)
    try:
        return sorted(texts, key=float)
    except ValueError:
        return texts


def complete(lines: Iterable[dict[str, Entry]]) -> Levels:
    """Return the levels of a key, from the settings of the other keys that have all its values.

    Each of `lines` maps the key's values to entries, for one setting of the other keys.
    """
    all_lines = list(lines)
    longest = max(all_lines, key=len, default={})
    complete_lines = [line for line in all_lines if line.keys() == longest.keys()]
    return {value: tuple(line[value] for line in complete_lines) for value in longest}


def _presets(entries: list[Entry]) -> Levels:
    """Return the presets as levels, if all of them ran with the same settings of other keys."""
    nested = _nested_keys(entries)
    lines: dict[object, Line] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        run = entry.run
        rest = frozenset((key, run.params[key]) for key in run.typed_keys if key not in nested)
        lines[rest][run.preset].append(entry)
    return _balanced(lines.values()) if len(set(map(frozenset, lines.values()))) == 1 else {}


def _levels(family: list[Entry], key: str, others: list[str]) -> Levels:
    """Return the levels of one key within the entries of one preset."""
    nested = {other for other in _nested_keys(family) if other.startswith(f"{key}.")}
    others = [other for other in others if other not in nested]
    lines: dict[object, Line] = defaultdict(lambda: defaultdict(list))
    for entry in family:
        run = entry.run
        # Another operator brings its own keys. They count as a difference only if overridden.
        given = {k for k in others if not k.startswith(f"{key}.") or k in run.typed_keys}
        if key in run.params:
            rest = tuple(run.params.get(k) if k in given else None for k in others)
            lines[rest][run.params[key]].append(entry)
    levels = _balanced(lines.values())
    return {value: levels[value] for value in in_order(levels)}


def _nested_keys(entries: list[Entry]) -> set[str]:
    """Return the keys that some runs lack, and that were given to all the other runs.

    `fitness.L` is one in the sweep `fitness=makespan,modified_makespan fitness.L=1,2`. The option
    that has such a key is averaged over its values.
    """
    runs = [entry.run for entry in entries]
    return {
        key
        for key in {key for run in runs for key in run.typed_keys}
        if any(key not in run.params for run in runs)
        and all(key in run.typed_keys for run in runs if key in run.params)
    }


def _balanced(lines: Iterable[Line]) -> Levels:
    """Return the levels of a key, in which each setting of the other keys weighs alike for all.

    Where a value has fewer entries than another, they are repeated.
    """
    return complete(
        {value: entries[index % len(entries)] for value, entries in line.items()}
        for line in lines
        for index in range(math.lcm(*map(len, line.values())))
    )
