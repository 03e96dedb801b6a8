"""Distinguish users' code from built-in code, and locate errors in users' code."""

import inspect
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import FrameType, TracebackType

from rcpsp_lab.support.errors import InputError

# The packages of the classes that users have passed in. They are users' code even if installed.
_user_packages = {"__main__"}


def is_user_code(value: object) -> bool:
    """Return whether the value's class is a user's, so that its calls must be checked."""
    return not type(value).__module__.startswith("rcpsp_lab.")


def package_of(frame: FrameType) -> str:
    """Return the top-level package whose code runs in this frame."""
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def is_installed(file: str | Path) -> bool:
    """Return whether the file belongs to Python or to an installed library."""
    return any(map(Path(file).is_relative_to, _library_folders()))


@cache
def _library_folders() -> list[str]:
    return [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]


def is_user_frame(frame: FrameType) -> bool:
    """Return whether the frame runs a user's code."""
    package, file = package_of(frame), frame.f_globals.get("__file__")
    if package == "rcpsp_lab" or package in sys.stdlib_module_names:
        return False
    return package in _user_packages or bool(file and not is_installed(file))


def require_methods(value: object, methods: Iterable[tuple[str, tuple[str, ...]]]) -> None:
    """Raise InputError unless the object has these methods, and they take these arguments.

    This also registers the object's package as user code.
    """
    if isinstance(value, type):
        raise InputError(f"{value.__name__} is a class; give an object, as in {value.__name__}()")
    _user_packages.add(type(value).__module__.partition(".")[0])
    for name, arguments in methods:
        signature = f"{name}({', '.join(['self', *arguments])})"
        method = getattr(value, name, None)
        if not callable(method):
            raise InputError(f"{type(value).__name__} needs a method {signature}")
        try:
            inspect.signature(method).bind(*arguments)
        except TypeError:
            raise InputError(f"{type(value).__name__}.{name} must be {signature}") from None
        except ValueError:  # a method written in C may have no signature
            pass


def explain(error: BaseException) -> str | None:
    """Describe an error with the user's class and the user's part of the traceback.

    Return None if the error did not pass through user code.
    """
    first: TracebackType | None = error.__traceback__
    while first and not is_user_frame(first.tb_frame):
        first = first.tb_next
    if not first:
        return None
    frame = first.tb_frame
    owner = frame.f_locals.get("self")
    name = frame.f_code.co_qualname if owner is None else type(owner).__name__
    if isinstance(error, InputError):  # A built-in check raised it. Its frames would not help.
        frames = [pair for pair in traceback.walk_tb(first) if is_user_frame(pair[0])]
        calls = "".join(traceback.StackSummary.extract(frames).format())
        return f"{name}: {error}\n{calls}".strip()
    if name == "<module>":
        name = f"importing {frame.f_globals.get('__name__')}"
    lines = traceback.format_exception(type(error), error, first, chain=error.__cause__ is not None)
    return f"{name} raised {type(error).__name__}\n{''.join(lines)}".strip()
