"""Results of other people's methods: schedules as JSON, or a table of makespans or values."""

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
    place: str  # in the file
    instance: str
    seed: int
    makespan: int | None  # under another objective, a table need not give it
    schedule: Schedule | None = None  # verified
    value: float | None = None  # as a table claims
    schedules: int = 0  # likewise, if it does


def read_foreign_results(
    data: bytes,
    path: Path,
    dataset: Dataset,
    encoding: str | None,
    columns: Mapping[str, str],
    objective: str,
) -> list[ForeignResult]:
    """`columns` gives titles their meanings. Rows of other sets are left out, with a warning."""
    names = _Names(dataset)
    if path.suffix.lower() not in (".json", ".jsonl"):
        found = list(_from_table(data, path, names, encoding, columns, objective))
    elif columns:
        raise InputError("--column is for a table, and this is JSON")
    else:
        found = list(_from_json(decode(data, str(path), encoding), names, objective))
    if not found:
        such_as = f", such as {names.others[0]!r}," if names.others else ""
        raise InputError(
            f"none of its names{such_as} is that of an instance of {dataset.name}, which begins "
            f"with {dataset.instances[0].name!r}; name the set with dataset="
        )
    if names.others:
        count = f"{len(names.others):,} row{'s' * (len(names.others) > 1)}"
        warn(f"{path}: left out {count} of other sets, such as {names.others[0]!r}")
    return found


class _Names:
    """Finds an instance by its name, or by a longer one that ends in it, as in `rcpsp_j301_1`."""

    def __init__(self, dataset: Dataset) -> None:
        self._instances = {instance.name: instance for instance in dataset.instances}
        self._spellings: dict[str, str] = {}
        self.others: list[str] = []

    def find(self, text: str) -> Instance | None:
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


def _from_json(text: str, names: _Names, objective: str) -> Iterator[ForeignResult]:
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
    names: _Names,
    encoding: str | None,
    columns: Mapping[str, str],
    objective: str,
) -> Iterator[ForeignResult]:
    if unknown := min(set(columns.values()) - {*MEANINGS, "ignore"}, default=None):
        raise InputError(f"--column: {unknown!r} is no meaning. {suggest(unknown, MEANINGS)}")
    given = {simplify(title): meaning for title, meaning in columns.items()}
    wanted = "makespan" if objective == "makespan" else "value"
    titles = {name: name for name in MEANINGS if name not in ("value", wanted)} | {wanted: wanted}
    usual = {title: each for title, each in titles.items() if each not in given.values()}
    meanings = {title: each for title, each in (usual | given).items() if each != "ignore"}
    try:
        sheet = read_sheet(data, str(path), meanings, ("instance", wanted), encoding)
    except NoHeaderError as error:
        raise InputError(f"{error}. Name them as in --column 'Objective={wanted}'") from None
    for title in columns:
        if simplify(title) not in map(simplify, sheet.titles):
            raise InputError(
                f"--column: there is no column {title!r}. {suggest(title, sheet.titles)}"
            )
    if unused := [each for each in sheet.titles if each and simplify(each) not in usual | given]:
        warn(f"{path}: these columns are not imported: {', '.join(unused)}")
    for place, row in sheet.rows:
        cells = {meaning: row[column] for meaning, column in sheet.columns.items()}
        with at(place):
            if {"objective", "format"} <= {*sheet.titles}:  # it is a results.csv of ours
                check_format(row[sheet.titles.index("format")], "it")
                _require_objective(row[sheet.titles.index("objective")], objective)
            if not (instance := names.find(cells["instance"])):
                continue
            seed = whole_number(cells.get("seed", "1"), "the seed")
            makespan = (
                whole_number(cells["makespan"], "the makespan") if "makespan" in cells else None
            )
            value = makespan if wanted == "makespan" else signed_number(cells["value"], "the value")
            if max(seed, makespan or 0) >= 2**62:
                raise InputError("the seed or the makespan is too large")
            schedules = whole_number(cells.get("schedules") or "0", "the number of schedules")
        yield ForeignResult(place, instance.name, seed, makespan, None, value, schedules)


def _require_objective(stated: object, objective: str) -> None:
    if stated != objective:
        raise InputError(f"it is for {stated!r}, not for objective={objective}")


def _verified(place: str, record: dict[str, Any], instance: Instance) -> ForeignResult:
    check_format(record.get("format", 1), "it")
    schedule, false_claims = schedule_in(record, instance)
    if faults := check(schedule) + false_claims:
        raise InputError(f"the schedule for {instance.name} is not valid: {faults[0]}")
    seed = whole_number(str(record.get("seed", 1)), "the seed")
    return ForeignResult(place, instance.name, seed, schedule.makespan, schedule)
