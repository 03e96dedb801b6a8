"""Composes a configuration: the preset, then the overrides, then one validation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from omegaconf import OmegaConf

from rcpsp_lab.lab.config.applying import UnknownKey, apply_values, has_key, unknown_key
from rcpsp_lab.lab.config.forms import form_under, with_modes, with_pareto_parts
from rcpsp_lab.lab.config.groups import (
    CLASS_SECTIONS,
    GROUPS,
    KEYS_OF_EVERY_SET,
    METHOD_SECTIONS,
    PART_GROUPS,
    PARTS_OF,
    PROBLEM_GROUPS,
    is_genetic,
    kind_of,
)
from rcpsp_lab.lab.config.options import LoadedConfig, Options, built_in_options
from rcpsp_lab.lab.config.overrides import Overrides, bare_key, merge_overrides, section_name
from rcpsp_lab.lab.config.schema import Config, settings_of
from rcpsp_lab.lab.config.sources import non_default_parameters, section_of
from rcpsp_lab.lab.config.stored import StoredConfig
from rcpsp_lab.lab.config.targets import retarget
from rcpsp_lab.lab.config.trees import Tree, flatten, without
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.budget import UNITS
from rcpsp_lab.search.method import require_support
from rcpsp_lab.support.errors import InputError, at, suggest, warn
from rcpsp_lab.support.user_code import is_user_code

NO_LIMITS = dict.fromkeys(UNITS)
BUDGET_WITHOUT_PRESET = NO_LIMITS | {"schedules": 5000}  # for a solver that replaces the preset


@dataclass(frozen=True)
class Composer:
    """Composes validated configurations from overrides.

    Attributes:
        options: The YAML files of each config group.
        stored: An earlier run to start from, in place of the default preset and settings.
        objects: Python objects that replace options, by group or under the key "solver".
        defaults: The overrides from the user's primary config file. Given overrides win over them.
    """

    options: Options = field(default_factory=built_in_options)
    stored: StoredConfig | None = None
    objects: Mapping[str, object] = field(default_factory=dict)
    defaults: Overrides = field(default_factory=dict)

    def compose(self, overrides: Overrides) -> Config:
        """Return the configuration, or raise an InputError that says why it cannot run."""
        config = self._compose(self._with_implied(overrides))
        if misfits := config.solver.misfits():
            raise InputError(self._misfit_message(config, misfits))
        if reason := config.solver.refusal(config.settings.budget):
            raise InputError(f"algorithm={config.choices['algorithm']} {reason}")
        problem = config.objective_label or "fixed durations"
        with at(f"algorithm={config.choices['algorithm']} cannot work under {problem}"):
            require_support(config.solver, config.objective)
        self.options.warn_of_shadowing(without(config.choices, PARTS_OF, *self.objects))
        return config

    def lacks(self, overrides: Overrides, key: str) -> UnknownKey | None:
        """Return the error that setting `key` would give under these overrides, or None."""
        loaded = with_modes(self._load(self._with_implied(overrides)), self.options)
        if has_key(OmegaConf.create(loaded.tree), key):
            return None
        return unknown_key(key, loaded, self.options.files)

    def _with_implied(self, overrides: Overrides) -> Overrides:
        """Add the overrides that the primary config file or the stored run implies."""
        overrides = _layer(without(self.defaults, "experiment"), overrides, self.defaults)
        if self.stored and "algorithm" not in overrides and self._changes_form(overrides):
            return self._from_the_preset(self.stored, overrides)
        return overrides

    def _changes_form(self, overrides: Overrides) -> bool:
        """Return whether the overrides choose another kind of objective than the stored run had."""
        if not self.stored:
            return False
        stored_objective = self.stored.tree["objective"]
        return kind_of(self._objective(overrides) or stored_objective) != kind_of(stored_objective)

    def _from_the_preset(self, stored: StoredConfig, overrides: Overrides) -> Overrides:
        """Add the stored run's preset and the overrides that it made to that preset.

        The stored operators are the preset's form under the old objective. The method is therefore
        composed again, as if the run's command had named the new objective. A run whose preset no
        longer exists keeps its stored operators.
        """
        preset = stored.choices["algorithm"]
        if preset not in self.options.files["algorithm"]:
            return overrides
        earlier = {
            key: value
            for key, value in stored.changes.items()
            if section_name(key) in METHOD_SECTIONS
        }
        for group in earlier.keys() & PART_GROUPS:
            if earlier[group] not in self.options.files[group]:  # Only the run has this section.
                earlier = _layer(earlier, {group: stored.tree[group]}, earlier)
        return {"algorithm": preset} | _layer(earlier, overrides, dict.fromkeys(GROUPS))

    def _compose(self, overrides: Overrides) -> Config:
        """Return the configuration with validated settings. Its solver is not checked yet."""
        loaded = self._load(overrides)
        values = without(overrides, *GROUPS, *_inline_sections(overrides))
        given_keys = {bare_key(key) for key in values}
        if self.stored:
            values = self._stored_verbatim(self.stored, overrides) | values
            given_keys.add("tracking.experiment")
        tree = retarget(apply_values(loaded, values, self.options.files))
        tree["objective"] = with_pareto_parts(tree["objective"], self.options)
        settings = settings_of(tree, loaded.choices["algorithm"], given_keys)
        tree["budget"] = NO_LIMITS | tree["budget"]
        tree["tracking"]["experiment"] = settings.tracking.experiment
        changes = self._changes(overrides)
        folders = tuple(self.options.config_dirs)
        return Config(tree, loaded.choices, overrides, changes, settings, self.objects, folders)

    @staticmethod
    def _stored_verbatim(stored: StoredConfig, overrides: Overrides) -> Overrides:
        """Return the stored run's paths and other verbatim texts that no override replaces."""
        given_keys = {bare_key(key) for key in overrides}
        replaced_sections = given_keys | set(METHOD_SECTIONS if "algorithm" in overrides else ())
        return {
            key: text
            for key, text in stored.verbatim.items()
            if key not in given_keys and section_name(key) not in replaced_sections
        }

    def _load(self, overrides: Overrides) -> LoadedConfig:
        """Return the preset with each swapped section replaced whole, and no value changed yet."""
        inline = _inline_sections(overrides) | self._object_sections(overrides)
        tree, choices = self._base(overrides)
        if solver := inline.pop("solver", None):
            groups = [group for group in PART_GROUPS if group in overrides or group in inline]
            tree = without(tree, *METHOD_SECTIONS)
            tree |= {"solver": solver, "budget": BUDGET_WITHOUT_PRESET}
            choices = without(choices, *PART_GROUPS, PARTS_OF) | dict.fromkeys(groups, "")
            choices["algorithm"] = class_name(solver)
        if "modes" in {*map(section_name, overrides), *inline}:
            tree, choices = with_modes(LoadedConfig(tree, choices), self.options)
        for group in GROUPS:
            if group == "algorithm" or group not in {*overrides, *inline}:
                continue
            if group not in choices:
                raise UnknownKey(f"algorithm={choices['algorithm']} has no {group} to swap", group)
            if group in inline:
                section = {group: inline[group]}
                name = class_name(inline[group])
            else:
                section = self.options.option(group, overrides[group])
                name = str(overrides[group])
            tree = tree | section
            choices = choices | {group: name}
        dataset = tree["dataset"] | {key: tree["dataset"].get(key) for key in KEYS_OF_EVERY_SET}
        return LoadedConfig(tree | {"dataset": dataset}, choices)

    def _object_sections(self, overrides: Overrides) -> dict[str, Tree]:
        """Return the section that stands for each Python object, by its group."""
        sections = {}
        for group, value in self.objects.items():
            if group not in CLASS_SECTIONS:
                hint = suggest(group, [*PART_GROUPS, *PROBLEM_GROUPS])
                raise InputError(f"parts has no group {group!r}. {hint}")
            key = "algorithm" if group == "solver" else group
            if key in overrides:
                raise InputError(f"{key} is given twice: as an override and as an object")
            sections[group] = section_of(value)
        return sections

    def _base(self, overrides: Overrides) -> LoadedConfig:
        """Return the preset in its form under the chosen objective, or the stored configuration."""
        if self.stored and "algorithm" not in overrides:
            tree, choices = self.stored.tree, self.stored.choices
            if not self._changes_form(overrides) or "fitness" in self.stored.changes:
                return LoadedConfig(tree, choices)
        else:
            tree, choices = self.options.preset(overrides.get("algorithm"))
            if self.stored:  # Another method runs on the same data, budget and seeds.
                tree = tree | without(self.stored.tree, *METHOD_SECTIONS)
                choices = choices | without(
                    self.stored.choices, *PART_GROUPS, PARTS_OF, "algorithm"
                )
            if not is_genetic(tree):
                tree = without(tree, "population")
        objective = self._objective(overrides) or tree["objective"]
        return form_under(objective, LoadedConfig(tree, choices), self.options)

    def _objective(self, overrides: Overrides) -> Tree | None:
        """Return the section of the objective that an object or an override chooses, if any."""
        if "objective" in self.objects:
            return section_of(self.objects["objective"])
        if "objective" not in overrides:
            return None
        inline = _inline_sections(overrides).get("objective")
        return inline or self.options.option("objective", overrides["objective"])["objective"]

    def _changes(self, overrides: Overrides) -> Overrides:
        """Return all that sets the configuration apart from its preset, for the name of its runs.

        That is the overrides, the stored run's changes, and the class names and parameters of
        inline sections and objects.
        """
        changes = dict(overrides)
        if self.stored:  # A group that is named again starts afresh, even with the same option.
            changes = _layer(self.stored.changes, overrides, dict.fromkeys(GROUPS))
        inline = _inline_sections(overrides)
        parameters = {group: without(section, "_target_") for group, section in inline.items()}
        names = {group: class_name(section) for group, section in inline.items()}
        for group, value in self.objects.items():
            parameters[group] = non_default_parameters(value)
            names[group] = type(value).__name__
        return without(names, "solver") | flatten(parameters) | without(changes, *parameters)

    def _misfit_message(self, config: Config, misfits: dict[str, str]) -> str:
        """List each incompatible operator, with the swaps that would make it compatible.

        The swaps are those of the operator itself, and of the encoding or rule that it builds on.
        """
        basis = "encoding" if "encoding" in config.choices else "rule"
        lines = [f"algorithm={config.choices['algorithm']} with {basis}={config.choices[basis]}:"]
        for slot, reason in misfits.items():
            lines.append(f"{slot}={config.choices.get(slot)} does not fit: {reason}.")
            for group in dict.fromkeys((slot, basis)):
                options = self.options.files[group]
                if names := [name for name in options if self._mends(config, slot, group, name)]:
                    lines.append(f"  What would fit: {group}={' or '.join(names)}")
        return "\n".join(lines)

    def _mends(self, config: Config, slot: str, group: str, name: str) -> bool:
        """Return whether `group=name` makes the operator in `slot` fit, and breaks no other."""
        kept = {
            key: value for key, value in config.overrides.items() if not key.startswith(f"{group}.")
        }
        try:
            remaining = self._compose(kept | {group: name}).solver.misfits()
        except InputError:
            return False
        return set(remaining) <= set(config.solver.misfits()) - {slot}


