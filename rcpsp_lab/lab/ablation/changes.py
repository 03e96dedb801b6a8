"""The changes by which two configurations differ, and the configurations that lie between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.lab.ablation.endpoints import End
from rcpsp_lab.lab.config.composer import Composer, class_name
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS, PARTS_OF
from rcpsp_lab.lab.config.overrides import (
    VERBATIM,
    Overrides,
    as_words,
    merge_overrides,
    section_name,
)
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.config.stored import StoredConfig, as_stored, with_interpolations
from rcpsp_lab.lab.config.trees import Tree, without
from rcpsp_lab.lab.running.jobs import changes_in, fitted
from rcpsp_lab.support.errors import InputError

SIZE_RULES = ("size", "per_activity", "table", "power_law")  # A population has one of these.


class Side(NamedTuple):
    """The value of a changed key at one end of the path."""

    text: str
    overrides: Overrides  # These name the value in the name of a run.


@dataclass(frozen=True, eq=False)
class Change:
    """One difference between the ends: the class of a section, or one of its parameters."""

    key: str
    before: Side
    after: Side
    parameters: tuple[str, ...] = ()  # The parameters that change, or none for the whole section.

    @property
    def section(self) -> str:
        return section_name(self.key)


Step = tuple[Change, ...]  # One change, or several that are valid only together.


def describe(step: Step) -> str:
    """Return a step as text, such as `fitness.L: 0 to 2`."""
    return "; ".join(f"{c.key}: {c.before.text} to {c.after.text}" for c in step)


class Between:
    """The configurations between two ends. Each is the first end with a subset of the changes.

    The ends are compared by their classes and values, and not by the names of their options. A key
    that follows another at both ends, as `selection.elite` follows `replacement.top`, is no change
    of its own, and follows that key all along the path.
    """

    def __init__(self, first: End, last: End, dataset: Dataset) -> None:
        self.first, self.last = first.config, last.config
        self._options, self._dataset = first.options, dataset
        self._start, self._goal = _unresolved(first, last), _unresolved(last, first)
        sections = dict.fromkeys([*self.first.tree, *self.last.tree])
        self.changes = [
            change
            for section in sections
            if section in METHOD_SECTIONS and (section != "modes" or dataset.has_modes)
            for change in self._changes_of(section)
        ]
        if not self.changes:
            raise InputError(
                f"FROM and TO are the same method on {dataset.name}, so there is nothing to ablate"
            )

    def next_steps(self, done: Step) -> dict[Step, Config]:
        """Return each smallest set of remaining changes that is valid, with its configuration."""
        remaining = [change for change in self.changes if change not in done]
        steps: dict[Step, Config] = {}
        for size in range(1, len(remaining) + 1):
            # A larger set that holds a valid single change cannot be a smallest one.
            dependent = [change for change in remaining if (change,) not in steps]
            for step in combinations(dependent, size):
                is_smallest = not any(set(smaller) < set(step) for smaller in steps)
                if is_smallest and (config := self._valid_config((*done, *step))):
                    steps[step] = config
        return steps

    def _changes_of(self, section: str) -> Iterator[Change]:
        if not self._has_same_class(section):
            yield Change(section, _option(self.first, section), _option(self.last, section))
            return
        before, after = self.first.tree[section], self.last.tree[section]
        names = [name for name in before | after if before.get(name) != after.get(name)]
        if section == "population" and (old := _size_rule(before)) != (new := _size_rule(after)):
            old_key, new_key = f"population.{old}", f"population.{new}"
            old_side = Side(f"{old}={_text(before[old])}", {old_key: before[old]})
            yield Change(new_key, old_side, _value(new_key, after), SIZE_RULES)
            names = [name for name in names if name not in SIZE_RULES]
        for name in names:
            if not self._follows(section, name):
                key = f"{section}.{name}"
                yield Change(key, _value(key, before), _value(key, after), (name,))

    def _has_same_class(self, section: str) -> bool:
        """Return whether both ends have a section, and at most its parameters differ."""
        before, after = self.first.tree.get(section), self.last.tree.get(section)
        return bool(before and after and before.get("_target_") == after.get("_target_"))

    def _follows(self, section: str, name: str) -> bool:
        """Return whether a parameter is the same interpolation at both ends."""
        one, other = (end.tree[section].get(name) for end in (self._start, self._goal))
        return one == other and "${" in str(one)

    def _valid_config(self, done: Step) -> Config | None:
        """Return the configuration with these changes made, or None if it cannot run."""
        if len(done) == len(self.changes):
            return self.last
        try:
            config = Composer(self._options, self._stored(done)).compose({})
            config = fitted(config, self._dataset)
        except InputError:
            return None
        folders = tuple(dict.fromkeys([*self.first.config_dirs, *self.last.config_dirs]))
        return replace(config, settings=self.first.settings, config_dirs=folders)

    def _stored(self, done: Step) -> StoredConfig:
        """Return the first end with these changes made, in the form that a composer starts from."""
        tree = without(self._start.tree, *METHOD_SECTIONS)
        verbatim = _in_sections(self._start.verbatim, *tree)
        choices = dict(self.first.choices)
        for section in METHOD_SECTIONS:
            changes = [change for change in done if change.section == section]
            is_swapped = any(not change.parameters for change in changes)
            end = self._goal if is_swapped else self._start
            choices.pop(section, None)
            if section in end.choices:
                choices[section] = end.choices[section]
            if section not in end.tree:
                continue
            tree[section] = end.tree[section]
            verbatim |= _in_sections(end.verbatim, section)
            if self._has_same_class(section):
                changed = [name for change in changes for name in change.parameters]
                tree[section] = self._with_parameters(section, changed)
                verbatim |= {
                    c.key: c.after.overrides.get(c.key) for c in changes if c.key in VERBATIM
                }
        preset, overrides = self._naming(done)
        choices = without(choices, PARTS_OF) | _in_sections(preset.choices, "algorithm", PARTS_OF)
        return StoredConfig(tree, verbatim, choices, overrides)

    def _with_parameters(self, section: str, changed: list[str]) -> Tree:
        """Return a section of the first end, with the last end's values of these parameters."""
        goal = self.last.tree[section]
        values = without(self.first.tree[section], *changed)
        values |= {name: goal[name] for name in changed if name in goal}
        for name in values:
            if self._follows(section, name) or f"{section}.{name}" in VERBATIM:
                values[name] = self._start.tree[section].get(name)
        return values

    def _naming(self, done: Step) -> tuple[Config, Overrides]:
        """Return the end whose preset names a configuration, and the overrides that lead to it.

        That is the first end, until the solver itself has been swapped.
        """
        if any(change.key == "solver" for change in done):
            end, sides = self.last, {c: c.before for c in self.changes if c not in done}
        else:
            end, sides = self.first, {change: change.after for change in done}
        overrides = end.changes
        for change, side in sides.items():
            if not change.parameters:
                overrides = without(overrides, *_in_sections(overrides, change.section))
            overrides = merge_overrides(overrides, side.overrides)
        return end, overrides


