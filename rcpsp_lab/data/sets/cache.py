"""Cache whole data sets on disk once they are parsed or generated.

The cache only saves time: a fifth of a short run on J120, and more on RG300.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.files import write_whole


def cached_instances(
    name: str, source: bytes, make: Callable[[], list[Instance]]
) -> list[Instance]:
    """Return a set's cached instances, or call `make` and cache its result.

    `source` is the content of the set's archive. The cache is invalid if that or the code changes.
    """
    path = user_cache_path("rcpsp-lab") / "parsed" / f"{name}.pickle"
    key = _key(source)
    with suppress(Exception), path.open("rb") as file:  # a damaged pickle can raise anything
        if file.read(len(key)) == key:
            return list(pickle.load(file))
    instances = make()
    for instance in instances:  # Every run needs these cached properties, so pickle them too.
        _ = instance.constraints_digest, instance.heads_and_tails
    with suppress(OSError):
        write_whole(path, key + pickle.dumps(instances))
    return instances


def _key(source: bytes) -> bytes:
    """Return a digest of the source, the Python and NumPy versions, and the code that parses it."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256(f"{sys.version} {np.__version__}".encode() + source)
    for layer in ("support", "problem", "data"):
        for path in sorted(package.glob(f"{layer}/**/*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
