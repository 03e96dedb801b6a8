"""Schedules as JSON and CSV."""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.dates import date_orders, is_date, read_date
from rcpsp_lab.data.formats.sheets import NoHeaderError, read_sheet
from rcpsp_lab.data.results.dated import Dates, false_dates, with_starts_on
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.milestones import released_after
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.escaping import csv_text
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.numbers import signed_number, whole_number
from rcpsp_lab.support.versions import FORMAT

NOT_SPACE = re.compile(r"\S")
MEANINGS = {"id": "id", "start": "start", "starttime": "start", "finish": "finish", "mode": "mode"}
MEANINGS |= {"startdate": "start date", "finishdate": "finish date"}


class Claimed(NamedTuple):
    """A schedule from a file, and what that says of it."""

    schedule: Schedule
    false_claims: list[str]
    objective: str | None = None
    value: float | None = None


def json_line(
    instance: str,
    seed: int,
    makespan: int,
    start: Mapping[str, int],
    mode: Mapping[str, int],
    **more: Any,
) -> str:
    record = {"instance": instance, "seed": seed, "makespan": makespan, "start": dict(start)}
    more = ({"mode": dict(mode)} if mode else {}) | more
    return json.dumps(record | more | {"format": FORMAT}) + "\n"


def timetable(schedule: Schedule) -> list[tuple[str, str, int, int]]:
    """Id, name, start and finish of each activity, in order of time."""
    instance, finish = schedule.instance, schedule.finish
    names = zip(instance.ids, instance.names, strict=True)
    rows = [(id_, name, schedule.start[id_], finish[id_]) for id_, name in names]
    return sorted(rows, key=lambda row: row[2:])


def schedule_csv(schedule: Schedule, floats: dict[str, int]) -> str:
    """With a byte-order mark, without which Excel misreads accented names."""
    titles = ["id", "name", "start", "finish", "format", "float", *["mode"] * bool(schedule.mode)]
    more = due_columns(schedule) | date_columns(schedule)
    rows = [
        (
            *(id_, *rest, FORMAT, floats[id_], schedule.mode.get(id_))[: len(titles)],
            *(each[id_] for each in more.values()),
        )
        for id_, *rest in timetable(schedule)
    ]
    return "\ufeff" + csv_text([[*titles, *more], *rows])


def date_columns(schedule: Schedule) -> dict[str, dict[str, int | str]]:
    """If the project has a start date: by id, the first and the last day of work."""
    dates = schedule.dates
    return {
        title: {id_: each[side] for id_, each in dates.items()}
        for side, title in enumerate(("start date", "finish date") if dates else ())
    }


def due_columns(schedule: Schedule) -> dict[str, dict[str, int | str]]:
    """If there are due dates: by id those, and by how much each finish is after its own."""
    instance, finish = schedule.instance, schedule.finish
    if "due" not in instance.attributes:
        return {}
    dues = instance.attributes["due"]
    columns: dict[str, dict[str, int | str]] = {"due": {}, "lateness": {}}
    for id_, due, is_late in zip(instance.ids, dues, released_after(instance, dues), strict=True):
        if math.isinf(due):
            columns["due"][id_] = columns["lateness"][id_] = ""
        else:
            lateness = finish[id_] - int(due)
            columns["due"][id_] = int(due)
            columns["lateness"][id_] = max(1, lateness) if is_late else lateness
    return columns


def read_schedules(path: Path, instance: Instance) -> list[Claimed]:
    """The instance's schedules in a file."""
    with at(path):
        data = read_bytes(path)
        if path.suffix.lower() not in (".json", ".jsonl"):
            return [Claimed(*_from_table(data, str(path), instance))]
        records = [record for _, record in json_records(decode(data, str(path)))]
        if len(records) > 1:
            records = [record for record in records if record.get("instance") == instance.name]
        if not records:
            raise InputError(f"it holds no schedule for the instance {instance.name!r}")
        return [Claimed(*schedule_in(record, instance), *_valued(record)) for record in records]


def _valued(record: dict[str, Any]) -> tuple[str | None, float | None]:
    if (
        not record.keys() >= {"start", "objective", "value"}
        or record["objective"] == "makespan"
        or "standard_error" in record
    ):
        return None, None
    return str(record["objective"]), signed_number(str(record["value"]), "the value")


