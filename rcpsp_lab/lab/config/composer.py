"""Apply overrides to a preset or to a stored run, and refuse what cannot run."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rcpsp_lab.lab.config.applying import UnknownKey, check_keys, resolved, unknown_key
from rcpsp_lab.lab.config.groups import (
    CLASS_SECTIONS,
    DEFAULT_MODES,
    GROUPS,
    KEYS_OF_EVERY_SET,
    METHOD_SECTIONS,
    PART_GROUPS,
    PROBLEM_GROUPS,
    is_genetic,
)
from rcpsp_lab.lab.config.objectives import suited_to, with_its_parts
from rcpsp_lab.lab.config.options import Loaded, Options, built_in_options
from rcpsp_lab.lab.config.overrides import VERBATIM, Overrides, bare, over, section_name
from rcpsp_lab.lab.config.schema import Config, settings_of
from rcpsp_lab.lab.config.sources import section_of, unusual_parameters
from rcpsp_lab.lab.config.targets import retarget
from rcpsp_lab.lab.config.trees import Tree, flatten, has, without
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError, suggest, warn
from rcpsp_lab.support.user_code import is_user_code
from rcpsp_lab.uncertainty import Uncertain

OBJECT_BUDGET = {"schedules": 5000, "generations": None, "seconds": None, "cpu_seconds": None}


class Stored(NamedTuple):
    """The configuration of an earlier run, to start from in place of the defaults."""

    tree: Tree
    choices: dict[str, str]
    changes: Overrides


@dataclass(frozen=True)
class Composer:
    options: Options = field(default_factory=built_in_options)
    stored: Stored | None = None
    objects: Mapping[str, object] = field(default_factory=dict)  # by group, or the "solver"
    defaults: Overrides = field(default_factory=dict)  # from the user's primary config file

    def compose(self, overrides: Overrides) -> Config:
        config = self._compose(self._with_defaults(overrides))
        if misfits := config.solver.misfits():
            raise InputError(self._refusal(config, misfits))
        if reason := config.solver.refusal(config.settings.budget):
            raise InputError(f"algorithm={config.choices['algorithm']} {reason}")
        if reason := config.solver.cannot_pursue(config.objective):
            problem = config.objective_label or "fixed durations"
            chosen = f"algorithm={config.choices['algorithm']}"
            raise InputError(f"{chosen} cannot work under {problem}: {reason}")
        self.options.announce_own(without(config.choices, *self.objects))
        return config

    def lacks(self, overrides: Overrides, key: str) -> UnknownKey | None:
        """The error that setting the key would give with these parts, if any."""
        loaded = with_modes(self._load(self._with_defaults(overrides)), self.options)
        return None if has(loaded.tree, key) else unknown_key(key, loaded, self.options.files)

    def _with_defaults(self, overrides: Overrides) -> Overrides:
        return _replacing(without(self.defaults, "experiment"), overrides, self.defaults)

    def _compose(self, overrides: Overrides) -> Config:
        loaded = copy.deepcopy(self._load(overrides))
        values = without(overrides, *GROUPS, *_inline(overrides))
        check_keys(values, loaded, self.options.files)
        typed = {bare(key) for key in values}
        if self.stored:  # its paths were resolved once already
            flat = flatten(loaded.tree)
            values = {key: flat[key] for key in VERBATIM - typed if key in flat} | values
            typed.add("tracking.experiment")
        tree = retarget(resolved(loaded.tree, values))
        tree["objective"] = with_its_parts(tree["objective"], self.options)
        settings = settings_of(tree, loaded.choices["algorithm"], typed)
        tree["budget"] = dict.fromkeys(OBJECT_BUDGET) | tree["budget"]
        tree["tracking"]["experiment"] = settings.tracking.experiment
        changes, folders = self._changes(overrides), tuple(self.options.config_dirs)
        return Config(tree, loaded.choices, overrides, changes, settings, self.objects, folders)

    def _load(self, overrides: Overrides) -> Loaded:
        """Where the overrides start from, with each swapped section replaced whole."""
        own = _inline(overrides)  # the sections that no file holds
        for group, value in self.objects.items():
            if group not in CLASS_SECTIONS:
                hint = suggest(group, [*PART_GROUPS, *PROBLEM_GROUPS])
                raise InputError(f"parts has no group {group!r}. {hint}")
            if (key := "algorithm" if group == "solver" else group) in overrides:
                raise InputError(f"{key} is given twice: as an override and as an object")
            own[group] = section_of(value)
        tree, choices = start = self._start(overrides.get("algorithm"))
        if "objective" in own:
            tree, choices = suited_to(own["objective"], start, self.options)
        elif "objective" in overrides:
            section = self.options.option("objective", overrides["objective"])["objective"]
            tree, choices = suited_to(section, start, self.options)
        elif not self.stored or "algorithm" in overrides:  # a stored run's parts are settled
            tree, choices = suited_to(tree["objective"], start, self.options)
        if method := own.pop("solver", None):
            groups = [group for group in PART_GROUPS if group in overrides or group in own]
            tree = without(tree, *METHOD_SECTIONS) | {"solver": method, "budget": OBJECT_BUDGET}
            choices = without(choices, *PART_GROUPS) | dict.fromkeys(groups, "")
            choices["algorithm"] = class_name(method)
        if "modes" in {*map(section_name, overrides), *own}:
            tree, choices = with_modes(Loaded(tree, choices), self.options)
        for group in (g for g in GROUPS if g in {*overrides, *own} and g != "algorithm"):
            if group not in choices:
                raise InputError(f"algorithm={choices['algorithm']} has no {group} to swap")
            if group in own:
                section, name = {group: own[group]}, class_name(own[group])
            else:
                section, name = self.options.option(group, overrides[group]), str(overrides[group])
            tree, choices = tree | section, choices | {group: name}
        dataset = tree["dataset"] | {key: tree["dataset"].get(key) for key in KEYS_OF_EVERY_SET}
        return Loaded(tree | {"dataset": dataset}, choices)

    def _start(self, algorithm: object) -> Loaded:
        if self.stored and algorithm is None:
            return Loaded(self.stored.tree, self.stored.choices)
        tree, choices = self.options.preset(algorithm)
        if self.stored:  # another method, on the same data with the same budget and seeds
            tree = tree | without(self.stored.tree, *METHOD_SECTIONS)
            choices = choices | without(self.stored.choices, *PART_GROUPS, "algorithm")
        return Loaded(tree if is_genetic(tree) else without(tree, "population"), choices)

    def _changes(self, overrides: Overrides) -> Overrides:
        """The overrides, after those that a stored run or an object brings along."""
        changes = dict(overrides)
        if self.stored:  # a group that is named again starts afresh, whichever option it gets
            changes = _replacing(self.stored.changes, overrides, dict.fromkeys(GROUPS))
        own = {key: without(each, "_target_") for key, each in _inline(overrides).items()}
        names = {key: class_name(section) for key, section in _inline(overrides).items()}
        for group, value in self.objects.items():
            own[group], names[group] = unusual_parameters(value), type(value).__name__
        return without(names, "solver") | flatten(own) | without(changes, *own)

    def _refusal(self, config: Config, misfits: dict[str, str]) -> str:
        """Each misfit with the swaps that would mend it: of the part, or of what it builds on."""
        basis = "encoding" if "encoding" in config.choices else "rule"
        lines = [f"algorithm={config.choices['algorithm']} with {basis}={config.choices[basis]}:"]
        for slot, reason in misfits.items():
            lines.append(f"{slot}={config.choices.get(slot)} does not fit: {reason}.")
            for group in dict.fromkeys((slot, basis)):
                options = self.options.files[group]
                if names := [name for name in options if self._fits(config, slot, group, name)]:
                    lines.append(f"  What would fit: {group}={' or '.join(names)}")
        return "\n".join(lines)

    def _fits(self, config: Config, slot: str, group: str, name: str) -> bool:
        """Whether this swap mends the slot and breaks no other."""
        kept = {k: v for k, v in config.overrides.items() if not k.startswith(f"{group}.")}
        try:
            left = self._compose(kept | {group: name}).solver.misfits()
        except InputError:
            return False
        return set(left) <= set(config.solver.misfits()) - {slot}


def with_modes(loaded: Loaded, options: Options) -> Loaded:
    """A GA's presets leave this group out, so that single-mode runs are stored without it."""
    if "modes" in loaded.tree or not is_genetic(loaded.tree):
        return loaded
    tree = loaded.tree | copy.deepcopy(options.option("modes", DEFAULT_MODES))
    return Loaded(tree, loaded.choices | {"modes": DEFAULT_MODES})


