"""Find out which preset and options a resolved configuration was made from."""

import copy
from contextlib import suppress

from omegaconf import OmegaConf

from rcpsp_lab.lab.config.building import retarget
from rcpsp_lab.lab.config.composer import Stored
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS, PART_GROUPS, is_genetic
from rcpsp_lab.lab.config.options import Loaded, Options
from rcpsp_lab.lab.config.overrides import Overrides
from rcpsp_lab.lab.config.trees import Tree, flatten, put, without
from rcpsp_lab.support.errors import InputError

# Where a run is computed and kept changes no result, and would be stale or overwrite its files.
NOT_REPEATED = ("workers", "executor", "output_dir")


def as_stored(
    tree: Tree, choices: dict[str, str], changes: Overrides | None, options: Options
) -> Stored:
    """The choices and the changes only name a run. They are worked out if they are not known."""
    defaults = options.preset()
    tree = without(defaults.tree, *METHOD_SECTIONS) | without(retarget(tree), *NOT_REPEATED)
    tree["tracking"] = defaults.tree["tracking"] | (tree["tracking"] or {})
    choices = (choices or _nearest_choices(tree, options)) | {"executor": "local"}
    for key, interpolation in _interpolated(tree, choices, options).items():
        put(tree, key, interpolation)
    return Stored(tree, choices, _changes(tree, choices, options) if changes is None else changes)


def _nearest_choices(tree: Tree, options: Options) -> dict[str, str]:
    presets = []
    for name in options.files["algorithm"]:
        with suppress(InputError):  # a user's broken preset is no reason to refuse this run
            presets.append(options.preset(name))

    def distance(preset: Loaded) -> int:
        return len(_differences(tree, preset.tree, (*METHOD_SECTIONS, "budget")))

    preset = min(presets, key=distance)
    choices = without(preset.choices, *PART_GROUPS) | {"dataset": str(tree["dataset"].get("name"))}
    if "solver" in tree and _class_of(tree, "solver") != _class_of(preset.tree, "solver"):
        choices["algorithm"] = _class_of(tree, "solver").rpartition(".")[2]
    for group in (group for group in PART_GROUPS if group in tree):
        names = [*filter(None, [preset.choices.get(group)]), *options.files[group]]
        trees = {name: options.option(group, name) for name in names}
        fitting = [n for n in trees if _class_of(trees[n], group) == _class_of(tree, group)]
        choices[group] = min(
            fitting,
            key=lambda name: len(_differences(tree, trees[name], (group,))),
            default=_class_of(tree, group).rpartition(".")[2],
        )
    return choices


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


def _class_of(tree: Tree, group: str) -> str:
    return str(flatten(retarget(tree)).get(f"{group}._target_"))
