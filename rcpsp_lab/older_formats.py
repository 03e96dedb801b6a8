"""Opens what earlier releases stored in formats 1 to 3."""

import json
import math
import re
from pathlib import Path
from typing import Any

KEPT_APART = " (kept apart)"  # before format 3, only this end of its name marked such a part

# Today's name of each built-in class that was renamed, by its config section and its stored name.
RENAMED_CLASSES: dict[tuple[str, str], str] = {}

# The tag `objective_digest` decides which runs can be compared. Format 3 computed it from these
# module paths, so they remain the labels of these classes in the digest, wherever the classes are.
_DIGEST_MODULES = {
    "objectives.makespan": "LeastMakespan",
    "objectives.due_dates": "EarlinessTardiness Tardiness",
    "objectives.levelling": "Levelling",
    "objectives.npv": "NetPresentValue",
    "objectives.pareto": "Pareto",
    "uncertainty.distributions": "B1 B2 Exponential Fixed Lognormal Pert U1 U2",
}


def digest_label(section: str, target: str) -> str:
    """Return the text that stands for a class in `objective_digest`. It survives a move."""
    if not target.startswith("rcpsp_lab."):
        return target
    stored_names = {(key, new): old for (key, old), new in RENAMED_CLASSES.items()}
    name = target.rpartition(".")[2]
    name = stored_names.get((section, name), name)
    for module, names in _DIGEST_MODULES.items():
        if name in names.split():
            return f"rcpsp_lab.{module}.{name}"
    return f"rcpsp_lab.{name}"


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


def current_table(table: Any) -> Any:
    """A data frame of results.csv, with the columns that format 3 added."""
    if "value" not in table:
        makespan = table["makespan"].astype(int)
        status = (makespan <= table["lower_bound"]).map({True: "optimal", False: "feasible"})
        table = table.assign(objective="makespan", value=makespan, status=status)
    added = ("deadline", "lft", "scale", "standard_error")
    return table.assign(**{name: math.nan for name in added if name not in table})
