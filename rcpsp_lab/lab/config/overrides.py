"""Parses overrides by Hydra's grammar, except that paths and addresses are taken as typed."""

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

Overrides = dict[str, Any]  # A key to add may begin with +, and a key to delete begins with ~.
Sweep = dict[str, list[Any]]  # all values of each key

# The values of these keys are taken as typed, and are not parsed by Hydra's grammar.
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
# Giving one key of such a set clears the set's other keys, which a preset or a study may have set.
ALTERNATIVE_KEYS = (
    {"dataset.every", "dataset.sample"},
    {"budget.schedules", "budget.generations", "budget.seconds", "budget.cpu_seconds"},
    {"population.size", "population.per_activity", "population.table", "population.power_law"},
)
# These keys exist in every configuration.
ALWAYS_PRESENT = re.compile(
    # The top-level values, and the keys that every data set takes.
    rf"seed|repeats|patience|workers|output_dir|dataset\.({'|'.join(KEYS_OF_EVERY_SET)})"
    # Any key of the sections that are the same for all options.
    r"|(budget|population|tracking|tuning)\.\w+"
)
# The advice for an override of Hydra's own settings, by a word in its key.
INSTEAD_OF_HYDRA = {
    "launcher": "tasks run on all cores by themselves. Give workers=N for fewer, or executor=dask "
    "with executor.address= for a cluster, also under SLURM",
    "sweeper": "give -m KEY=A,B for a grid, or use `rcpsp-lab tune` for Optuna",
    "dir": "give output_dir=",
    "searchpath": "give --config-dir",
}
MAX_JOBS = 10_000
MAX_SHOWN_CHARACTERS = 200  # of an unreadable override, in its error message
# A text in single quotes, or a text in double quotes.
QUOTED = "'[^']*'|\"[^\"]*\""


def bare_key(key: str) -> str:
    """Return the key without its leading `+` or `~`."""
    return key.lstrip("+~")


def section_name(key: str) -> str:
    """Return the top-level section of a dotted key, such as `budget` for `+budget.seconds`."""
    return bare_key(key).partition(".")[0]


def normal_key(key: str) -> str:
    """Return the key in its one normal spelling, and refuse the keys of Hydra's own settings.

    `+` and `++` both add a key or override it, so both become `+`. The prefix is dropped from a key
    that always exists.
    """
    name = bare_key(key)
    if re.match(r"hydra\b", name):
        hints = [hint for topic, hint in INSTEAD_OF_HYDRA.items() if topic in name]
        advice = hints[0] if hints else "Hydra only composes the configuration here"
        raise InputError(f"{name} is not used: {advice}")
    if not key.startswith("+"):
        return key
    return name if name in GROUPS or ALWAYS_PRESENT.fullmatch(name) else f"+{name}"


def displaced_by(keys: Iterable[str]) -> set[str]:
    """Return the keys that are cleared by giving these keys, as `ALTERNATIVE_KEYS` defines."""
    given_keys = {key.lstrip("+") for key in keys}
    return {
        key
        for alternatives in ALTERNATIVE_KEYS
        if alternatives & given_keys
        for key in alternatives
    } - given_keys


def merge_overrides(base: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Merge two sets of overrides, of which the later one wins.

    A later key replaces the same key of the base, and also its alternative keys.
    """
    replaced = displaced_by(key for key, value in later.items() if value is not None)
    replaced |= {bare_key(key) for key in later}
    kept = {
        key: value for key, value in base.items() if key in later or bare_key(key) not in replaced
    }
    return kept | later


def parse(words: Iterable[str], multirun: bool, options: OptionFiles | None = None) -> Sweep:
    """Parse KEY=VALUE words into the values of each key.

    A key may have several values only with `multirun`. A `glob()` chooses among `options`.
    """
    sweep: Sweep = {}
    for word in words:
        key, equals, text = word.partition("=")
        key = normal_key(key)
        if not (equals or key.startswith("~")):
            raise InputError(f"{word!r} is not an override; write KEY=VALUE, such as seed=2")
        if bare_key(key) in map(bare_key, sweep):
            name = bare_key(key)
            raise InputError(f"{name} is given twice; to run both, write -m {name}=FIRST,SECOND")
        if not equals:
            sweep[key] = [None]
        elif bare_key(key) in VERBATIM:
            sweep[key] = _parse_verbatim(bare_key(key), text, multirun)
        else:
            sweep[key] = _parse_with_hydra(word, (options or {}).get(key))
        if len(sweep[key]) > 1 and not multirun:
            raise InputError(
                f"{word} names several values; only `rcpsp-lab run -m` sweeps them, "
                "or from Python run(..., multirun=True)"
            )
    return sweep


def parse_without_sweep(words: Iterable[str]) -> Overrides:
    """Parse the overrides of a command that does not sweep."""
    return {key: value for key, (value,) in parse(words, multirun=False).items()}


def expand(sweep: Sweep) -> list[Overrides]:
    """Return the overrides of each job of a sweep: the Cartesian product of its values."""
    jobs = list(islice(product(*sweep.values()), MAX_JOBS + 1))
    if len(jobs) > MAX_JOBS:
        raise InputError(f"the sweep has more jobs than the limit of {MAX_JOBS:,}")
    return [dict(zip(sweep, values, strict=True)) for values in jobs]


def as_words(overrides: Overrides) -> list[str]:
    """Return the overrides as words of a command line."""
    return [
        key if key.startswith("~") else f"{key}={_value_text(key, value)}"
        for key, value in overrides.items()
    ]


def _value_text(key: str, value: Any) -> str:
    """Return a value as the user would type it after the equals sign."""
    if key == "objective.of":
        return f"[{','.join(map(str, value))}]"
    return "null" if value is None else str(value)


def _parse_verbatim(key: str, text: str, multirun: bool) -> list[Any]:
    """Return the values of a `VERBATIM` key, without any quotes around them."""
    if key == "solver.command":  # A single command may itself begin and end with quotes.
        # A sweep is one or more quoted commands, separated by commas.
        if re.fullmatch(rf"({QUOTED})(,({QUOTED}))*", text):
            return [command[1:-1] for command in re.findall(QUOTED, text)]
        return [text]
    if key == "rule.expression":
        return _split_formulas(text)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return [text[1:-1]]
    if multirun and key == "dataset.path" and not Path(text).exists():
        return list(text.split(","))
    return [None if text == "null" else text]


def _split_formulas(text: str) -> list[str]:
    """Split a sweep of formulas at the commas outside all parentheses, and strip their quotes."""
    depths = accumulate((letter == "(") - (letter == ")") for letter in text)
    commas = [
        position for position, depth in enumerate(depths) if text[position] == "," and depth <= 0
    ]
    pieces = (text[a + 1 : b].strip() for a, b in pairwise([-1, *commas, len(text)]))
    return [formula[1:-1] if re.fullmatch(QUOTED, formula) else formula for formula in pieces]


def _parse_with_hydra(word: str, options: Iterable[str] | None) -> list[Any]:
    """Return the values of one override by Hydra's grammar, with ranges and globs expanded."""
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
        raise InputError(
            f"cannot read the override {word[:MAX_SHOWN_CHARACTERS]!r}: {reason}"
        ) from None
    if not values:
        raise InputError(f"{word} names no value")
    with at(word.partition("=")[0]):
        check_depth(values)
    return [value.text if isinstance(value, QuotedString) else value for value in values]