def _unresolved(end: End, other: End) -> StoredConfig:
    """Return an end with each interpolation of either end that gives its value there."""
    stored = as_stored(end.config.tree, end.config.choices, end.config.changes, end.options)
    tree = with_interpolations(stored.tree, other.config.choices, other.options)
    return stored._replace(tree=tree)


def _in_sections(values: Overrides, *sections: str) -> Overrides:
    return {key: value for key, value in values.items() if section_name(key) in sections}


def _size_rule(population: Tree) -> str:
    return next(rule for rule in SIZE_RULES if population.get(rule) is not None)


def _option(config: Config, section: str) -> Side:
    """Return a whole section as the name of its option, with the parameters that were set."""
    if section not in config.tree:
        return Side("(absent)", {})
    name = config.choices.get(section) or class_name(config.tree[section])
    parameters = without(changes_in(config, section), section)
    return Side(" ".join([name, *as_words(parameters)]), {section: name} | parameters)


def _value(key: str, section: Tree) -> Side:
    """Return a parameter's value. A section that lacks it leaves it to the class's default."""
    name = key.partition(".")[2]
    if name not in section:
        return Side("default", {f"~{key}": None})
    return Side(_text(section[name]), {key: section[name]})


def _text(value: Any) -> str:
    """Return a value as it is written in an override."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)
