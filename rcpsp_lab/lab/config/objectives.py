"""How the choice of an objective shapes the rest of a configuration."""

from rcpsp_lab.lab.config.groups import PART_GROUPS, PARTS_UNDER, kind_of
from rcpsp_lab.lab.config.options import Loaded, Options
from rcpsp_lab.lab.config.trees import Tree, without
from rcpsp_lab.objectives.pareto import require_names
from rcpsp_lab.support.errors import InputError


def suited_to(objective: Tree, loaded: Loaded, options: Options) -> Loaded:
    """A preset with the parts that it has under this objective, which is then also its fitness."""
    tree, choices = without(loaded.tree, PARTS_UNDER), loaded.choices
    if (kind := kind_of(objective)) == "makespan":
        return Loaded(tree, choices)
    if name := (loaded.tree.get(PARTS_UNDER) or {}).get(kind):
        other = options.preset(name)
        tree |= {key: other.tree[key] for key in (*PART_GROUPS, "population") if key in other.tree}
        choices = choices | {key: each for key, each in other.choices.items() if key in PART_GROUPS}
    if str(tree.get("fitness", {}).get("_target_")).startswith("rcpsp_lab."):
        tree = tree | options.option("fitness", "objective")
        choices = choices | {"fitness": "objective"}
    return Loaded(tree, choices)


def with_its_parts(objective: Tree, options: Options) -> Tree:
    """The section of `pareto`, with that of each objective which it names."""
    if kind_of(objective) != "pareto":
        return objective
    parts = [
        options.option("objective", name)["objective"] for name in require_names(objective["of"])
    ]
    if "pareto" in map(kind_of, parts):
        raise InputError("objective.of cannot hold pareto itself")
    if (rate := objective.get("rate")) is not None:
        if not any("rate" in each for each in parts):
            raise InputError("objective.rate has no effect: no objective in objective.of has one")
        parts = [each | {"rate": rate} if "rate" in each else each for each in parts]
    return objective | {"parts": parts}
