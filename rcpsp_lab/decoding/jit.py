"""How functions are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

# Without reference counting (`_nrt`), a helper can take arrays in a hot loop at no cost.
INLINE = {"forceinline": True, "_nrt": False, "error_model": "numpy"}


@cache
def _cache_folder() -> str:
    """numba misses a change to a helper in another file, so any change starts a new folder."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for layer in ("decoding", "search", "methods"):
        for path in sorted(package.glob(f"{layer}/**/*.py")):
            source = path.read_bytes()
            if layer == "decoding" or __name__.encode() in source:  # it may hold a kernel
                digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rcpsp-lab") / "kernels"
    return str(Path(root, digest.hexdigest()[:16]))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point on its first call, and keep it for later processes."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        compiled.enable_caching()
    except RuntimeError:  # no folder can be written: compile in each process
        pass
    finally:
        numba.config.CACHE_DIR = previous
    return compiled


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper into the kernels that call it. It cannot allocate."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **INLINE)(function)


def specialised(compiled: Any, *examples: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments of just these types, which it then takes on trust.

    This saves numba's look at the types on each call, which is slow for named tuples.
    """
    return compiled.compile(tuple(map(numba.typeof, examples)))
