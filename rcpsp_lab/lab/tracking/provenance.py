"""Which code and which machine produced a result."""

import hashlib
import json
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from rcpsp_lab import __version__
from rcpsp_lab.lab.config.building import Blueprint
from rcpsp_lab.lab.tracking.sources import module_files, package_files
from rcpsp_lab.released import SAME_RESULTS

PACKAGE = Path(__file__).parents[2]


def _digest(paths: list[Path], more: bytes = b"") -> str:
    """Empty if there is nothing to digest."""
    content = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in paths) + more
    return hashlib.sha256(content).hexdigest()[:16] if content else ""


@cache
def package_identity() -> str:
    """The version and a digest of the source, which differs between commits of one version."""
    return f"{__version__}+{_digest(sorted(PACKAGE.rglob('*.py'), key=Path.as_posix))}"


def code_identity(blueprint: Blueprint) -> str:
    """The package's identity, and a digest of the user's own code in a blueprint that is built."""
    return ".".join(filter(None, [package_identity(), own_identities(blueprint)[0]]))


def split_identity(identity: str) -> tuple[str, str]:
    """The package's identity, and the digest of the user's own code if there is any."""
    version, _, digests = identity.partition("+")
    package, _, own = digests.partition(".")
    return f"{version}+{package}", own


def released_identities(blueprint: Blueprint) -> list[str]:
    """What `code_identity` was in each release that gives the same results."""
    own = own_identities(blueprint)[1]
    return [".".join(filter(None, [package, own])) for package in SAME_RESULTS]


def own_identities(blueprint: Blueprint) -> tuple[str, str]:
    """The digest of the user's own code, and as format 1 had it: without imported helpers."""
    named = package_files(blueprint.targets)
    helpers = [file for file in module_files(blueprint.targets).values() if file not in named]
    # Each process gives a pickled class a random 32-digit id, which says nothing of its code.
    objects = b"".join(re.sub(rb" [0-9a-f]{32}", b"", data) for _, data in blueprint.pickled)
    return _digest(named + helpers, objects), _digest(named, objects)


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
def cpu_name() -> str:
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line.partition(":")[2].strip() for line in lines if "model name" in line)
        return f"{name} ({get_host_cpu_name()})"
    return f"{platform.processor() or platform.machine()} ({get_host_cpu_name()})"
