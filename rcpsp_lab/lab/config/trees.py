"""Configurations as nested dictionaries, addressed by dotted keys."""

from typing import Any

from rcpsp_lab.support.errors import InputError

Tree = dict[str, Any]

DEEPEST = 20  # OmegaConf runs out of stack not far beyond
TOO_DEEP = f"it is nested more than {DEEPEST} levels deep, or holds itself"


def check_depth(value: Any, depth: int = 0) -> None:
    if depth > DEEPEST:
        raise InputError(TOO_DEEP)
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            check_depth(each, depth + 1)


def flatten(tree: Tree, prefix: str = "") -> Tree:
    flat: Tree = {}
    for key, value in tree.items():
        is_section = isinstance(value, dict) and key != "table"
        flat |= flatten(value, f"{prefix}{key}.") if is_section else {f"{prefix}{key}": value}
    return flat


def has(tree: Any, key: str) -> bool:
    head, _, rest = key.partition(".")
    return isinstance(tree, dict) and head in tree and (not rest or has(tree[head], rest))


def get(tree: Tree, key: str) -> Any:
    head, _, rest = key.partition(".")
    return get(tree[head], rest) if rest else tree[head]


def put(tree: Tree, key: str, value: Any) -> None:
    *sections, last = key.split(".")
    for section in sections:
        if not isinstance(tree.get(section), dict):
            tree[section] = {}
        tree = tree[section]
    tree[last] = value


def without(tree: Tree, *keys: str) -> Tree:
    return {key: value for key, value in tree.items() if key not in keys}
