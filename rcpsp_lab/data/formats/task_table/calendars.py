"""Read the calendars of resources and tasks: their working weeks and their days off."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rcpsp_lab.data.formats.capacities import resource_key
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.sheets import content_rows
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, require_value
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.side_tables import columns_by_meaning
from rcpsp_lab.data.formats.task_table.layout.table import LABELS
from rcpsp_lab.data.formats.task_table.layout.weeks import (
    orders_of_days_off,
    read_days_off,
    read_week,
)
from rcpsp_lab.data.formats.task_table.layout.words import (
    CALENDAR_PARTS,
    CALENDAR_TITLES,
    DAYS_OFF_ENDS,
    fold_text,
    resource_title,
)
from rcpsp_lab.problem.work_calendar import WorkCalendar
from rcpsp_lab.support.errors import InputError, at

# A resource's name with its week or its days off, as in "Bob[mon-thu]".
NAMED_ENTRY = re.compile(r"\s*([^\[\];,][^\[\];]*?)\s*\[([^\]]*)\]\s*[;,]?")


class TableCalendars(NamedTuple):
    """The calendars that a table states."""

    of_tasks: dict[str, WorkCalendar]  # by id
    of_resources: dict[str, WorkCalendar]  # by the key of the name
    resource_places: dict[str, str]  # by the same keys

    @property
    def all(self) -> list[WorkCalendar]:
        return [*self.of_tasks.values(), *self.of_resources.values()]


class _Cell(NamedTuple):
    """A cell that holds a part of somebody's calendar."""

    owner: str  # a task's id, or the key of a resource's name
    part: str  # one of CALENDAR_PARTS
    text: str
    place: str


def read_calendars(
    columns: Columns, rows: list[TaskRow], summaries: dict[str, list[str]], options: ReadOptions
) -> TableCalendars:
    """Read all calendars, or under `--ignore calendars` record them as left out."""
    table = columns.table
    if "calendars" in table.omissions.ignored:
        places = [cell.place for cell in (*_task_cells(columns, rows), *_side_cells(columns))]
        for place in places + [row.place for _, row in table.calendars]:
            table.omissions.add("calendars", place)
        return TableCalendars({}, {}, {})
    task_cells = list(_task_cells(columns, rows))
    resource_cells = [*_row_cells(columns), *_side_cells(columns)]
    lists = [cell.text for cell in task_cells + resource_cells if cell.part == "days_off"]
    orders = orders_of_days_off(lists, table.date_orders)
    of_tasks = _calendars(task_cells, orders, options)
    for summary in sorted(summaries, key=lambda id_: len(summaries[id_])):  # inner ones first
        if calendar := of_tasks.pop(summary, None):
            of_tasks = dict.fromkeys(summaries[summary], calendar) | of_tasks
    owners = {cell.owner: cell.place for cell in resource_cells}
    return TableCalendars(of_tasks, _calendars(resource_cells, orders, options), owners)


def _task_cells(columns: Columns, rows: list[TaskRow]) -> Iterator[_Cell]:
    """Yield the cells of calendars in the rows of tasks."""
    for k in columns.indices(*CALENDAR_PARTS):
        for id_, _, (place, cells) in rows:
            if not is_blank(cells[k]):
                yield _Cell(id_, columns.meanings[k], cells[k], f"{place}: activity {id_!r}")


def _row_cells(columns: Columns) -> Iterator[_Cell]:
    """Yield the resources' cells in the rows `workweek` and `days off`."""
    for part, (place, cells) in columns.table.calendars:
        for k, cell in enumerate(cells):
            meaning, title = columns.meanings[k], columns.table.titles[k]
            is_dropped = title.is_remark or (title.is_mapped and meaning == "ignore")
            is_label = fold_text(cell) in CALENDAR_TITLES or title.meaning in LABELS
            if is_blank(cell) or (meaning != "demand" and (is_dropped or is_label)):
                continue
            if meaning == "demand":
                entries = [(columns.name(k), cell)]
            elif meaning == "resources" and not NAMED_ENTRY.sub("", cell):
                entries = NAMED_ENTRY.findall(cell)
            else:
                raise InputError(
                    f"{place}: {cell!r} under {columns.quoted(k)} belongs to no resource. Put it "
                    "in the column of a resource that has a capacity, or among the resources' "
                    "names as in Bob[mon-thu]. For the whole project give --workweek or --holidays"
                )
            for name, text in entries:
                yield _Cell(resource_key(name), part, text, f"{place}: resource {name!r}")


def _side_cells(columns: Columns) -> Iterator[_Cell]:
    """Yield the cells of calendars in the table of resources."""
    if not (rows := columns.table.side.resources):
        return
    titles = rows[0].cells
    meanings = list(map(resource_title, titles))
    names = columns_by_meaning(rows[0])["name"]
    for row_place, cells in content_rows(rows[1:], titles):
        name = "".join(cells[names : names + 1])
        owner, place = resource_key(name), f"{row_place}: resource {name!r}"
        stated = [pair for pair in zip(meanings, cells, strict=False) if not is_blank(pair[1])]
        for part, cell in stated:
            if part in CALENDAR_PARTS:
                yield _Cell(owner, str(part), cell, place)
        firsts, lasts = ([cell for part, cell in stated if part == end] for end in DAYS_OFF_ENDS)
        if len(firsts) != len(lasts):
            raise InputError(f"{place}: its days off need both a first and a last day")
        for first, last in zip(firsts, lasts, strict=True):
            yield _Cell(owner, "days_off", f"{first} to {last}", place)


def _calendars(
    cells: list[_Cell], orders: frozenset[str], options: ReadOptions
) -> dict[str, WorkCalendar]:
    """Return the calendar of each owner whose cells state one. Days off add up."""
    calendars: dict[str, WorkCalendar] = defaultdict(WorkCalendar)
    for owner, part, text, place in cells:
        with at(place):
            require_value(text, part.replace("_", " "))
            so_far = calendars[owner]
            if part == "days_off":
                days = (*so_far.days_off, *read_days_off(text, orders))
                calendars[owner] = replace(so_far, days_off=days)
            elif week := read_week(text):
                if so_far.workweek not in (None, week):
                    raise InputError("it has two different workweeks")
                calendars[owner] = replace(so_far, workweek=week)
            if calendars[owner] != WorkCalendar() and not options.start:
                raise InputError(
                    "its calendar needs the project's first day: give --start, "
                    "or --ignore calendars to use one calendar for all"
                )
    # Equal calendars become one object, which is then laid out only once.
    distinct = {repr(calendar): calendar for calendar in calendars.values()}
    return {
        owner: distinct[repr(each)] for owner, each in calendars.items() if each != WorkCalendar()
    }
