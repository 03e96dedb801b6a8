"""Everything that exists only so that data stored in formats 1 to 3 still opens.

The table of formats in docs/development.md says what each format added.
"""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

# Today's name of each built-in class that was renamed, by its config section and its stored name.
RENAMED_CLASSES: dict[tuple[str, str], str] = {}

# In format 2, each verdict was followed by a caption and a table, which begin like this.
FORMAT_2_TABLE = "Paired differences in points of deviation", "| budget&emsp;| key&emsp;|"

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


def current_tags(tags: Mapping[str, str], params: Mapping[str, str]) -> dict[str, str]:
    """Return the tags of a stored MLflow run as today's code would have written them."""
    current = dict(tags)
    if "data" in tags:
        current["data"] = current_set_name(tags["data"])
    # Format 1 wrongly recorded that the windowed decoder does not depend on the budget.
    if params.get("decoder._target_") == "rcpsp_lab.search.windowed.Windowed":
        current["uses_budget"] = "True"
    return current


def current_set_name(name: str) -> str:
    """Return today's name of a data set. Up to format 3, a test set was called "kept apart"."""
    return re.sub(r" \(kept apart\)$", " (test set)", name)


def current_origin(origin: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of an origin.yaml. In format 2, only its name marked a test set."""
    name = current_set_name(origin["data"])
    return origin | {"data": name, "kept_apart": origin["kept_apart"] or name != origin["data"]}


def current_exported_run(run: Any) -> Any:
    """Return a run's entry in runs.json. Up to format 3, its files lay under its id."""
    if not isinstance(run, dict) or "folder" in run or not isinstance(run.get("files"), list):
        return run
    names = list(map(str, run["files"]))
    return run | {
        "folder": f"{run.get('id')}/files",
        "files": [name.removeprefix("files/") for name in names if name != "optuna.db"],
        "study": f"{run.get('id')}/optuna.db" if "optuna.db" in names else None,
    }


def override_keys(tags: Mapping[str, str], run_name: str) -> list[str]:
    """Return the keys that were overridden for a run. Before format 3, only its name held them."""
    if "overrides" in tags:
        return list(json.loads(tags["overrides"]))
    return re.findall(r" \+*([\w.]+)=", run_name)


def current_table(table: Any) -> Any:
    """Return the data frame of a results.csv with the columns that formats 3 and 4 added."""
    if "value" not in table:
        makespan = table["makespan"].astype(int)
        status = (makespan <= table["lower_bound"]).map({True: "optimal", False: "feasible"})
        table = table.assign(objective="makespan", value=makespan, status=status)
    added = ("deadline", "lft", "scale", "standard_error", "end_p50", "end_p80", "end_p95")
    if "trace_seconds" not in table:
        table = table.assign(trace_seconds=[np.empty(0)] * len(table))
    return table.assign(**{name: math.nan for name in added if name not in table})
