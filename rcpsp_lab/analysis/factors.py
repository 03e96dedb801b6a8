"""Find, for each varied config key, the entries that differ in that key alone.

The result does not depend on the order in which keys or values were given.
"""

from collections import defaultdict
from collections.abc import Iterable

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.labels import varying_keys
from rcpsp_lab.support.text import natural_key

Levels = dict[str, tuple[Entry, ...]]  # For each value of a key, the entries to average.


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
    lines: dict[object, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        rest = frozenset((key, entry.run.params[key]) for key in entry.run.typed_keys)
        lines[rest][entry.run.preset] = entry
    return complete(lines.values()) if len(set(map(frozenset, lines.values()))) == 1 else {}


def _levels(family: list[Entry], key: str, others: list[str]) -> Levels:
    """Return the levels of one key within the entries of one preset."""
    lines: dict[object, dict[str, Entry]] = defaultdict(dict)
    for entry in family:
        run = entry.run
        # Another operator brings its own keys. They count as a difference only if overridden.
        given = {k for k in others if not k.startswith(f"{key}.") or k in run.typed_keys}
        if key in run.params:
            rest = tuple(run.params.get(k) if k in given else None for k in others)
            lines[rest][run.params[key]] = entry
    levels = complete(lines.values())
    return {value: levels[value] for value in in_order(levels)}
