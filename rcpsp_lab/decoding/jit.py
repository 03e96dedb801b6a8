"""How functions are compiled, and where the machine code is kept."""

import hashlib
import multiprocessing
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.types.misc import unliteral
from platformdirs import user_cache_path

from rcpsp_lab.data.text import warn

# Without reference counting (`_nrt`), a helper can take arrays in a hot loop at no cost.
INLINE = {"forceinline": True, "_nrt": False, "error_model": "numpy"}


@cache
def _cache_folder() -> str | None:
    """None, if it cannot be written.

    numba misses a change to a helper in another file, so any change starts a new folder. So does
    another CPU: machines that share a home would overwrite each other's numbered files.
    """
    config, package = numba.config, Path(__file__).parents[1]
    cpu = config.CPU_NAME or get_host_cpu_name(), config.CPU_FEATURES or get_host_cpu_features()
    digest = hashlib.sha256(repr((numba.__version__, config.BOUNDSCHECK, cpu)).encode())
    for layer in ("decoding", "search", "methods"):
        for path in sorted(package.glob(f"{layer}/**/*.py")):
            source = path.read_bytes()
            if layer == "decoding" or __name__.encode() in source:  # it may hold a kernel
                digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rcpsp-lab") / "kernels"
    folder = Path(root, digest.hexdigest()[:16]).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        if multiprocessing.current_process().name == "MainProcess":
            warn(
                f"cannot write to {root} ({error.strerror}), so each process compiles the kernels "
                "anew. Point NUMBA_CACHE_DIR to a folder that can be written"
            )
        return None
    return str(folder)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point on its first call, and keep it for later processes."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
    if folder := _cache_folder():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        with suppress(RuntimeError):  # numba found no place at all
            compiled.enable_caching()
        numba.config.CACHE_DIR = previous
        # By itself numba falls back to __pycache__, where stale machine code would be run.
        if not Path(compiled.stats.cache_path or "").is_relative_to(folder):
            compiled._cache = NullCache()
    return compiled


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
