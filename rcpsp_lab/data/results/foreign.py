"""Read the results of external methods: schedules as JSON, or a table of objective values."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.reading import without_suffix
from rcpsp_lab.data.formats.sheets import NoHeaderError, read_sheet, simplify
from rcpsp_lab.data.results.schedules import json_records, schedule_in
from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule, check
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, at, suggest, warn
from rcpsp_lab.support.numbers import signed_number, whole_number
from rcpsp_lab.support.versions import check_format

MEANINGS = ("instance", "makespan", "value", "seed", "schedules")


class ForeignResult(NamedTuple):
    """An external method's result for one instance and seed."""

    place: str  # The line or row in the file.
    instance: str
    seed: int
    makespan: int | None  # Under another objective, a table may omit it.
    schedule: Schedule | None = None  # The verified schedule, if the file has one.
    value: float | None = None  # The objective value that a table claims.
    schedules: int = 0  # The number of generated schedules that a table claims, if any.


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
    names = _InstanceIndex(dataset)
    if path.suffix.lower() not in (".json", ".jsonl"):
        results = list(_from_table(data, path, names, encoding, columns, objective))
    elif columns:
        raise InputError("--column is for a table, and this is JSON")
    else:
        results = list(_from_json(decode(data, str(path), encoding), names, objective))
    if not results:
        such_as = f", such as {names.others[0]!r}," if names.others else ""
        raise InputError(
            f"none of its names{such_as} is that of an instance of {dataset.name}, which begins "
            f"with {dataset.instances[0].name!r}; name the set with dataset="
        )
    if names.others:
        count = "1 row" if len(names.others) == 1 else f"{len(names.others):,} rows"
        warn(f"{path}: left out {count} of other sets, such as {names.others[0]!r}")
    return results


class _InstanceIndex:
    """An index that finds an instance by its name, even with a prefix as in `rcpsp_j301_1`."""

    def __init__(self, dataset: Dataset) -> None:
        self._instances = {instance.name: instance for instance in dataset.instances}
        self._spellings: dict[str, str] = {}
        self.others: list[str] = []

    def find(self, text: str) -> Instance | None:
        """Return the instance that the text names, or else add the text to `others`."""
        name = text if text in self._instances else without_suffix(text).replace("\\", "/")
        endings = [name, *(name[mark.end() :] for mark in re.finditer(r"[\W_]", name))]
        if not (ending := next(filter(self._instances.__contains__, endings), None)):
            self.others.append(text)
            return None
        if (earlier := self._spellings.setdefault(ending, name)) != name:
            raise InputError(
                f"both {earlier!r} and {name!r} end in the instance's name {ending!r}; "
                "keep only the rows of the right set"
            )
        return self._instances[ending]


def _from_json(text: str, names: _InstanceIndex, objective: str) -> Iterator[ForeignResult]:
    for place, record in json_records(text):
        with at(place):
            if lacking := [key for key in ("instance", "start") if key not in record]:
                raise InputError(f'it has no "{lacking[0]}"; give makespans alone as a table')
            _require_objective(record.get("objective", objective), objective)
            if instance := names.find(str(record["instance"])):
                yield _verified(place, record, instance)


def _from_table(
    data: bytes,
    path: Path,
    names: _InstanceIndex,
    encoding: str | None,
    columns: Mapping[str, str],
    objective: str,
) -> Iterator[ForeignResult]:
    """Yield the results in a table. They cannot be verified, as it holds no schedules."""
    if unknown := min(set(columns.values()) - {*MEANINGS, "ignore"}, default=None):
        raise InputError(f"--column: {unknown!r} is no meaning. {suggest(unknown, MEANINGS)}")
    given = {simplify(title): meaning for title, meaning in columns.items()}
    value_column = "makespan" if objective == "makespan" else "value"
    names_in_use = [name for name in MEANINGS if name != "value" or name == value_column]
    defaults = {name: name for name in names_in_use if name not in given.values()}
    meanings = {title: name for title, name in (defaults | given).items() if name != "ignore"}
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
        title for title in sheet.titles if title and simplify(title) not in defaults | given
    ]:
        warn(f"{path}: these columns are not imported: {', '.join(unused)}")
    for place, row in sheet.rows:
        cells = {meaning: row[column] for meaning, column in sheet.columns.items()}
        with at(place):
            if {"objective", "format"} <= {*sheet.titles}:  # rcpsp-lab wrote this results.csv.
                check_format(row[sheet.titles.index("format")], "it")
                _require_objective(row[sheet.titles.index("objective")], objective)
            if not (instance := names.find(cells["instance"])):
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
            if max(seed, makespan or 0) >= 2**62:
                raise InputError("the seed or the makespan is too large")
            schedules = whole_number(cells.get("schedules") or "0", "the number of schedules")
        yield ForeignResult(place, instance.name, seed, makespan, None, value, schedules)


def _require_objective(stated: object, objective: str) -> None:
    if stated != objective:
        raise InputError(f"it is for {stated!r}, not for objective={objective}")


def _verified(place: str, record: dict[str, Any], instance: Instance) -> ForeignResult:
    """Return the result in a JSON record. Raise InputError if its schedule is not valid."""
    check_format(record.get("format", 1), "it")
    schedule, false_claims = schedule_in(record, instance)
    if faults := check(schedule) + false_claims:
        raise InputError(f"the schedule for {instance.name} is not valid: {faults[0]}")
    seed = whole_number(str(record.get("seed", 1)), "the seed")
    return ForeignResult(place, instance.name, seed, schedule.makespan, schedule)
