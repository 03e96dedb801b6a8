"""Budgets as text."""

from rcpsp_lab.lab.config.trees import Tree


def spell_limits(tree: Tree) -> str:
    """A configuration's limits, such as `schedules=5000`. Imported results may have none."""
    limits = tree["budget"].items()
    return " ".join(f"{unit}={float(value):.15g}" for unit, value in limits if value is not None)


def spell_budget(limits: str) -> str:
    """`schedules=5000` as `5,000 schedules`."""
    pairs = (limit.split("=") for limit in limits.split())
    words = " or ".join(f"{float(amount):,.10g} {unit}" for unit, amount in pairs)
    return words or "an unstated budget"
