"""Merge rows with the same id, which are the modes of an activity or each hold one of its links."""

from collections import defaultdict
from dataclasses import replace

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import normalize_integer, whole_number

Rows = list[tuple[Row, Activity]]  # each row, as if it were an activity by itself


def merge_repeated_rows(columns: Columns, rows: Rows) -> list[tuple[str, Activity]]:
    """Return one activity for each id, with the place of its first row."""
    by_id: dict[str, Rows] = defaultdict(list)
    for row, activity in rows:
        by_id[activity.id].append((row, activity))
    has_modes = any(
        not is_blank(cell) and normalize_integer(cell) != "1" for cell in columns.task_cells("mode")
    )
    merge = _merge_mode_rows if has_modes else _merge_link_rows
    return [(group[0][0].place, merge(columns, group)) for group in by_id.values()]


def _link_cells(columns: Columns, row: Row) -> list[str]:
    """Return the cells that describe a row's links, or an empty list if it has no link."""
    if all(is_blank(row.cells[k]) for k in columns.indices(*LINKS, "from", "to")):
        return []
    return [
        normalize_integer(row.cells[k])
        for k in columns.indices(*LINKS, "from", "to", "link_type", "lag", "greatest_lag")
    ]


def _merge_link_rows(columns: Columns, rows: Rows) -> Activity:
    """Return the activity of rows that differ only in their links, and refuse other repeats."""
    (first, activity), *later_rows = rows
    for row, repeat in later_rows:
        links = _link_cells(columns, first), _link_cells(columns, row)
        has_another_link = bool(columns.indices(*LINKS)) and all(links) and links[0] != links[1]
        if repeat != activity or not has_another_link:
            raise InputError(f"{row.place}: the id {activity.id!r} is repeated")
    return activity


def _merge_mode_rows(columns: Columns, rows: Rows) -> Activity:
    """Return an activity that has one mode for each of its rows."""
    (column,) = columns.indices("mode")
    _, activity = rows[0]
    modes = {}
    links = next(filter(None, (_link_cells(columns, row) for row, _ in rows)), [])
    for row, row_activity in rows:
        with at(f"{row.place}: activity {activity.id!r}"):
            is_only = len(rows) == 1 and is_blank(row.cells[column])
            number = 1 if is_only else whole_number(row.cells[column], "the mode")
            if number in modes:
                raise InputError(f"the mode {number} is repeated")
            if _link_cells(columns, row) not in ([], links):
                raise InputError(
                    "its modes have different links; give them in the first row, or alike in all"
                )
            if (
                row_activity.duration
                and activity.duration
                and row_activity.calendar != activity.calendar
            ):
                raise InputError("the durations of its modes must all be elapsed, or none")
        modes[number] = Mode(row_activity.duration, row_activity.demands)
    name = next(filter(None, (row_activity.name for _, row_activity in rows)), "")
    return replace(activity, duration=0, demands={}, name=name, modes=modes)