def json_records(text: str) -> list[tuple[str, dict[str, Any]]]:
    """One JSON object, a list of them, or one after another, each with its place in the text."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [
            key for key, count in Counter(key for key, _ in pairs).items() if count > 1
        ]:
            raise InputError(f"the key {repeated[0]!r} is repeated")
        return dict(pairs)

    decoder, records, position = json.JSONDecoder(object_pairs_hook=unique), [], 0
    line, counted = 1, 0
    while start := NOT_SPACE.search(text, position):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        try:
            with at(f"line {line}"):
                value, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: it is not JSON ({error.msg})") from None
        except RecursionError:
            raise InputError(f"line {line}: it is nested too deeply") from None
        if isinstance(value, list):
            records += [(f"item {number}", each) for number, each in enumerate(value, 1)]
        else:
            records.append((f"line {line}", value))
    if not all(isinstance(record, dict) for _, record in records):
        raise InputError('expected an object such as {"start": {"1": 0, "2": 4}}')
    return records


def schedule_in(record: dict[str, Any], instance: Instance) -> tuple[Schedule, list[str]]:
    """The schedule, and what the record wrongly claims about it."""
    firsts, lasts = _dates_in(pairs if isinstance(pairs := record.get("dates"), dict) else {})
    is_plain = "start" not in record and not firsts
    starts = record if is_plain else record.get("start", {})
    if not isinstance(starts, dict):
        raise InputError('"start" must map each id to a time, as in {"1": 0, "2": 4}')
    times = {}
    for id_, text in zip(starts, map(str, starts.values()), strict=True):
        if is_date(text):
            firsts[id_] = read_date(text, f"the start of {id_!r}")
        else:
            times[id_] = _time(text, f"the start of {id_!r}")
    modes = {} if is_plain else record.get("mode", {})
    if not isinstance(modes, dict):
        raise InputError('"mode" must map each id to a number, as in {"1": 1, "2": 3}')
    numbers = {
        id_: whole_number(str(value), f"the mode of {id_!r}") for id_, value in modes.items()
    }
    schedule = with_starts_on(Schedule(instance, times, numbers), firsts)
    faults = false_dates(schedule, firsts, lasts)
    claimed = None if is_plain else record.get("makespan")
    if claimed is not None and _time(str(claimed), "the makespan") != schedule.makespan:
        faults.append(f"the makespan is {schedule.makespan}, but is given as {claimed}")
    return schedule, faults


def _dates_in(pairs: dict[str, Any]) -> tuple[Dates, Dates]:
    """The first days and the last days."""
    if not all(isinstance(each, list) and len(each) == 2 for each in pairs.values()):
        raise InputError('"dates" must give two for each id, as ["2027-03-01", "2027-03-03"]')
    firsts, lasts = (
        {id_: read_date(str(each[side]), f"a date of {id_!r}") for id_, each in pairs.items()}
        for side in (0, 1)
    )
    return firsts, lasts


def _from_table(data: bytes, source: str, instance: Instance) -> tuple[Schedule, list[str]]:
    try:
        sheet = read_sheet(data, source, MEANINGS, ("id", "start"))
    except NoHeaderError:
        sheet = read_sheet(data, source, MEANINGS | {"startdate": "start"}, ("id", "start"))
    dates: dict[str, Dates] = {"start": {}, "finish": {}}
    times: dict[str, dict[str, int]] = {"start": {}, "finish": {}, "mode": {}}
    time_columns = [k for title, k in sheet.columns.items() if title.startswith(tuple(dates))]
    orders = date_orders(cells[k] for _, cells in sheet.rows for k in time_columns)
    for place, cells in sheet.rows:
        id_ = cells[sheet.columns["id"]]
        with at(place):
            if id_ in times["start"] or id_ in dates["start"]:
                raise InputError(f"the id {id_!r} is repeated")
            for title, cell in ((title, cells[k]) for title, k in sheet.columns.items()):
                key, what = title.removesuffix(" date"), f"the {title} of {id_!r}"
                if not cell or key == "id" or (title != key and instance.working_time is None):
                    continue
                if key in dates and (title != key or is_date(cell)):
                    dates[key][id_] = read_date(cell, what, orders)
                elif key != "mode" or instance.modes is not None:  # or else it may be any remark
                    times[key][id_] = _time(cell, what)
    schedule = with_starts_on(Schedule(instance, times["start"], times["mode"]), dates["start"])
    return schedule, false_dates(schedule, *dates.values()) + [
        f"activity {id_!r} finishes at {finish}, but is given as {times['finish'][id_]}"
        for id_, finish in schedule.finish.items()
        if times["finish"].get(id_, finish) != finish
    ]


def _time(text: str, what: str) -> int:
    """A negative start is a violation to be listed, not a fault of the file."""
    return -whole_number(text[1:], what) if text.startswith("-") else whole_number(text, what)
