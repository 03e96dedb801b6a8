"""For each config key that was varied, the entries that show its effect: they differ in nothing
else. Nothing here depends on the order in which values or keys were typed.
"""

from collections import defaultdict
from collections.abc import Iterable

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.labels import varying_keys
from rcpsp_lab.support.text import natural_key

Levels = dict[str, tuple[Entry, ...]]  # for each value of a key, the entries to average


def factors_of(entries: list[Entry]) -> dict[str, Levels]:
    """By key, with its preset in front if there are several. `algorithm` counts as a key too."""
    families = families_of(entries)
    factors = {"algorithm": _presets([entry for each in families.values() for entry in each])}
    for preset, family in families.items():
        keys = varying_keys([entry.run for entry in family])
        for key in keys:
            name = f"{preset} {key}" if len(families) > 1 else key
            factors[name] = _levels(family, key, [other for other in keys if other != key])
    return {key: levels for key, levels in factors.items() if len(levels) > 1}


def families_of(entries: list[Entry]) -> dict[str, list[Entry]]:
    """By preset. A tuned configuration is left out: it differs in every key."""
    families = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry.run.preset, entry.label)):
        if not all(run.is_tuned for run in entry.runs):
            families[entry.run.preset].append(entry)
    return families


def in_order(values: Iterable[str]) -> list[str]:
    """Numbers by their size, and anything else by its text."""
    texts = sorted(set(values), key=natural_key)
    try:
        return sorted(texts, key=float)
    except ValueError:
        return texts


def complete(lines: Iterable[dict[str, Entry]]) -> Levels:
    """Each line is one setting of the other keys. Only those that have all levels are averaged."""
    everyone = list(lines)
    longest = max(everyone, key=len, default={})
    whole = [line for line in everyone if line.keys() == longest.keys()]
    return {value: tuple(line[value] for line in whole) for value in longest}


def _presets(entries: list[Entry]) -> Levels:
    """Only if all presets ran with the same settings of the other keys."""
    lines: dict[object, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        rest = frozenset((key, entry.run.params[key]) for key in entry.run.typed_keys)
        lines[rest][entry.run.preset] = entry
    return complete(lines.values()) if len(set(map(frozenset, lines.values()))) == 1 else {}


def _levels(family: list[Entry], key: str, others: list[str]) -> Levels:
    lines: dict[object, dict[str, Entry]] = defaultdict(dict)
    for entry in family:
        run = entry.run
        # A swapped part brings its own keys, which are no second difference unless they were set.
        given = {k for k in others if not k.startswith(f"{key}.") or k in run.typed_keys}
        if key in run.params:
            rest = tuple(run.params.get(k) if k in given else None for k in others)
            lines[rest][run.params[key]] = entry
    levels = complete(lines.values())
    return {value: levels[value] for value in in_order(levels)}
