"""Completes a configuration with the sections that depend on its objective or on its data."""

import copy

from rcpsp_lab.lab.config.groups import (
    DEFAULT_MODES,
    PART_GROUPS,
    PARTS_OF,
    PARTS_UNDER,
    is_genetic,
    kind_of,
)
from rcpsp_lab.lab.config.options import LoadedConfig, Options
from rcpsp_lab.lab.config.trees import Tree, without
from rcpsp_lab.objectives.pareto import require_names
from rcpsp_lab.support.errors import InputError


def form_under(objective: Tree, preset: LoadedConfig, options: Options) -> LoadedConfig:
    """Return the form that a preset has under an objective, before any override is applied.

    Under the makespan a preset is as its YAML file has it. Under another objective it takes the
    operators and the population of the preset that its key `parts_under` names, if any, and the
    choice `parts_of` records that name. A built-in fitness is then replaced by the objective,
    because the other built-in ones measure the makespan.
    """
    tree = without(preset.tree, PARTS_UNDER)
    choices = dict(preset.choices)
    kind = kind_of(objective)
    if kind == "makespan":
        return LoadedConfig(tree, choices)
    donors = preset.tree.get(PARTS_UNDER) or {}
    if donor_name := donors.get(kind, None if kind == "pareto" else donors.get("others")):
        donor = options.preset(donor_name)
        tree |= {key: donor.tree[key] for key in (*PART_GROUPS, "population") if key in donor.tree}
        choices |= {group: name for group, name in donor.choices.items() if group in PART_GROUPS}
        choices[PARTS_OF] = donor_name
    if str(tree.get("fitness", {}).get("_target_")).startswith("rcpsp_lab."):
        tree |= options.option("fitness", "objective")
        choices["fitness"] = "objective"
    return LoadedConfig(tree, choices)


def with_modes(loaded: LoadedConfig, options: Options) -> LoadedConfig:
    """Add the default operator for modes to a genetic algorithm whose preset names none.

    Most presets leave the group out, so that their single-mode runs are stored without it.
    """
    if "modes" in loaded.tree or not is_genetic(loaded.tree):
        return loaded
    tree = loaded.tree | copy.deepcopy(options.option("modes", DEFAULT_MODES))
    return LoadedConfig(tree, loaded.choices | {"modes": DEFAULT_MODES})


def with_pareto_parts(objective: Tree, options: Options) -> Tree:
    """Add to a `pareto` section the key `parts`, with the section of each objective in `of`.

    The section of any other objective is returned unchanged.
    """
    if kind_of(objective) != "pareto":
        return objective
    parts = [
        options.option("objective", name)["objective"] for name in require_names(objective["of"])
    ]
    if "pareto" in map(kind_of, parts):
        raise InputError("objective.of cannot hold pareto itself")
    if (rate := objective.get("rate")) is not None:
        if not any("rate" in part for part in parts):
            raise InputError("objective.rate has no effect: no objective in objective.of has one")
        parts = [part | {"rate": rate} if "rate" in part else part for part in parts]
    return objective | {"parts": parts}
