"""Helpers for a config tree, which is a configuration as plain nested dictionaries."""

from typing import Any

from rcpsp_lab.support.errors import InputError

Tree = dict[str, Any]

MAX_DEPTH = 20  # OmegaConf exhausts the stack at a slightly greater depth.
TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep, or holds itself"


def check_depth(value: Any, depth: int = 0) -> None:
    """Raise an InputError if dictionaries and lists are nested deeper than `MAX_DEPTH`."""
    if depth > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            check_depth(child, depth + 1)


def flatten(tree: Tree, prefix: str = "") -> Tree:
    """Return the tree's values by their dotted keys. A `table` of sizes counts as one value."""
    flat: Tree = {}
    for key, value in tree.items():
        if isinstance(value, dict) and key != "table":
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def without(tree: Tree, *keys: str) -> Tree:
    """Return a shallow copy of the tree that lacks these top-level keys."""
    return {key: value for key, value in tree.items() if key not in keys}
