"""How functions are compiled, and where the machine code is kept.

All use of numba's private parts is here and in `simd`.
"""

import hashlib
import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral
from platformdirs import user_cache_path

from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.files import try_writing_in

LAYERS_WITH_KERNELS = ("decoding", "objectives", "uncertainty", "search", "methods")


@cache
def _cache_folder() -> str | None:
    """None, if it cannot be written.

    numba misses a change to a helper or to a tuple's fields in another file, so any change starts
    a new folder. So does another CPU: machines that share a home would overwrite each other's
    numbered files.
    """
    config, package = numba.config, Path(__file__).parents[1]
    cpu = config.CPU_NAME or get_host_cpu_name(), config.CPU_FEATURES or get_host_cpu_features()
    digest = hashlib.sha256(repr((numba.__version__, config.BOUNDSCHECK, cpu)).encode())
    for layer in LAYERS_WITH_KERNELS:
        for path in sorted(package.glob(f"{layer}/**/*.py")):
            digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rcpsp-lab") / "kernels"
    folder = Path(root, digest.hexdigest()[:16]).absolute()
    try:
        try_writing_in(folder)
    except OSError as error:
        if multiprocessing.current_process().name == "MainProcess":
            warn(
                f"cannot write to {root} ({error.strerror}), so each process compiles the kernels "
                "anew. Point NUMBA_CACHE_DIR to a folder that can be written"
            )
        return None
    return str(folder)


class _SafeCache(FunctionCache):
    """numba's own has no lock, so two first compiles could leave an index that points at each
    other's code. And it would fail on a damaged file for ever.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._files = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}-*"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()  # slow the first time, and needs no lock
        with suppress(OSError), self._lock():
            try:
                return super().load_overload(signature, context)
            except Exception:  # a damaged pickle can raise anything
                for path in Path(self.cache_path).glob(self._files):
                    path.unlink()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError), self._lock():  # a full disk costs only the time to compile again
            super().save_overload(signature, compiled)

    def _lock(self) -> FileLock:
        return FileLock(Path(self.cache_path, "cache.lock"))


def kernel(function: Callable[..., Any], allocates: bool = True) -> Callable[..., Any]:
    """Compile an entry point on its first call, and keep it for later processes."""
    options = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy", "_nrt": allocates}
    compiled = numba.njit(**options)(function)
    if folder := _cache_folder():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        with suppress(RuntimeError):  # numba found no place at all
            kept = _SafeCache(function)
            # By itself numba falls back to __pycache__, where stale machine code would be run.
            if Path(kept.cache_path).is_relative_to(folder):
                compiled._cache = kept
        numba.config.CACHE_DIR = previous
    return compiled


def in_place(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that makes no array, and fills those that it is given. That compiles
    sooner, so the kernels that a first `solve` waits for are of this kind.
    """
    return kernel(function, allocates=False)


class _HelperLibrary(JITCodeLibrary):
    """numba would optimise each helper and make machine code of it, which nothing calls, and then
    do both again in each caller. Leaving that to the kernel saves a quarter of a first `solve`.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM makes no code
        super()._finalize_final_module()


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


INLINE = {
    "forceinline": True,
    "pipeline_class": _HelperCompiler,
    "_nrt": False,  # without reference counting, it can take arrays in a hot loop at no cost
    "error_model": "numpy",
}


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper into the kernels that call it. It cannot allocate."""
    helper = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **INLINE)(function)
    # By itself numba compiles it anew for each constant that it is given, such as a loop's first 0.
    typed = helper.get_call_template
    helper.get_call_template = lambda args, named: typed(tuple(map(unliteral, args)), named)
    return helper


def specialised(compiled: Any, *examples: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments of just these types, which it then takes on trust.

    This saves numba's look at the types on each call, which is slow for named tuples.
    """
    return compiled.compile(tuple(map(numba.typeof, examples)))


@contextmanager
def when_compiling(action: Callable[[], None]) -> Iterator[None]:
    """Call it once, if within this block any of our kernels is not found in the cache."""

    class FirstKernel(event.Listener):
        def on_start(self, compiling: event.Event) -> None:
            if str(compiling.data["dispatcher"].py_func.__module__).startswith("rcpsp_lab."):
                once()

        def on_end(self, compiling: event.Event) -> None:
            pass

    once = cache(action)
    with event.install_listener("numba:compile", FirstKernel()):
        yield
