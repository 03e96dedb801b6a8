"""Configurations as nested dictionaries, addressed by dotted keys."""

from typing import Any

Tree = dict[str, Any]


def flatten(tree: Tree, prefix: str = "") -> Tree:
    flat: Tree = {}
    for key, value in tree.items():
        is_section = isinstance(value, dict) and key != "table"
        flat |= flatten(value, f"{prefix}{key}.") if is_section else {f"{prefix}{key}": value}
    return flat


def has(tree: Any, key: str) -> bool:
    head, _, rest = key.partition(".")
    return isinstance(tree, dict) and head in tree and (not rest or has(tree[head], rest))


def put(tree: Tree, key: str, value: Any) -> None:
    *sections, last = key.split(".")
    for section in sections:
        if not isinstance(tree.get(section), dict):
            tree[section] = {}
        tree = tree[section]
    tree[last] = value


def without(tree: Tree, *keys: str) -> Tree:
    return {key: value for key, value in tree.items() if key not in keys}
