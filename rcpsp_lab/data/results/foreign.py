"""Read the results of external methods: schedules as JSON, or a table of objective values."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.reading import without_suffix
from rcpsp_lab.data.formats.sheets import NoHeaderError, read_sheet, simplify
from rcpsp_lab.data.results.schedules import json_records, schedule_in
from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.problem.feasibility import check
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, at, suggest, warn
from rcpsp_lab.support.numbers import signed_number, whole_number
from rcpsp_lab.support.versions import check_format

MEANINGS = ("instance", "makespan", "value", "seed", "schedules")
INTEGER_LIMIT = 2**62  # Seeds and makespans stay below this, to fit in columns of 64-bit integers.


class ForeignResult(NamedTuple):
    """An external method's result for one instance and seed."""

    place: str  # The line or row in the file.
    instance: str
    seed: int
    makespan: int | None  # Under another objective, a table may omit it.
    schedule: Schedule | None = None  # The verified schedule, if the file has one.
    value: float | None = None  # The objective value that a table claims.
    schedule_count: int = 0  # The number of generated schedules that a table claims, if any.


def read_foreign_results(
    data: bytes,
    path: Path,
    dataset: Dataset,
    encoding: str | None,
    columns: Mapping[str, str],
    objective: str,
) -> list[ForeignResult]:
    """Parse a file of results for the instances of `dataset`.

    `columns` maps column titles to MEANINGS. Rows of other sets are left out, with a warning.
    """
    index = _InstanceIndex(dataset)
    if path.suffix.lower() not in (".json", ".jsonl"):
        results = list(_from_table(data, path, index, encoding, columns, objective))
    elif columns:
        raise InputError("--column is for a table, and this is JSON")
    else:
        results = list(_from_json(decode(data, str(path), encoding), index, objective))
    if not results:
        such_as = f", such as {index.unmatched[0]!r}," if index.unmatched else ""
        raise InputError(
            f"none of its names{such_as} matches an instance of {dataset.name}, whose first "
            f"instance is {dataset.instances[0].name!r}; name the set with dataset="
        )
    if index.unmatched:
        count = "1 row" if len(index.unmatched) == 1 else f"{len(index.unmatched):,} rows"
        warn(f"{path}: left out {count} of other sets, such as {index.unmatched[0]!r}")
    return results


class _InstanceIndex:
    """An index that finds an instance by its name, even with a prefix as in `rcpsp_j301_1`."""

    def __init__(self, dataset: Dataset) -> None:
        self._instances = {instance.name: instance for instance in dataset.instances}
        self._spellings: dict[str, str] = {}
        self.unmatched: list[str] = []

    def find(self, text: str) -> Instance | None:
        """Return the instance that the text names, or else add the text to `unmatched`."""
        name = text if text in self._instances else without_suffix(text).replace("\\", "/")
        endings = [name, *(name[mark.end() :] for mark in re.finditer(r"[\W_]", name))]
        matches = [ending for ending in endings if ending in self._instances]
        if not matches:
            self.unmatched.append(text)
            return None
        ending = matches[0]  # the longest
        earlier = self._spellings.setdefault(ending, name)
        if earlier != name:
            raise InputError(
                f"both {earlier!r} and {name!r} end in the instance's name {ending!r}; "
                "keep only the rows of the right set"
            )
        return self._instances[ending]


def _from_json(text: str, index: _InstanceIndex, objective: str) -> Iterator[ForeignResult]:
    for place, record in json_records(text):
        with at(place):
            if lacking := [key for key in ("instance", "start") if key not in record]:
                raise InputError(f'it has no "{lacking[0]}"; give makespans alone as a table')
            _require_objective(record.get("objective", objective), objective)
            if instance := index.find(str(record["instance"])):
                yield _verified(place, record, instance)


def _from_table(
    data: bytes,
    path: Path,
    index: _InstanceIndex,
    encoding: str | None,
    columns: Mapping[str, str],
    objective: str,
) -> Iterator[ForeignResult]:
    """Yield the results in a table. They cannot be verified, as it holds no schedules."""
    if unknown := sorted(set(columns.values()) - {*MEANINGS, "ignore"}):
        raise InputError(
            f"--column: {unknown[0]!r} is not a known meaning. {suggest(unknown[0], MEANINGS)}"
        )
    value_column = "makespan" if objective == "makespan" else "value"
    meaning_by_title = _meanings_by_title(columns, value_column)
    meanings = {
        title: meaning for title, meaning in meaning_by_title.items() if meaning != "ignore"
    }
    try:
        sheet = read_sheet(data, str(path), meanings, ("instance", value_column), encoding)
    except NoHeaderError as error:
        raise InputError(f"{error}. Name them as in --column 'Objective={value_column}'") from None
    for title in columns:
        if simplify(title) not in map(simplify, sheet.titles):
            raise InputError(
                f"--column: there is no column {title!r}. {suggest(title, sheet.titles)}"
            )
    if unused := [
        title for title in sheet.titles if title and simplify(title) not in meaning_by_title
    ]:
        warn(f"{path}: these columns are not imported: {', '.join(unused)}")
    for place, row in sheet.rows:
        cells = {meaning: row[column] for meaning, column in sheet.columns.items()}
        with at(place):
            if {"objective", "format"} <= {*sheet.titles}:  # rcpsp-lab wrote this results.csv.
                check_format(row[sheet.titles.index("format")], "the row")
                _require_objective(row[sheet.titles.index("objective")], objective)
            if not (instance := index.find(cells["instance"])):
                continue
            seed = whole_number(cells.get("seed", "1"), "the seed")
            makespan = (
                whole_number(cells["makespan"], "the makespan") if "makespan" in cells else None
            )
            value = (
                makespan
                if value_column == "makespan"
                else signed_number(cells["value"], "the value")
            )
            if seed >= INTEGER_LIMIT or (makespan is not None and makespan >= INTEGER_LIMIT):
                raise InputError("the seed or the makespan is too large")
            schedule_count = whole_number(cells.get("schedules") or "0", "the number of schedules")
        yield ForeignResult(place, instance.name, seed, makespan, None, value, schedule_count)


def _meanings_by_title(columns: Mapping[str, str], value_column: str) -> dict[str, str]:
    """Return the meaning of each simplified title, which may be "ignore".

    Each meaning is its own title, unless the user gives it to another column.
    """
    meanings = {meaning: meaning for meaning in MEANINGS if meaning not in columns.values()}
    if value_column != "value":
        meanings.pop("value", None)
    return meanings | {simplify(title): meaning for title, meaning in columns.items()}


def _require_objective(stated: object, objective: str) -> None:
    if stated != objective:
        raise InputError(f"it is for {stated!r}, not for objective={objective}")


def _verified(place: str, record: dict[str, Any], instance: Instance) -> ForeignResult:
    """Return the result in a JSON record. Raise InputError if its schedule is not valid."""
    check_format(record.get("format", 1), "the record")
    schedule, false_claims = schedule_in(record, instance)
    if faults := check(schedule) + false_claims:
        raise InputError(f"the schedule for {instance.name} is not valid: {faults[0]}")
    seed = whole_number(str(record.get("seed", 1)), "the seed")
    return ForeignResult(place, instance.name, seed, schedule.makespan, schedule)
