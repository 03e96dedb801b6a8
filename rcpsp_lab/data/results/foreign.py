"""Results of other people's methods: schedules as JSON, or a table of makespans."""

from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.data.formats import without_suffix
from rcpsp_lab.data.formats.sheets import read_sheet
from rcpsp_lab.data.results.schedules import json_records, schedule_in
from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import check
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import decode, whole_number
from rcpsp_lab.support.versions import check_format

MEANINGS = {name: name for name in ("instance", "makespan", "seed", "schedules")}


class ForeignResult(NamedTuple):
    place: str  # in the file
    instance: str
    seed: int
    makespan: int
    start: list[int]  # verified, in the order of the instance's ids; empty if none was given
    schedules: int = 0  # as a table claims, if it does
    modes: list[int] | None = None  # like `start`


def read_foreign_results(
    data: bytes, path: Path, dataset: Dataset, encoding: str | None = None
) -> list[ForeignResult]:
    instances = {instance.name: instance for instance in dataset.instances}

    def named(name: str) -> Instance:
        if instance := instances.get(name) or instances.get(without_suffix(name)):
            return instance
        raise InputError(
            f"{name!r} is not an instance of {dataset.name}, which begins with "
            f"{dataset.instances[0].name!r}; name the set with dataset="
        )

    found = []
    if path.suffix.lower() in (".json", ".jsonl"):
        for place, record in json_records(decode(data, str(path), encoding)):
            with at(place):
                if lacking := [key for key in ("instance", "start") if key not in record]:
                    raise InputError(f'it has no "{lacking[0]}"; give makespans alone as a table')
                found.append(_verified(place, record, named(str(record["instance"]))))
        return found

    sheet = read_sheet(data, str(path), MEANINGS, ("instance", "makespan"), encoding)
    used = sheet.columns.values()
    if unused := [
        title for column, title in enumerate(sheet.titles) if title and column not in used
    ]:
        warn(f"{path}: these columns are not imported: {', '.join(unused)}")
    for place, row in sheet.rows:
        cells = {meaning: row[column] for meaning, column in sheet.columns.items()}
        with at(place):
            name = named(cells["instance"]).name
            seed = whole_number(cells.get("seed", "1"), "the seed")
            makespan = whole_number(cells["makespan"], "the makespan")
            if max(seed, makespan) >= 2**62:
                raise InputError("the seed or the makespan is too large")
            schedules = whole_number(cells.get("schedules") or "0", "the number of schedules")
        found.append(ForeignResult(place, name, seed, makespan, [], schedules))
    return found


def _verified(place: str, record: dict[str, Any], instance: Instance) -> ForeignResult:
    check_format(record.get("format", 1), "it")
    schedule, false_claims = schedule_in(record, instance)
    if faults := check(schedule) + false_claims:
        raise InputError(f"the schedule for {instance.name} is not valid: {faults[0]}")
    seed = whole_number(str(record.get("seed", 1)), "the seed")
    start = [schedule.start[id_] for id_ in instance.ids]
    return ForeignResult(
        place, instance.name, seed, schedule.makespan, start, modes=schedule.mode_numbers()
    )
