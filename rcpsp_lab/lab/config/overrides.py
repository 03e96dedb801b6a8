"""Hydra's override grammar, with paths and addresses taken as they are typed."""

import re
from collections.abc import Iterable
from itertools import islice, product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString
from hydra.errors import HydraException

from rcpsp_lab.errors import InputError

Overrides = dict[str, Any]  # a key that is to be added keeps its leading +
Sweep = dict[str, list[Any]]

VERBATIM = {
    "dataset.path",
    "dataset.best_known",
    "executor.address",
    "output_dir",
    "solver.command",
    "tracking.dir",
    "tracking.experiment",
    "tracking.uri",
    "tuning.space",
}
# A key from one of these sets replaces all of the set that a preset or a study gave.
RIVALS = (
    {"dataset.every", "dataset.sample"},
    {"budget.schedules", "budget.generations", "budget.seconds"},
    {"population.size", "population.per_activity", "population.table", "population.power_law"},
)
MAX_JOBS = 10_000
QUOTED = "'[^']*'|\"[^\"]*\""


def section_name(key: str) -> str:
    return key.lstrip("+").partition(".")[0]


def displaced_by(keys: Iterable[str]) -> set[str]:
    given = set(keys)
    return {key for rivals in RIVALS if rivals & given for key in rivals} - given


def parse(words: Iterable[str], multirun: bool) -> Sweep:
    """The values of each key: one, or with `multirun` several."""
    sweep: Sweep = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key.startswith("~"):
            raise InputError(f"{word!r} is not an override; write KEY=VALUE, such as seed=2")
        if key in sweep:
            raise InputError(f"{key} is given twice; to run both, write -m {key}=FIRST,SECOND")
        sweep[key] = _verbatim(key, text, multirun) if key in VERBATIM else _values(word)
        if len(sweep[key]) > 1 and not multirun:
            raise InputError(
                f"{word} names several values; only `rcpsp-lab run -m` sweeps them, "
                "or from Python run(..., multirun=True)"
            )
    return sweep


def parse_single(words: Iterable[str]) -> Overrides:
    """The overrides of a command that does not sweep."""
    return {key: value for key, (value,) in parse(words, multirun=False).items()}


def expand(sweep: Sweep) -> list[Overrides]:
    jobs = list(islice(product(*sweep.values()), MAX_JOBS + 1))
    if len(jobs) > MAX_JOBS:
        raise InputError(f"the sweep has more jobs than the limit of {MAX_JOBS:,}")
    return [dict(zip(sweep, values, strict=True)) for values in jobs]


def spell(overrides: Overrides) -> list[str]:
    return [f"{key}={'null' if value is None else value}" for key, value in overrides.items()]


def _verbatim(key: str, text: str, multirun: bool) -> list[Any]:
    if key == "solver.command":  # a command may well begin and end with quotes of its own
        several = re.fullmatch(rf"({QUOTED})(,({QUOTED}))*", text)
        return [each[1:-1] for each in re.findall(QUOTED, text)] if several else [text]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return [text[1:-1]]
    if multirun and key == "dataset.path" and not Path(text).exists():
        return list(text.split(","))
    return [None if text == "null" else text]


def _values(word: str) -> list[Any]:
    try:
        override = OverridesParser.create().parse_override(word)
        if not override.is_sweep_override():
            return [override.value()]
        if isinstance(override._value, Glob) or override.is_interval_sweep():
            raise InputError(f"{word}: list the values, or give them as range(START,STOP,STEP)")
        values = list(islice(override.sweep_iterator(), MAX_JOBS + 1))
    except HydraException as error:
        raise InputError(
            f"cannot read the override {word!r}: {str(error).splitlines()[0]}"
        ) from None
    if not values:
        raise InputError(f"{word} names no value")
    return [value.text if isinstance(value, QuotedString) else value for value in values]
