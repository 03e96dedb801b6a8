"""The source code of a user's own methods and parts."""

import inspect
import linecache
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import cloudpickle

from rcpsp_lab.errors import InputError
from rcpsp_lab.search.own_code import is_installed


def package_files(targets: Iterable[str]) -> list[Path]:
    """All files of the users' packages and modules that these built classes are in."""
    files: list[Path] = []
    for root in sorted({target.partition(".")[0] for target in targets} - {"rcpsp_lab"}):
        for folder in getattr(sys.modules[root], "__path__", ()):
            files += sorted(Path(folder).rglob("*.py"))
        files += filter(None, [_file_of(sys.modules[root])])
    return files


def module_files(targets: Iterable[str]) -> dict[str, Path]:
    """By module: the files that define these built classes, and the user's own that they use."""
    modules = _with_helpers(filter(None, map(_module_of, targets)))
    return {name: file for name, module in modules.items() if (file := _file_of(module))}


def source_texts(targets: Iterable[str], objects: Iterable[object]) -> dict[str, str]:
    """By file name, what is stored with a run."""
    kinds = [type(each) for each in objects]
    names = [*targets, *(f"{kind.__module__}.{kind.__name__}" for kind in kinds)]
    texts = {
        f"{module}.py": file.read_text(encoding="utf-8", errors="replace")
        for module, file in module_files(names).items()
        if file.suffix == ".py"
    }
    for kind in kinds:
        if f"{kind.__module__}.py" not in texts and (cells := _cells_of(kind)):
            texts[f"{kind.__name__}.py"] = cells
    return texts


def pickled(value: object) -> bytes:
    """The object with the code of its class, so that a worker need not import the user's files."""
    home = sys.modules.get(type(value).__module__)
    modules = [each for each in _with_helpers(filter(None, [home])).values() if _is_local(each)]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:  # each kind of object refuses in its own way
        raise InputError(
            f"{type(value).__name__} cannot be sent to the workers: {error}. "
            "Open files, locks and the like belong inside its methods"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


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


def _with_helpers(modules: Iterable[ModuleType]) -> dict[str, ModuleType]:
    """These modules unless they are ours, and the local ones that they import from, in turn."""
    found: dict[str, ModuleType] = {}
    waiting = [module for module in modules if not _is_ours(module)]
    while waiting:
        if (module := waiting.pop()).__name__ not in found:
            found[module.__name__] = module
            kinds = (inspect.ismodule, inspect.isclass, inspect.isroutine)
            imported = [each for each in vars(module).values() if any(k(each) for k in kinds)]
            waiting += filter(_is_local, filter(None, map(inspect.getmodule, imported)))
    return dict(sorted(found.items()))


def _file_of(module: ModuleType) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file) if file and Path(file).is_file() else None


def _is_ours(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] == "rcpsp_lab"


def _is_local(module: ModuleType) -> bool:
    """Whether it is a file of the user's, and no part of Python or of an installed library."""
    file = _file_of(module)
    return bool(file and file.suffix == ".py" and not _is_ours(module) and not is_installed(file))
