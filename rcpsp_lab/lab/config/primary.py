"""A user's primary config file, as Hydra's --config-name names it."""

from pathlib import Path
from typing import Any

from pydantic import RootModel

from rcpsp_lab.lab.config.groups import GROUPS, METHOD_SECTIONS
from rcpsp_lab.lab.config.overrides import Overrides, normal_key, over
from rcpsp_lab.lab.config.studies import read_yaml
from rcpsp_lab.lab.config.trees import flatten
from rcpsp_lab.support.errors import InputError, suggest
from rcpsp_lab.support.text import at

NAMED_BY = {"dataset": "name", "executor": "kind"}  # the key that says which option a section is


def find_primary(name: str, folders: list[Path]) -> Path:
    file = name if name.endswith((".yaml", ".yml")) else f"{name}.yaml"
    if found := next(filter(Path.is_file, (folder / file for folder in folders)), None):
        return found
    raise InputError(f"there is no {file} in {' or '.join(map(str, folders))}")


def read_primary(path: Path, including: tuple[Path, ...] = ()) -> Overrides:
    """The overrides that the file stands for. It is laid over our defaults, so it may be short.

    As in Hydra, later entries of its `defaults` win, and `_self_` is last unless it is listed.
    """
    if path.resolve() in including:
        raise InputError(f"{path} includes itself")
    body = read_yaml(path, RootModel[dict[str, Any]]).root
    overrides: Overrides = {}
    with at(path):
        entries = body.pop("defaults", [])
        if not isinstance(entries, list):
            raise InputError("defaults must be a list, such as [{algorithm: bpga}]")
        for entry in entries if "_self_" in entries else [*entries, "_self_"]:
            if entry == "_self_":
                overrides = over(overrides, _values(body))
            elif isinstance(entry, dict):
                overrides |= {_group(key): option for key, option in entry.items() if option}
            elif str(entry).lstrip("/") != "config" or _is_another(
                path.with_name("config.yaml"), path
            ):
                included = find_primary(str(entry).lstrip("/"), [path.parent])
                overrides = over(overrides, read_primary(included, (*including, path.resolve())))
    return overrides


def _is_another(candidate: Path, path: Path) -> bool:
    """If the user has no config.yaml to include, `config` means ours."""
    return candidate.is_file() and candidate != path


def _group(key: str) -> str:
    group = normal_key(str(key).split()[-1].lstrip("/"))  # also after `override` or `optional`
    if group not in GROUPS:
        raise InputError(f"defaults: there is no group {group}. {suggest(group, GROUPS)}")
    return group


def _values(body: dict[str, Any]) -> Overrides:
    values: Overrides = {}
    for key, section in body.items():
        if key in METHOD_SECTIONS and isinstance(section, dict) and "_target_" in section:
            values[key] = section  # an option of its own
            continue
        for leaf, value in flatten({key: section}).items():
            if leaf == f"{key}.{NAMED_BY.get(key)}":
                values[key] = value
            else:
                values[normal_key(f"+{leaf}")] = value
    return values
