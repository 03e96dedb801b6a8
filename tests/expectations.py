"""Check the rows of an `expected.csv`, which says what `solve FILE --json` must answer.

Its columns are `file`, `flags`, `expect` and `why`. In `flags`, `OUT` stands for a new folder. In
`expect`, `;` joins checks that must all hold, and ` | ` joins acceptable outcomes.

| Check | Holds if |
|---|---|
| `makespan=`, `value=`, `mean=`, `status=` | That field of the JSON has this value |
| `activities=` | So many activities have a start |
| `end=`, `first:ID=`, `last:ID=` | That is the last day of all, or an activity's first or last |
| `error=TEXT` | The command fails, and its message has this text |
"""

import csv
import json
from contextlib import chdir
from pathlib import Path

import pytest


def rows_of(folder):
    """Return the rows of the folder's `expected.csv`, as parameters of a test."""
    with (folder / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [pytest.param(row, id=f"{row['file']} {row['flags']}".strip()) for row in rows]


def assert_row(cli, folder, row):
    """Solve the row's file in its folder, and assert that one of its outcomes holds."""
    flags = [Path("out").resolve() if word == "OUT" else word for word in row["flags"].split()]
    with chdir(folder):
        answer = cli("solve", row["file"], *flags, "--json")
    assert "Traceback" not in answer.err
    outcomes = [outcome.split(";") for outcome in row["expect"].split(" | ")]
    assert any(all(_holds(check.strip(), answer) for check in each) for each in outcomes), (
        f"expected {row['expect']} ({row['why']}), but got:\n{answer.out}{answer.err}"
    )


def _holds(check, answer):
    key, _, expected = check.partition("=")
    if key == "error":
        return answer.status != 0 and expected in answer.err
    if answer.status != 0:
        return False
    found = _field(record := json.loads(answer.out), key)
    if key == "mean":  # it comes from a sample of scenarios
        return abs(found - float(expected)) < 3 * record["standard_error"]
    if isinstance(found, int | float):
        return round(found, max(2, len(expected.partition(".")[2]))) == float(expected)
    return found == expected


def _field(record, key):
    days = {id_: [each[:10] for each in ends] for id_, ends in record.get("dates", {}).items()}
    which, _, id_ = key.partition(":")
    if key == "activities":
        return len(record["start"])
    if key == "end":
        return max((last for _, last in days.values()), default=None)
    if which in ("first", "last"):
        return days[id_][which == "last"] if id_ in days else None
    return record.get(key)
