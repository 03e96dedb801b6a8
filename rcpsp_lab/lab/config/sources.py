"""A user's own methods and parts: as sections of a configuration, as source and as pickles."""

import ast
import dataclasses
import hashlib
import inspect
import linecache
import math
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from rcpsp_lab.lab.config.trees import Tree
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.user_code import is_installed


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


def package_files(targets: Iterable[str]) -> list[Path]:
    """All files of the users' packages and modules that these built classes are in."""
    files: list[Path] = []
    for root in sorted({target.partition(".")[0] for target in targets} - {"rcpsp_lab"}):
        for folder in getattr(sys.modules[root], "__path__", ()):
            files += sorted(Path(folder).rglob("*.py"))
        files += filter(None, [_file_of(sys.modules[root])])
    return files


def module_files(targets: Iterable[str]) -> dict[str, Path]:
    """By module: the files that define these built classes, and the user's that those import."""
    modules = [each for each in map(_module_of, targets) if each and not _is_ours(each.__name__)]
    waiting = [(each.__name__, file) for each in modules if (file := _file_of(each))]
    found: dict[str, Path] = {}
    while waiting:
        name, file = waiting.pop()
        if name not in found and file.suffix == ".py":
            found[name] = file
            for package in _imported_packages(name, file):
                waiting += _local_files(package).items()
    return dict(sorted(found.items()))


def source_texts(targets: Iterable[str], objects: Iterable[object]) -> dict[str, str]:
    """By file name, what is stored with a run."""
    kinds = [type(each) for each in objects]
    files = module_files([*targets, *(kind.__module__ for kind in kinds)])
    texts = {
        f"{module}.py": file.read_text(encoding="utf-8", errors="replace")
        for module, file in files.items()
    }
    for kind in kinds:
        if kind.__module__ not in files and (cells := _cells_of(kind)):
            texts[f"{kind.__name__}.py"] = cells
    return texts


def pickled(value: object) -> bytes:
    """The object with the code of its class, so that a worker need not import the user's files.

    A digest of those files follows the pickle, since one that is imported inside a function
    leaves no trace in it. Reading stops before the digest.
    """
    files = module_files([type(value).__module__])
    local = {
        name: file for name, file in files.items() if name != "__main__" and not is_installed(file)
    }
    modules = [sys.modules[name] for name in local if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        data = bytes(cloudpickle.dumps(value))
    except Exception as error:  # each kind of object refuses in its own way
        raise InputError(
            f"{type(value).__name__} cannot be sent to the workers: {error}. "
            "Open files, locks and the like belong inside its methods"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return data + hashlib.sha256(b"".join(map(Path.read_bytes, local.values()))).digest()


def _cells_of(kind: type) -> str:
    """The notebook cells in which a class's methods were written."""
    functions = [each for _, each in inspect.getmembers(kind, inspect.isfunction)]
    cells = dict.fromkeys(function.__code__.co_filename for function in functions)
    own = [cell for cell in cells if not is_installed(cell)]
    return "\n".join(filter(None, ("".join(linecache.getlines(cell)) for cell in own)))


def _module_of(target: str) -> ModuleType | None:
    while target and target not in sys.modules:
        target = target.rpartition(".")[0]
    return sys.modules.get(target)


def _imported_packages(module: str, file: Path) -> set[str]:
    """Anywhere in a file, also inside functions."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # it cannot be in use
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names.append(module if node.level else str(node.module))
    return {name.partition(".")[0] for name in names}


def _local_files(package: str) -> dict[str, Path]:
    """By module, the files of a user's package or module; none if it is a library or ours."""
    try:
        spec = None if _is_ours(package) else find_spec(package)
    except ValueError:  # a module that was made in memory
        return {}
    files = {package: Path(spec.origin)} if spec and spec.has_location and spec.origin else {}
    for folder in (spec and spec.submodule_search_locations) or ():
        for file in () if is_installed(folder) else Path(folder).rglob("*.py"):
            name = ".".join([package, *file.relative_to(folder).with_suffix("").parts])
            files[name.removesuffix(".__init__")] = file
    return {name: file for name, file in files.items() if not is_installed(file)}


def _file_of(module: ModuleType) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file) if file and Path(file).is_file() else None


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "rcpsp_lab"
