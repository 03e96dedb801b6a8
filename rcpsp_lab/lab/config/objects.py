"""Methods and parts that are given as Python objects, in place of a YAML file."""

import dataclasses
import math
from typing import Any

import numpy as np

from rcpsp_lab.lab.config.trees import Tree
from rcpsp_lab.support.errors import InputError


def section_of(value: object) -> Tree:
    """The section that stands for an object: its class, and its fields that are plain values."""
    kind = type(value)
    return {"_target_": f"{kind.__module__}.{kind.__qualname__}"} | _parameters(value)


def unusual_parameters(value: object) -> Tree:
    """Those that differ from their defaults, and so belong in the name of its runs."""
    defaults = {field.name: field.default for field in _fields(value)}
    return {
        name: each
        for name, each in _parameters(value).items()
        if name not in defaults or each != defaults[name]
    }


def with_section(value: Any, section: Tree) -> object:
    """The object itself, or a copy if overrides have changed its section."""
    own = section_of(value)
    changes = {key: each for key, each in section.items() if key not in own or each != own[key]}
    if not changes:
        return value
    if changes.keys() - {field.name for field in _fields(value)}:
        raise InputError(
            f"{next(iter(changes))} can be set only if it is a field of the dataclass "
            f"{type(value).__name__}"
        )
    copy = dataclasses.replace(value, **changes)
    for name, each in getattr(value, "__dict__", {}).items():  # what was set on it afterwards
        vars(copy).setdefault(name, each)
    return copy


def _fields(value: object) -> list[dataclasses.Field[Any]]:
    is_instance = dataclasses.is_dataclass(value) and not isinstance(value, type)
    return [field for field in dataclasses.fields(value) if field.init] if is_instance else []  # type: ignore[arg-type]


def _parameters(value: object) -> Tree:
    if fields := _fields(value):
        named = {field.name: getattr(value, field.name) for field in fields}
    else:
        named = dict(getattr(value, "__dict__", {}))
    named = {k: v.item() if isinstance(v, np.generic) else v for k, v in named.items()}
    return {k: v for k, v in named.items() if not k.startswith("_") and _is_plain(v)}


def _is_plain(value: object) -> bool:
    if type(value) is float:
        return math.isfinite(value)
    if type(value) is str:
        return "${" not in value and value != "???"  # which OmegaConf would interpret
    return value is None or type(value) in (bool, int)
