"""Label each method by the settings that distinguish it, as in "serial, L = 2"."""

from collections import Counter

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.lab.config.groups import PART_GROUPS
from rcpsp_lab.support.text import shorten_decimals


def short_labels(runs: list[Run]) -> list[str | None]:
    """Return a label for each method, given one run of each, or None if it is not unique."""
    families: dict[str, list[Run]] = {run.preset: [] for run in runs}
    for run in runs:
        if not run.is_tuned:
            families[run.preset].append(run)
    labels = [_label(run, families[run.preset], len(families) > 1) for run in runs]
    label_counts = Counter(labels)
    return [label if label_counts[label] == 1 else None for label in labels]


def varying_keys(family: list[Run]) -> list[str]:
    """Return the overridden keys in which these runs differ, with the operators first."""
    typed = {key for run in family for key in run.typed_keys}
    varying = (key for key in typed if len({run.params.get(key) for run in family}) > 1)
    return sorted(varying, key=lambda key: (key not in PART_GROUPS, key))


def _label(run: Run, family: list[Run], include_preset: bool) -> str | None:
    """Join a run's varying settings into a label, or return None if its own name must serve."""
    if run.is_imported:
        return None
    if run.is_tuned:
        name = shorten_decimals(run.tags["method"])
        return None if name == run.tags["method"] else name
    keys = varying_keys(family)
    words = [_describe_setting(key, run, keys) for key in keys if key in run.typed_keys]
    if include_preset or not words:
        words = [run.preset, *words]
    return ", ".join(words)


def _describe_setting(key: str, run: Run, keys: list[str]) -> str:
    """Describe the run's value of one key, as briefly as is unambiguous among `keys`."""
    value, name = run.params[key], key.rpartition(".")[2]
    if key not in PART_GROUPS:
        is_unambiguous = [other.rpartition(".")[2] for other in keys].count(name) == 1
        return f"{name if is_unambiguous else key} = {value}"
    if value == "none":
        return f"no {key}"
    is_unambiguous = [run.params.get(other) for other in keys].count(value) == 1
    return value if is_unambiguous else f"{key} = {value}"