def _inline(overrides: Overrides) -> dict[str, Tree]:
    """The sections that are given whole, with a class of their own."""
    sections = {key: overrides[key] for key in CLASS_SECTIONS if key in overrides}
    return {
        k: each for k, each in sections.items() if isinstance(each, dict) and "_target_" in each
    }


def class_name(section: Tree) -> str:
    return str(section["_target_"]).rpartition(".")[2]


def _replacing(earlier: Overrides, given: Overrides, chosen: Overrides) -> Overrides:
    """The given overrides over earlier ones. A group that gets another option than the one that
    was `chosen` drops its earlier keys, and another preset drops all that were for the method.
    """
    swapped = {g for g in GROUPS if g in given and g in chosen and given[g] != chosen[g]}
    if "algorithm" in swapped or ("algorithm" in given and "solver" in earlier):
        swapped |= set(METHOD_SECTIONS)
    return over({k: v for k, v in earlier.items() if section_name(k) not in swapped}, given)


def announce_remarks(config: Config) -> None:
    for slot, remark in config.solver.remarks().items():
        warn(f"{slot}={config.choices.get(slot)}: {remark}")
    fitness = getattr(config.solver, "fitness", None)
    if fitness is not None and is_user_code(fitness) and config.objective.is_makespan:
        warn(
            "your own fitness only guides the search: the result is still the schedule with the "
            "least makespan. To choose the result by it, make it an objective"
        )


def announce_unscheduling(config: Config, instances: Iterable[Instance]) -> None:
    decoder = config.choices.get("decoder", "serial")
    has_max_lags = any(instance.back_links is not None for instance in instances)
    is_refused = isinstance(config.objective, Uncertain)  # which says more than this would
    if has_max_lags and decoder in ("parallel", "parameterized", "packing") and not is_refused:
        warn(f"with greatest lags, the serial scheme with unscheduling replaces decoder={decoder}")
