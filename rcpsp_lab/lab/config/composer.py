"""Apply overrides to a preset or to a stored run, and refuse what cannot run."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rcpsp_lab.data.text import warn
from rcpsp_lab.errors import InputError, suggest
from rcpsp_lab.lab.config.building import retarget
from rcpsp_lab.lab.config.objects import section_of, unusual_parameters
from rcpsp_lab.lab.config.options import (
    GROUPS,
    METHOD_SECTIONS,
    PART_GROUPS,
    Loaded,
    Options,
    built_in_options,
)
from rcpsp_lab.lab.config.overrides import VERBATIM, Overrides, displaced_by, section_name
from rcpsp_lab.lab.config.schema import Config, settings_of
from rcpsp_lab.lab.config.trees import Tree, flatten, has, put, without

OBJECT_BUDGET = {"schedules": 5000, "generations": None, "seconds": None}


class UnknownKey(InputError):
    """A key that the chosen parts do not have."""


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

    def compose(self, overrides: Overrides) -> Config:
        config = self._compose(overrides)
        if misfits := config.solver.misfits():
            raise InputError(self._refusal(config, misfits))
        if reason := config.solver.refusal(config.settings.budget):
            raise InputError(f"algorithm={config.choices['algorithm']} {reason}")
        self.options.announce_own(without(config.choices, *self.objects))
        return config

    def lacks(self, overrides: Overrides, key: str) -> UnknownKey | None:
        """The error that setting the key would give with these parts, if any."""
        loaded = self._load(overrides)
        return None if has(loaded.tree, key) else UnknownKey(self._unknown(key, loaded))

    def _compose(self, overrides: Overrides) -> Config:
        loaded = copy.deepcopy(self._load(overrides))
        values = without(overrides, *GROUPS)
        for key in values:
            if not key.startswith("+") and not has(loaded.tree, key):
                raise UnknownKey(self._unknown(key, loaded))
        if self.stored:  # its paths were resolved once already
            flat = flatten(loaded.tree)
            values = {key: flat[key] for key in VERBATIM if key in flat} | values
        tree = retarget(_resolved(loaded.tree, values))
        return Config(
            tree,
            loaded.choices,
            overrides,
            self._changes(overrides),
            settings_of(tree, loaded.choices["algorithm"]),
            self.objects,
            tuple(self.options.config_dirs),
        )

    def _load(self, overrides: Overrides) -> Loaded:
        """Where the overrides start from, with each swapped section replaced whole."""
        tree, choices = self._start(overrides.get("algorithm"))
        swaps = {g: str(overrides[g]) for g in overrides if g in GROUPS and g != "algorithm"}
        sections = {group: self.options.option(group, name) for group, name in swaps.items()}
        for group, value in without(dict(self.objects), "solver").items():
            if group not in PART_GROUPS:
                raise InputError(f"parts has no group {group!r}. {suggest(group, PART_GROUPS)}")
            if group in swaps:
                raise InputError(f"{group} is given twice: as an override and as an object")
            swaps[group], sections[group] = type(value).__name__, {group: section_of(value)}
        for group, section in sections.items():
            if group not in choices:
                raise InputError(f"algorithm={choices['algorithm']} has no {group} to swap")
            tree = tree | section
        # Every set can be sampled, whether or not its file says so.
        return Loaded(
            tree | {"dataset": tree["dataset"] | {"sample": tree["dataset"].get("sample")}},
            choices | swaps,
        )

    def _start(self, algorithm: object) -> Loaded:
        if self.stored and algorithm is None:
            return Loaded(self.stored.tree, self.stored.choices)
        tree, choices = self.options.preset(algorithm)
        if self.stored:  # another method, on the same data with the same budget and seeds
            tree = tree | without(self.stored.tree, *METHOD_SECTIONS)
            choices = choices | without(self.stored.choices, *PART_GROUPS, "algorithm")
        if "solver" in self.objects:
            if algorithm is not None:
                raise InputError(f"algorithm={algorithm} and a method as an object are both given")
            method = self.objects["solver"]
            own = {"solver": section_of(method), "budget": OBJECT_BUDGET}
            tree = without(tree, *METHOD_SECTIONS) | own
            choices = without(choices, *PART_GROUPS) | {"algorithm": type(method).__name__}
        return Loaded(without(tree, "population") if "solver" in tree else tree, choices)

    def _changes(self, overrides: Overrides) -> Overrides:
        """The overrides, after those that a stored run or an object brings along."""
        replaced = {*overrides, *(METHOD_SECTIONS if "algorithm" in overrides else ())}
        gone = displaced_by(overrides)
        changes = {
            key: value
            for key, value in (self.stored.changes if self.stored else {}).items()
            if section_name(key) not in replaced and key not in gone
        }
        for group, value in self.objects.items():
            changes |= {} if group == "solver" else {group: type(value).__name__}
            changes |= {f"{group}.{k}": v for k, v in unusual_parameters(value).items()}
        return changes | overrides

    def _unknown(self, key: str, loaded: Loaded) -> str:
        (tree, choices), (section, _, name) = loaded, key.partition(".")
        keys = [k for k in flatten(tree) if not k.endswith("_target_")]
        if section not in tree:
            nested = [k for k in keys if k.rpartition(".")[2].lower() == key.lower()]
            hint = (
                f"Did you mean {nested[0]}?"
                if nested
                else suggest(section, {*tree, *choices, "experiment"})
            )
            return f"there is no key {key}. {hint}"
        owners = [
            f"{section}={option}"
            for option, path in self.options.files.get(section, {}).items()
            if f"\n{name}:" in "\n" + path.read_text(encoding="utf-8", errors="replace")
        ]
        subject = f"{section}={choices[section]} has" if section in choices else "there is"
        own = [k for k in keys if k.startswith(f"{section}.")]
        return f"{subject} no key {key}. " + (
            f"It belongs to {' or '.join(owners)}." if owners else suggest(key, own)
        )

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


def _resolved(tree: Tree, values: Overrides) -> Tree:
    """The tree with these values put in, and its interpolations filled in."""
    given = (key for key, value in values.items() if value is not None)
    for key, value in (dict.fromkeys(displaced_by(given)) | values).items():
        put(tree, key.lstrip("+"), None if key in VERBATIM else value)
    try:
        tree = cast(Tree, OmegaConf.to_object(OmegaConf.create(tree)))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    for key in VERBATIM & set(values):  # after resolving, so that ${ in a path stays text
        put(tree, key, values[key])
    return tree


def announce_remarks(config: Config) -> None:
    for slot, remark in config.solver.remarks().items():
        warn(f"{slot}={config.choices.get(slot)}: {remark}")
