"""A stored configuration as the start of a new one."""

import copy

from omegaconf import OmegaConf

from rcpsp_lab.lab.config.composer import Stored, class_name
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS, PART_GROUPS, is_genetic
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.lab.config.overrides import Overrides
from rcpsp_lab.lab.config.targets import retarget
from rcpsp_lab.lab.config.trees import Tree, flatten, put, without

# Where a run is computed and kept changes no result, and would be stale or overwrite its files.
NOT_REPEATED = ("workers", "executor", "output_dir")


def as_stored(
    tree: Tree, choices: dict[str, str], changes: Overrides | None, options: Options
) -> Stored:
    """The choices and the changes only name a run. Format 1 did not store the changes."""
    defaults = options.preset()
    tree = without(defaults.tree, *METHOD_SECTIONS) | without(retarget(tree), *NOT_REPEATED)
    tree["tracking"] = defaults.tree["tracking"] | (tree["tracking"] or {})
    if tree["dataset"].get("name") == "files":  # so that a key can be set that it did not have
        tree["dataset"] = options.option("dataset", "files")["dataset"] | tree["dataset"]
    choices = (
        {"objective": "makespan", "durations": "fixed"}
        | (choices or _class_names(tree))
        | {"executor": "local"}
    )
    for key, interpolation in _interpolated(tree, choices, options).items():
        put(tree, key, interpolation)
    return Stored(tree, choices, _changes(tree, choices, options) if changes is None else changes)


def _class_names(tree: Tree) -> dict[str, str]:
    """A folder of format 1 does not say which options were chosen, so classes stand for them."""
    names = {key: class_name(tree[key]) for key in PART_GROUPS if key in tree}
    method = class_name(tree["solver"]) if "solver" in tree else "GA"
    return names | {"algorithm": method, "dataset": str(tree["dataset"].get("name"))}


def _changes(tree: Tree, choices: dict[str, str], options: Options) -> Overrides:
    """The overrides that would lead from the preset to this tree."""
    if choices["algorithm"] not in options.files["algorithm"]:
        return {}
    usual, usual_choices = options.preset(choices["algorithm"])
    swaps = {g: choices[g] for g in PART_GROUPS if choices.get(g) != usual_choices.get(g)}
    for group, name in swaps.items():
        known = name in options.files[group]
        usual = usual | (options.option(group, name) if known else {group: tree[group]})
    values = _differences(tree, usual, (*METHOD_SECTIONS, "budget"))
    return swaps | {key: value for key, value in values.items() if value is not None}


def _interpolated(tree: Tree, choices: dict[str, str], options: Options) -> Tree:
    """The options' interpolations that give the stored values. Putting them back lets a key such
    as `selection.elite` follow an override of `replacement.top`, as it did in the first place.
    """
    found: Tree = {}
    stored = flatten(tree)
    for group in PART_GROUPS:
        if choices.get(group) not in options.files[group]:
            continue
        for key, value in flatten(options.option(group, choices[group])).items():
            if isinstance(value, str) and "${" in value and key in stored:
                probe = copy.deepcopy(without(tree, "dataset", "tracking", "tuning"))
                put(probe, key, value)
                resolved = OmegaConf.select(
                    OmegaConf.create(probe), key, throw_on_resolution_failure=False
                )
                found |= {key: value} if resolved == stored[key] else {}
    return found


def _differences(tree: Tree, usual: Tree, sections: tuple[str, ...]) -> Tree:
    """The tree's values where they differ. An interpolation differs from nothing."""
    ours, theirs = (
        flatten(retarget({key: each[key] for key in sections if key in each}))
        for each in (tree, usual if is_genetic(usual) else without(usual, "population"))
    )
    return {
        key: ours.get(key)
        for key in ours | theirs
        if ours.get(key) != theirs.get(key) and "${" not in f"{ours.get(key)}{theirs.get(key)}"
    }