def class_name(section: Tree) -> str:
    """Return the name of the class that a section's `_target_` names, without its module."""
    return str(section["_target_"]).rpartition(".")[2]


def _inline_sections(overrides: Overrides) -> dict[str, Tree]:
    """Return the overrides whose value is a whole section with its own `_target_`."""
    return {
        key: section
        for key in CLASS_SECTIONS
        if isinstance(section := overrides.get(key), dict) and "_target_" in section
    }


def _layer(earlier: Overrides, later: Overrides, earlier_choices: Overrides) -> Overrides:
    """Lay later overrides over earlier ones, and drop the earlier keys that no longer apply.

    A group loses its earlier keys if its option differs from the one in `earlier_choices`.
    Another preset drops all earlier keys of the method.
    """
    swapped = {
        group
        for group in GROUPS
        if group in later and group in earlier_choices and later[group] != earlier_choices[group]
    }
    if "algorithm" in swapped or ("algorithm" in later and "solver" in earlier):
        swapped |= set(METHOD_SECTIONS)
    kept = {key: value for key, value in earlier.items() if section_name(key) not in swapped}
    return merge_overrides(kept, later)


def announce_remarks(config: Config) -> None:
    """Warn of operators that can run together, but may not do what the user expects."""
    for slot, remark in config.solver.remarks().items():
        warn(f"{slot}={config.choices.get(slot)}: {remark}")
    fitness = getattr(config.solver, "fitness", None)
    if fitness is not None and is_user_code(fitness) and config.objective.is_makespan:
        warn(
            "your own fitness only guides the search: the result is still the schedule with the "
            "least makespan. To choose the result by it, make it an objective"
        )


def announce_unscheduling(config: Config, instances: Iterable[Instance]) -> None:
    """Warn if maximum time lags replace the chosen decoder by the serial SGS with unscheduling."""
    decoder = config.choices.get("decoder", "serial")
    has_max_lags = any(instance.back_links is not None for instance in instances)
    # Uncertain durations are refused with an error that says more than this warning.
    is_refused = Feature.UNCERTAIN_DURATIONS in config.objective.features
    if has_max_lags and decoder in ("parallel", "parameterized", "packing") and not is_refused:
        warn(f"with maximum lags, the serial scheme with unscheduling replaces decoder={decoder}")
