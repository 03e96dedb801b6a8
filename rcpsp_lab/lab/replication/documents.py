"""The README and the pinned requirements of a replication package."""

import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import jinja2

from rcpsp_lab.lab.replication.reproducing import why_never_repeated
from rcpsp_lab.lab.running.repeating import SOURCES
from rcpsp_lab.lab.tracking.package_index import PackagedRun, PackageIndex
from rcpsp_lab.lab.tracking.provenance import library_versions
from rcpsp_lab.support.escaping import markdown_text
from rcpsp_lab.support.files import Files

README, REQUIREMENTS = "README.md", "requirements.txt"


def documents(package: Path, index: PackageIndex, has_report: bool) -> Files:
    """Return the README and the requirements, which cover all of the package's runs."""
    runs = [run for run in index.runs if run.tags.get("kind") != "trial"]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = markdown_text
    readme = environment.get_template("readme.md.jinja").render(
        index=index,
        runs=runs,
        has_report=has_report,
        needs_trust=any(_sources(run) or "solver.command" in run.params for run in runs),
        cpu_seconds=sum(y for run in runs for name, y, *_ in run.points if name == "cpu_seconds"),
        named_sets=_distinct(
            r.params.get("dataset.name") for r in runs if "dataset.path" not in r.params
        ),
        commands=_distinct(run.tags.get("command") for run in runs),
        setups=_distinct(map(_setup, runs)),
        why_never_repeated=why_never_repeated,
    )
    return {README: readme, REQUIREMENTS: _requirements(package, runs)}


def _distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _sources(run: PackagedRun) -> list[str]:
    return [name for name in run.files if name.startswith(f"{SOURCES}/")]


def _setup(run: PackagedRun) -> str:
    """Return the version, the commit and the libraries with which a run was made."""
    version, commit = (run.tags.get(key, "unknown") for key in ("version", "git_commit"))
    libraries = run.tags.get("libraries", "libraries that were not recorded")
    return f"rcpsp-lab {version} (commit {commit}) with {libraries}"


def _requirements(package: Path, runs: list[PackagedRun]) -> str:
    """Pin the versions that the latest run recorded, and the libraries of the user's code.

    The other dependencies are pinned as they are installed, if this is still that run's setup.
    """
    tags = runs[-1].tags if runs else {}
    recorded = dict(re.findall(r"([\w-]+) ([\w.+!]+)", tags.get("libraries", "")))
    names = _imported_distributions(package, runs)
    if recorded in ({}, library_versions()):
        required = (line for line in metadata.requires("rcpsp-lab") or () if ";" not in line)
        names |= {re.split(r"[^\w.-]", line)[0] for line in required}
    pins = {name.lower(): metadata.version(name) for name in names} | recorded
    pins["rcpsp-lab"] = tags.get("version", metadata.version("rcpsp-lab"))
    python = pins.pop("python", library_versions()["python"])
    lines = [f"{name}=={version}" for name, version in sorted(pins.items())]
    # A tag may come from another's package, and must not add an option or an address for pip.
    valid = [line for line in lines if re.fullmatch(r"\w[\w.-]*==[\w.+!]+", line)]
    return "\n".join([f"# Python {python}", *valid, ""])


def _imported_distributions(package: Path, runs: list[PackagedRun]) -> set[str]:
    """Return the installed distributions that the user's code imports."""
    texts = ((package / run.folder / name).read_bytes() for run in runs for name in _sources(run))
    imported = {m for text in texts for m in re.findall(rb"(?m)^\s*(?:from|import) +(\w+)", text)}
    if not imported:
        return set()
    distributions = metadata.packages_distributions()
    return {name for module in imported for name in distributions.get(module.decode(), ())}
