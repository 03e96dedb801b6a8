"""What earlier releases called things, so that users' files and stored runs keep working."""

import json
import math
import re
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

# Releases that compute the same results from the same configuration as this code does, by their
# package identity. What they left unfinished is carried on.
SAME_RESULTS = ("0.1.0+d09dcc2bf288df11", "0.2.0+b42a97f6e991f025", "0.3.0+656287519924207a")

KEPT_APART = " (kept apart)"  # before format 3, only this end of its name marked such a part

# A preset that has improved since keeps its released form under another name.
RENAMED = {"bpga_plus_v1": "bpga_plus", "bpga_plus_v2": "bpga_plus"}


def _into(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


# Each released module or class, and its home now. The longest match counts.
MOVED = {
    f"rcpsp_lab.{old}": f"rcpsp_lab.{new}"
    for old, new in {
        **_into("data", "data.formats", "grids sheets workbooks"),
        **_into("data", "data.results", "published schedules"),
        **_into("data", "data.sets", "best_known catalog collection datasets design download"),
        **_into("data", "support", "shell text versions"),
        **_into("decoding", "decoding.schemes", "memory parallel parameterized serial windowed"),
        **_into("lab", "lab.executors", "race tasks"),
        **_into("lab", "lab.running", "importing jobs journal results runner sweeps"),
        **_into("lab", "support", "figures statistics terminal"),
        "analysis.gantt": "analysis.plots.gantt",
        "errors": "support.errors",
        "decoding.network.Project": "decoding.project.Project",
        "lab.provenance": "lab.tracking.provenance",
        "lab.store": "lab.tracking.store",
        "methods.handover": "methods.hybrid",
        "problem.instance.neighbours": "problem.precedence.neighbours",
        "search.algorithm": "methods.genetic.algorithm",
        "search.arguments": "decoding.arguments",
        "search.counter.Finished": "search.budget_tracker.StopSearch",
        "search.cpsat": "methods.cpsat",
        "search.crossover": "methods.genetic.parts.crossover",
        "search.crossover.cuts": "methods.genetic.parts.crossover.cuts",
        "search.crossover.genewise": "methods.genetic.parts.crossover.genewise",
        "search.crossover.listwise": "methods.genetic.parts.crossover.listwise",
        "search.decoders": "methods.genetic.parts.decoders",
        "search.decoders.ForwardBackward": "methods.genetic.parts.improvements.ForwardBackward",
        "search.decoders.NoImprovement": "methods.genetic.parts.improvements.NoImprovement",
        "search.directions": "methods.genetic.parts.directions",
        "search.encodings": "methods.genetic.parts.encodings",
        "search.fitness": "methods.genetic.parts.fitness",
        "search.inits": "methods.genetic.parts.inits",
        "search.loops": "methods.genetic.loops",
        "search.mutation": "methods.genetic.parts.mutation",
        "search.parameters": "support.parameters",
        "search.parts": "methods.genetic.protocols",
        "search.parts.Count": "support.parameters.Count",
        "search.parts.Factor": "support.parameters.Factor",
        "search.parts.Share": "support.parameters.Share",
        "search.parts.part": "support.parameters.part",
        "search.population": "methods.genetic.population",
        "search.population.Schedules": "decoding.schedules.Schedules",
        "search.replacement": "methods.genetic.parts.replacement",
        "search.sampling": "methods.sampling",
        "search.schedules": "decoding.schedules",
        "search.selection": "methods.genetic.parts.selection",
        "search.sizing": "methods.genetic.sizing",
        "search.state": "methods.genetic.genetic_search",
        "search.windowed": "methods.genetic.parts.windowed",
    }.items()
}


# Formats 1 and 2 kept no manifest of what they wrote. For each command: how some of its files
# begin, which proves them ours, and the other files that came with those.
STAMPED_OUTPUTS = (
    (
        {
            "config.yaml": r"(# Format 2\n)?seed: ",
            "results.csv": r"instance,seed,makespan,critical_path,",
        },
        "schedules.jsonl new_best.jsonl no_schedule.csv convergence.png origin.yaml own_source/*",
    ),
    ({"schedule.json": r'\{"instance": .*"format": [12]\}\n'}, "schedule.csv gantt.png gantt.pdf"),
    ({"verdict.md": r"\*\*Verdict on "}, "effects_*.png"),
    (
        {"conf/algorithm/tuned-*.yaml": r".*\n# The winner of"},
        "conf/*/tuned-* history.png importance.png",
    ),
    ({"index.html": r'(?s).*<meta name="generator" content="rcpsp-lab'}, ""),
)


def released_outputs(folder: Path) -> set[str]:
    """The files in a folder that a release without manifests wrote there."""

    def text(path: Path) -> str:
        return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""

    patterns = []
    for stamps, others in STAMPED_OUTPUTS:
        if all(
            any(re.match(stamp, text(path)) for path in folder.glob(pattern))
            for pattern, stamp in stamps.items()
        ):
            patterns += [*stamps, *others.split()]
    if "index.html" in patterns:
        patterns += re.findall(
            r'href="((?:tables|figures)/\d[\w.=]+)"', text(folder / "index.html")
        )
    paths = (path for pattern in patterns for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder).as_posix() for path in paths}


def trace_of(text: str) -> list[tuple[int, float]]:
    """From `schedules:value` pairs, as in results.csv, and in journals before format 3."""
    return [(int(count), json.loads(y)) for count, y in (each.split(":") for each in text.split())]


def current_outcome(record: list[Any]) -> list[Any]:
    """A journal's record. Before format 3 it had neither a value nor a status."""
    if not isinstance(record[6], str):
        return record
    makespan, bound = record[2:4]
    added_by_format_2 = record[8:] or [False, None, None]
    status = "optimal" if makespan <= bound else "feasible"
    return [*record[:6], trace_of(record[6]), record[7], *added_by_format_2, makespan, status]


def current_table(table: Any) -> Any:
    """A data frame of results.csv, with the columns that format 3 added."""
    if "value" not in table:
        makespan = table["makespan"].astype(int)
        status = (makespan <= table["lower_bound"]).map({True: "optimal", False: "feasible"})
        table = table.assign(objective="makespan", value=makespan, status=status)
    added = ("deadline", "lft", "scale", "standard_error")
    return table.assign(**{name: math.nan for name in added if name not in table})


def current_path(path: str) -> str:
    return _translate(path, MOVED)


def released_path(path: str) -> str:
    return _translate(path, {new: old for old, new in MOVED.items()})


def released_name(run_name: str) -> str:
    """What the release called this run. A name begins with the preset's."""
    preset, space, rest = run_name.partition(" ")
    return RENAMED.get(preset, preset) + space + rest


def _translate(path: str, table: dict[str, str]) -> str:
    matches = [prefix for prefix in table if f"{path}.".startswith(f"{prefix}.")]
    longest = max(matches, key=len, default=None)
    return table[longest] + path.removeprefix(longest) if longest else path


def forwarding(module: str) -> Callable[[str], object]:
    """A `__getattr__` for a module, which finds what has moved out of it."""

    def forward(name: str) -> object:
        home, _, new_name = current_path(f"{module}.{name}").rpartition(".")
        if (home, new_name) == (module, name):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(home), new_name)

    return forward


class _ReleasedModules(MetaPathFinder, Loader):
    """Lets a user's module import from a released path, as from a module that forwards."""

    def find_spec(self, name: str, *place: Any, **named: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        module.__getattr__ = forwarding(module.__name__)  # type: ignore[method-assign]


def keep_released_modules_importable() -> None:
    sys.meta_path.append(_ReleasedModules())
