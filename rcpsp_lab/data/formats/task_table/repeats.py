"""Rows with the same id: the modes of an activity, or one row for each of its links."""

from collections import defaultdict
from dataclasses import replace

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import normalize_integer, whole_number

Rows = list[tuple[Row, Activity]]  # each row, as if it were an activity by itself


def joined(columns: Columns, rows: Rows) -> list[tuple[str, Activity]]:
    """Each activity, with the place of its first row."""
    by_id: dict[str, Rows] = defaultdict(list)
    for row, activity in rows:
        by_id[activity.id].append((row, activity))
    has_modes = any(
        not is_blank(cell) and normalize_integer(cell) != "1" for cell in columns.values("mode")
    )
    join = _with_modes if has_modes else _with_links
    return [(own[0][0].place, join(columns, own)) for own in by_id.values()]


def _links_in(columns: Columns, row: Row) -> list[str]:
    """Nothing, if the row names no link."""
    if all(is_blank(row.cells[k]) for k in columns.all(*LINKS, "from", "to")):
        return []
    return [
        normalize_integer(row.cells[k])
        for k in columns.all(*LINKS, "from", "to", "link_type", "lag", "greatest_lag")
    ]


def _with_links(columns: Columns, rows: Rows) -> Activity:
    (first, activity), *others = rows
    for row, twin in others:
        links = _links_in(columns, first), _links_in(columns, row)
        if twin != activity or not all(links) or links[0] == links[1] or not columns.all(*LINKS):
            raise InputError(f"{row.place}: the id {activity.id!r} is repeated")
    return activity


def _with_modes(columns: Columns, rows: Rows) -> Activity:
    (column,), activity, modes = columns.all("mode"), rows[0][1], {}
    links = next(filter(None, (_links_in(columns, row) for row, _ in rows)), [])
    for row, twin in rows:
        with at(f"{row.place}: activity {activity.id!r}"):
            is_only = len(rows) == 1 and is_blank(row.cells[column])
            number = 1 if is_only else whole_number(row.cells[column], "the mode")
            if number in modes:
                raise InputError(f"the mode {number} is repeated")
            if _links_in(columns, row) not in ([], links):
                raise InputError(
                    "its modes have different links; give them in the first row, or alike in all"
                )
        modes[number] = Mode(twin.duration, twin.demands)
    name = next(filter(None, (twin.name for _, twin in rows)), "")
    return replace(activity, duration=0, demands={}, name=name, modes=modes)
