"""Call each method by what sets it apart from the others, as in "serial, L = 2"."""

from collections import Counter, defaultdict

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.lab.config.groups import PART_GROUPS


def short_labels(runs: list[Run]) -> list[str | None]:
    """Given a run of each method. One that its overrides do not set apart gets None."""
    families: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        families[run.preset] += [] if run.is_tuned else [run]
    labels = [_label(run, families[run.preset], len(families) > 1) for run in runs]
    times = Counter(labels)
    return [label if times[label] == 1 else None for label in labels]


def varying_keys(family: list[Run]) -> list[str]:
    """Those that were given for any of these runs, and in which they differ. Parts come first."""
    typed = {key for run in family for key in run.typed_keys}
    varying = (key for key in typed if len({run.params.get(key) for run in family}) > 1)
    return sorted(varying, key=lambda key: (key not in PART_GROUPS, key))


def _label(run: Run, family: list[Run], names_preset: bool) -> str | None:
    if run.is_imported or run.is_tuned:
        return None
    keys = varying_keys(family)
    words = [_words(key, run, keys) for key in keys if key in run.typed_keys]
    return ", ".join([run.preset] * (names_preset or not words) + words)


def _words(key: str, run: Run, keys: list[str]) -> str:
    value, name = run.params[key], key.rpartition(".")[2]
    if key not in PART_GROUPS:
        is_clear = [other.rpartition(".")[2] for other in keys].count(name) == 1
        return f"{name if is_clear else key} = {value}"
    if value == "none":
        return f"no {key}"
    is_clear = [run.params.get(other) for other in keys].count(value) == 1
    return value if is_clear else f"{key} = {value}"
