"""Compare the stored results of a run with those of its repetition."""

import json
from collections import defaultdict
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcpsp_lab.lab.measures import references
from rcpsp_lab.lab.running.results import deviation, read_table
from rcpsp_lab.support.errors import InputError

ROUNDING = 1e-9  # Two processors may round a sum of floats differently by this share.
# Times and best-known values are left out, because they depend on the machine and its lists.
COMPARED_COLUMNS = (
    *("value", "makespan", "status", "schedules", "trace", "critical_path", "lower_bound"),
    *("deadline", "lft", "scale", "standard_error", "end_p50", "end_p80", "end_p95"),
)
SOLUTION_FILES = ("schedules.jsonl", "front.jsonl", "policies.jsonl")

TaskKey = tuple[str, int]  # An instance's name and a seed.


class Agreement(Enum):
    """How a run's repetition ended. The value is its name in messages."""

    IDENTICAL = "identical"
    TIMED = "time-limited"  # Results under a time limit may differ.
    DIFFERENT = "MISMATCH"
    BLOCKED = "not repeated"  # It lacks something that the user can supply.
    NEVER = "not repeatable"


class Finding(NamedTuple):
    """The outcome of one run's repetition, with a sentence on the evidence or the cause."""

    agreement: Agreement
    detail: str


class Results:
    """The results in a run's folder, by task."""

    def __init__(self, folder: Path) -> None:
        self.table = read_table(folder / "results.csv")
        self.rows = {(row["instance"], row["seed"]): row for row in self.table.to_dict("records")}
        self.solutions = {name: _solutions_in(folder / name) for name in SOLUTION_FILES}

    def contradiction(self, tasks: set[TaskKey]) -> str | None:
        """Say where the table is incomplete or contradicts the schedules. This runs nothing."""
        if len(self.table) != len(tasks) or self.rows.keys() != tasks:
            return f"results.csv does not have one row for each of the run's {len(tasks)} tasks"
        for task, row in self.rows.items():
            for schedule in self.solutions["schedules.jsonl"].get(task, ()):
                stated = {"makespan": schedule.get("makespan"), "value": schedule.get("value")}
                if row["objective"] == "makespan" and pd.isna(row["standard_error"]):
                    stated["value"] = stated["makespan"]
                for column, value in stated.items():
                    if value is not None and not _is_same(row[column], value):
                        return (
                            f"{_name(task)} has the {column} {row[column]} in results.csv, "
                            f"and {value} in schedules.jsonl"
                        )
        return None


def compare_exactly(stored: Results, repeated: Results) -> Finding:
    """Compare each repeated task's values, convergence trace and schedules with the stored ones."""
    differences = [text for task in repeated.rows if (text := _difference(stored, repeated, task))]
    count = _count(stored, repeated)
    if differences:
        detail = f"{len(differences)} of {len(repeated.rows)} results differ; {differences[0]}"
        return Finding(Agreement.DIFFERENT, detail)
    return Finding(Agreement.IDENTICAL, count)


def compare_timed(stored: Results, repeated: Results) -> Finding:
    """Say how far the values of a run under a time limit differ. Only a proof must hold."""
    for task, new in repeated.rows.items():
        old = stored.rows[task]
        statuses = {old["status"], new["status"]}
        optima_differ = statuses == {"optimal"} and not _is_same(old["value"], new["value"])
        if optima_differ or ("infeasible" in statuses and statuses & {"optimal", "feasible"}):
            detail = (
                f"{_name(task)} was {old['status']} at {old['value']}, "
                f"and is {new['status']} at {new['value']} now"
            )
            return Finding(Agreement.DIFFERENT, detail)
    after = repeated.table["value"].to_numpy(float)
    before = np.array([stored.rows[task]["value"] for task in repeated.rows], float)
    equal = np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True)
    detail = f"{_count(stored, repeated)}, of which {equal.sum()} have the same value"
    if (solved := ~np.isnan(before + after)).any() and not equal.all():
        reference = references(repeated.table)[0]
        then, now = (deviation(repeated.table, reference, v)[solved] for v in (before, after))
        detail += (
            f"; their mean deviation was {then.mean():.2f}% and is {now.mean():.2f}% now, "
            f"and the largest difference is {np.abs(now - then).max():.2f} points"
        )
    if unpaired := (np.isnan(before) != np.isnan(after)).sum():
        detail += f"; {unpaired} have a schedule in only one of the two runs"
    return Finding(Agreement.TIMED, detail)


def _count(stored: Results, repeated: Results) -> str:
    if len(repeated.rows) < len(stored.rows):
        return f"a sample of {len(repeated.rows)} of {len(stored.rows)} results"
    return f"all {len(stored.rows)} results" if len(stored.rows) > 1 else "its one result"


def _difference(stored: Results, repeated: Results, task: TaskKey) -> str | None:
    """Describe the first difference between the two results of a task, or return None."""
    for column in COMPARED_COLUMNS:
        old, new = stored.rows[task][column], repeated.rows[task][column]
        if not _is_same(old, new):
            if column == "trace":
                return f"{_name(task)} has another trace"
            return f"{_name(task)} had the {column} {old}, and has {new} now"
    for file in SOLUTION_FILES:
        if not _is_same(stored.solutions[file].get(task), repeated.solutions[file].get(task)):
            return f"{_name(task)} differs in {file}"
    return None


def _is_same(old: Any, new: Any) -> bool:
    """Compare two values. A later format may have added keys to a record, which are skipped."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_is_same(old[key], new.get(key)) for key in old.keys() - {"format"})
    if isinstance(old, list | np.ndarray) or isinstance(new, list | np.ndarray):
        is_alike = type(old) is type(new) and len(old) == len(new)
        return is_alike and all(map(_is_same, old, new))
    if pd.isna(old) or pd.isna(new):
        return bool(pd.isna(old) and pd.isna(new))
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) <= ROUNDING * abs(old)
    return bool(old == new)


def _solutions_in(path: Path) -> dict[TaskKey, list[dict[str, Any]]]:
    """Return the records of a JSON Lines file by task. A run need not have the file."""
    records = defaultdict(list)
    try:
        for record in map(json.loads, path.read_bytes().splitlines() if path.exists() else ()):
            records[record["instance"], record["seed"]].append(record)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path.name}: it is cut short or damaged") from None
    return dict(records)


def _name(task: TaskKey) -> str:
    return f"{task[0]} with seed {task[1]}"
