"""Hydra's override grammar, with paths and addresses taken as they are typed."""

import re
from collections.abc import Iterable
from itertools import accumulate, islice, pairwise, product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString
from hydra.errors import HydraException

from rcpsp_lab.lab.config.groups import GROUPS, KEYS_OF_EVERY_SET, OptionFiles
from rcpsp_lab.lab.config.trees import TOO_DEEP, check_depth
from rcpsp_lab.support.errors import InputError, at

Overrides = dict[str, Any]  # a key to add may begin with +, and one to delete begins with ~
Sweep = dict[str, list[Any]]

VERBATIM = {
    "dataset.path",
    "dataset.best_known",
    "dataset.holidays",
    "dataset.start",
    "executor.address",
    "output_dir",
    "rule.expression",
    "solver.command",
    "tracking.dir",
    "tracking.experiment",
    "tracking.uri",
    "tuning.space",
}
# A key from one of these sets replaces all of the set that a preset or a study gave.
RIVALS = (
    {"dataset.every", "dataset.sample"},
    {"budget.schedules", "budget.generations", "budget.seconds", "budget.cpu_seconds"},
    {"population.size", "population.per_activity", "population.table", "population.power_law"},
)
ALWAYS_THERE = re.compile(
    rf"seed|repeats|patience|workers|output_dir|dataset\.({'|'.join(KEYS_OF_EVERY_SET)})"
    r"|(budget|population|tracking|tuning)\.\w+"
)
INSTEAD_OF_HYDRA = {
    "launcher": "tasks run on all cores by themselves. Give workers=N for fewer, or executor=dask "
    "with executor.address= for a cluster, also under SLURM",
    "sweeper": "give -m KEY=A,B for a grid, or use `rcpsp-lab tune` for Optuna",
    "dir": "give output_dir=",
    "searchpath": "give --config-dir",
}
MAX_JOBS = 10_000
QUOTED = "'[^']*'|\"[^\"]*\""


def bare(key: str) -> str:
    return key.lstrip("+~")


def section_name(key: str) -> str:
    return bare(key).partition(".")[0]


def normal_key(key: str) -> str:
    """`+` and `++` both add a key or override it. They are dropped where it always exists."""
    name = bare(key)
    if re.match(r"hydra\b", name):
        topic = next((topic for topic in INSTEAD_OF_HYDRA if topic in name), None)
        advice = INSTEAD_OF_HYDRA.get(topic or "", "Hydra only composes the configuration here")
        raise InputError(f"{name} is not used: {advice}")
    if not key.startswith("+"):
        return key
    return name if name in GROUPS or ALWAYS_THERE.fullmatch(name) else f"+{name}"


def displaced_by(keys: Iterable[str]) -> set[str]:
    given = {key.lstrip("+") for key in keys}
    return {key for rivals in RIVALS if rivals & given for key in rivals} - given


def over(base: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The given overrides, with those of the base that they do not replace."""
    gone = displaced_by(key for key, value in given.items() if value is not None)
    gone |= {bare(key) for key in given}
    return {
        key: value for key, value in base.items() if key in given or bare(key) not in gone
    } | given


def parse(words: Iterable[str], multirun: bool, options: OptionFiles | None = None) -> Sweep:
    """The values of each key: one, or with `multirun` several. A glob picks from the options."""
    sweep: Sweep = {}
    for word in words:
        key, equals, text = word.partition("=")
        key = normal_key(key)
        if not (equals or key.startswith("~")):
            raise InputError(f"{word!r} is not an override; write KEY=VALUE, such as seed=2")
        if bare(key) in map(bare, sweep):
            name = bare(key)
            raise InputError(f"{name} is given twice; to run both, write -m {name}=FIRST,SECOND")
        if not equals:
            sweep[key] = [None]
        elif bare(key) in VERBATIM:
            sweep[key] = _verbatim(bare(key), text, multirun)
        else:
            sweep[key] = _values(word, (options or {}).get(key))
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
    return [
        key if key.startswith("~") else f"{key}={_typed(key, value)}"
        for key, value in overrides.items()
    ]


def _typed(key: str, value: Any) -> str:
    if key == "objective.of":
        return f"[{','.join(map(str, value))}]"
    return "null" if value is None else str(value)


def _verbatim(key: str, text: str, multirun: bool) -> list[Any]:
    if key == "solver.command":  # a command may well begin and end with quotes of its own
        several = re.fullmatch(rf"({QUOTED})(,({QUOTED}))*", text)
        return [each[1:-1] for each in re.findall(QUOTED, text)] if several else [text]
    if key == "rule.expression":
        return _formulas(text)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return [text[1:-1]]
    if multirun and key == "dataset.path" and not Path(text).exists():
        return list(text.split(","))
    return [None if text == "null" else text]


def _formulas(text: str) -> list[str]:
    """Split at the commas that are outside all brackets. Quotes round each make no difference."""
    depths = accumulate((letter == "(") - (letter == ")") for letter in text)
    cuts = [place for place, depth in enumerate(depths) if text[place] == "," and depth <= 0]
    pieces = (text[a + 1 : b].strip() for a, b in pairwise([-1, *cuts, len(text)]))
    return [each[1:-1] if re.fullmatch(QUOTED, each) else each for each in pieces]


def _values(word: str, options: Iterable[str] | None) -> list[Any]:
    values: list[Any]
    try:
        override = OverridesParser.create().parse_override(word)
        if isinstance(pattern := override.value(), Glob):
            if options is None:
                raise InputError(f"{word}: glob() picks options of a group, under `run -m`")
            values = pattern.filter(list(options))
        elif override.is_interval_sweep():
            raise InputError(
                f"{word}: list the values, or give them as range(START,STOP,STEP). "
                "`rcpsp-lab tune` searches an interval"
            )
        elif override.is_sweep_override():
            values = list(islice(override.sweep_iterator(), MAX_JOBS + 1))
        else:
            values = [override.value()]
    except (HydraException, RecursionError) as error:
        reason = TOO_DEEP if isinstance(error, RecursionError) else str(error).splitlines()[0]
        raise InputError(f"cannot read the override {word[:200]!r}: {reason}") from None
    if not values:
        raise InputError(f"{word} names no value")
    with at(word.partition("=")[0]):
        check_depth(values)
    return [value.text if isinstance(value, QuotedString) else value for value in values]
