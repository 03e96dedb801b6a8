"""Which command, which code and which machine produced a result."""

import hashlib
import json
import platform
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from llvmlite.binding import get_host_cpu_name
from pydantic import BaseModel

from rcpsp_lab import __version__
from rcpsp_lab.lab.config.building import SolverSpec
from rcpsp_lab.lab.config.sources import module_files, package_files
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.support.shell import join_words
from rcpsp_lab.support.versions import FORMAT

PACKAGE = Path(__file__).parents[2]
ORIGIN_FILE = "origin.yaml"
LIBRARIES = ("numpy", "numba", "scipy", "pandas", "hydra-core", "mlflow", "optuna", "ortools")


def _digest(paths: list[Path], more: bytes = b"") -> str:
    """Empty if there is nothing to digest."""
    content = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in paths) + more
    return hashlib.sha256(content).hexdigest()[:16] if content else ""


@cache
def package_identity() -> str:
    """The version and a digest of the source, which differs between commits of one version."""
    return f"{__version__}+{_digest(sorted(PACKAGE.rglob('*.py'), key=Path.as_posix))}"


def code_identity(blueprint: SolverSpec) -> str:
    """The package's identity, and a digest of the user's own code in a blueprint that is built."""
    return ".".join(filter(None, [package_identity(), user_code_digest(blueprint)]))


def split_identity(identity: str) -> tuple[str, str]:
    """The package's identity, and the digest of the user's own code if there is any."""
    version, _, digests = identity.partition("+")
    package, _, own = digests.partition(".")
    return f"{version}+{package}", own


def user_code_digest(blueprint: SolverSpec) -> str:
    """Return a digest of the user's classes and the helpers they import, or "" if none is used."""
    named = package_files(blueprint.targets)
    helpers = [file for file in module_files(blueprint.targets).values() if file not in named]
    # Each process gives a pickled class a random 32-digit id, which says nothing of its code.
    objects = b"".join(re.sub(rb" [0-9a-f]{32}", b"", data) for _, data in blueprint.pickled)
    return _digest(named + helpers, objects)


@cache
def git_commit() -> str:
    """Of the checkout that the package runs from, or that pip installed it from."""
    with suppress(OSError, subprocess.SubprocessError):
        if (PACKAGE.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            done = subprocess.run(command, cwd=PACKAGE, capture_output=True, text=True, check=True)
            return done.stdout.strip()
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("rcpsp-lab").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return "unknown"


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@cache
def cpu_name() -> str:
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line.partition(":")[2].strip() for line in lines if "model name" in line)
        return f"{name} ({get_host_cpu_name()})"
    return f"{platform.processor() or platform.machine()} ({get_host_cpu_name()})"


class Origin(BaseModel):
    """What a run's config.yaml does not say of how it came about. The defaults stand for what is
    not known.
    """

    format: int = FORMAT
    command: str = ""
    folder: str = ""  # in which the command was given
    config_dirs: list[str] = []
    code: str = ""
    git_commit: str = ""
    libraries: dict[str, str] = {}  # their versions
    choices: dict[str, str] = {}
    changes: dict[str, Any] | None = None  # the overrides that name the run
    objects: list[str] = []  # the groups that were given as Python objects
    data: str = ""
    data_digest: str = ""
    kept_apart: bool = False  # whether the data is only that part of a set which judged a tuning


def command_line(words: Iterable[str]) -> str:
    """Without the passwords in any address."""
    return join_words(map(with_hidden_password, words))
