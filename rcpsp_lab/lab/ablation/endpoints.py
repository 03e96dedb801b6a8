"""Compose the two ends of an ablation path, so that they differ in nothing but their method."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS, PROBLEM_GROUPS, is_genetic
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.lab.config.overrides import (
    Overrides,
    bare_key,
    merge_overrides,
    parse_without_sweep,
    section_name,
)
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.config.trees import flatten, without
from rcpsp_lab.lab.running.repeating import StoredRun, find_stored_run
from rcpsp_lab.lab.tracking.store import Store, is_run_id
from rcpsp_lab.lab.tuning.study import EQUAL_EFFORT
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.shell import split_words

SHARED_SECTIONS = ("dataset", *PROBLEM_GROUPS, "budget")  # Both ends must agree on these.


class End(NamedTuple):
    """One end of a path, with the options from which it was composed."""

    config: Config
    options: Options


@dataclass(frozen=True)
class Request:
    """One end of a path as the user typed it: a preset or a stored run, and its own overrides."""

    role: str  # FROM or TO
    overrides: Overrides
    run: StoredRun | None = None

    @classmethod
    def parse(cls, role: str, text: str, options: Options, store: Store) -> "Request":
        """Read a text such as `gaps fitness.L=0`, whose first word may also name a stored run."""
        with at(role):
            words = split_words(text)
            if not words:
                raise InputError("it is empty; give a preset or the id of a run")
            first, *others = words
            is_stored = is_run_id(first) or Path(first).expanduser().exists()
            if is_stored and first not in options.files["algorithm"]:
                return cls(role, parse_without_sweep(others), find_stored_run(first, store))
            if "=" not in first:
                words = [f"algorithm={first}", *others]
            return cls(role, parse_without_sweep(words))

    @property
    def settings(self) -> Overrides:
        """The overrides that do not belong to the method, such as `seed`."""
        method = ("algorithm", *METHOD_SECTIONS)
        return {k: value for k, value in self.overrides.items() if section_name(k) not in method}


def compose_ends(
    composer: Composer, source: Request, target: Request, shared: Overrides, runs_stored_code: bool
) -> tuple[End, End]:
    """Return both ends with the same settings, or refuse a pair that has no path.

    The `shared` overrides apply to both. A preset takes the problem and budget of a stored run at
    the other end. Two presets get equal effort, as the trials of a tuning do.
    """
    if "algorithm" in shared:
        raise InputError("FROM and TO name the presets, so leave out algorithm=")
    if key := _first_difference(source.settings, target.settings):
        raise InputError(
            f"FROM and TO may differ only in their method, but they differ in {key}. "
            "Give that after them, where it applies to both"
        )
    first = _compose(composer, source, target.run, shared, runs_stored_code)
    last = _compose(composer, target, source.run, shared, runs_stored_code)
    if is_genetic(first.config.tree) != is_genetic(last.config.tree):
        one, other = (end.config.choices["algorithm"] for end in (first, last))
        raise InputError(
            f"there is no path from {one} to {other}: only one of them is a genetic algorithm, so "
            "nothing lies between them. Compare them at the same budget with: "
            f"rcpsp-lab run -m algorithm={one},{other}"
        )
    has_budget = any(section_name(key) == "budget" for key in first.config.overrides)
    if not (has_budget or source.run or target.run):
        budget = _equal_effort(first.config, last.config)
        return compose_ends(composer, source, target, shared | budget, runs_stored_code)
    _require_same_problem(first.config, last.config)
    if first.config.settings.budget.generations:
        warn(
            "under a budget in generations, a step may gain only by making more schedules; "
            "budget.schedules= compares at equal effort"
        )
    return first, last._replace(config=_with_settings_of(first.config, last.config))


def _compose(
    composer: Composer,
    request: Request,
    other_run: StoredRun | None,
    shared: Overrides,
    runs_stored_code: bool,
) -> End:
    overrides = merge_overrides(shared, request.overrides)
    with at(request.role):
        if run := request.run or other_run:
            if not request.run:
                overrides = {
                    "algorithm": composer.options.preset().choices["algorithm"]
                } | overrides
            folders = list(map(str, composer.options.config_dirs))
            composer = run.composer(folders, set(map(bare_key, overrides)), runs_stored_code)
        return End(composer.compose(overrides), composer.options)


def _equal_effort(*configs: Config) -> Overrides:
    """Return the usual budget in schedules, or else the budget of a method that refuses it."""
    budgets = (c.settings.budget for c in configs if c.solver.refusal(EQUAL_EFFORT))
    budget = next(budgets, EQUAL_EFFORT)
    return {f"budget.{unit}": limit for unit, limit in budget.given.items()}


def _require_same_problem(first: Config, last: Config) -> None:
    for section in SHARED_SECTIONS:
        one, other = (flatten({section: config.tree[section]}) for config in (first, last))
        if key := _first_difference(one, other):
            hint = "budget.schedules" if section == "budget" else section
            raise InputError(
                f"FROM and TO may differ only in their method, but {key} is {one.get(key)} in one "
                f"and {other.get(key)} in the other. Give {hint}= after them, for both"
            )


def _first_difference(one: Overrides, other: Overrides) -> str | None:
    return next((key for key in one | other if one.get(key) != other.get(key)), None)


def _with_settings_of(model: Config, config: Config) -> Config:
    """Return the method of `config` with the seeds and all other settings of `model`."""
    tree = config.tree | without(model.tree, *METHOD_SECTIONS)
    return replace(config, tree=tree, settings=model.settings)
