"""Tables of resources and of assignments: below the tasks, beside them, or on other sheets."""

from collections.abc import Iterable
from itertools import dropwhile, islice
from typing import NamedTuple

from rcpsp_lab.data.formats.sheets import MAX_ROWS, TITLE_ROWS, Found, Row, sheet_of
from rcpsp_lab.data.formats.task_table.layout.cells import is_whole
from rcpsp_lab.data.formats.task_table.layout.titles import read_title
from rcpsp_lab.data.formats.task_table.layout.words import resource_title


class SideTables(NamedTuple):
    """Each table has its header first, or else no rows at all."""

    resources: list[Row]
    assignments: list[Row]
    unused_sheets: list[str]


def split_off(found: Found) -> tuple[Row, list[Row], SideTables]:
    """The header and the body that are left for the tasks, and all else."""
    body, resources = _below(found.header, found.body)
    header, body, beside = _beside(found.header, body)
    resources, assignments, unused = resources or beside, list[Row](), []
    for sheet in found.other_sheets:
        rows = [row for row in islice(sheet, MAX_ROWS) if any(row.cells)]
        if not assignments and (table := _from_header(rows, {"task", "name"})):
            assignments = table
        elif not resources and (table := _from_header(rows, {"name", "capacity"})):
            resources = table
        elif rows:
            unused.append(sheet_of(rows[0]))
    return header, body, SideTables(resources, assignments, unused)


def columns_in(header: Row) -> dict[str | None, int]:
    """The first of each meaning."""
    return {resource_title(title): k for k, title in reversed(list(enumerate(header.cells)))}


def _meanings(cells: Iterable[str]) -> set[str | None]:
    return set(map(resource_title, cells))


def _from_header(rows: list[Row], needed: set[str]) -> list[Row]:
    for index, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        has_durations = any(read_title(cell, {}).meaning == "duration" for cell in cells)
        names_resources = any(read_title(cell, {}).meaning == "resources" for cell in cells)
        if (
            needed <= _meanings(cells)
            and not has_durations
            and (names_resources or "task" not in needed)
        ):
            return rows[index:]
    return []


def _below(header: Row, body: list[Row]) -> tuple[list[Row], list[Row]]:
    """A second table begins with a row of titles, and perhaps with a caption above that."""
    for index, (_, cells) in enumerate(body):
        meanings = _meanings(cells)
        if "name" not in meanings or any(map(is_whole, cells)) or (index == 0 and any(cells)):
            continue
        if cells != header.cells and not meanings.isdisjoint(("id", "capacity", "contact")):
            above = dropwhile(_is_caption, reversed(body[:index]))
            return list(above)[::-1], body[index:]
    return body, []


def _is_caption(row: Row) -> bool:
    return all(not cell or resource_title(cell) == "name" for cell in row.cells)


def _beside(header: Row, body: list[Row]) -> tuple[Row, list[Row], list[Row]]:
    """Names and capacities, beyond the header's last empty cell."""
    titles = list(dropwhile(lambda title: not title, reversed(header.cells)))[::-1]
    left = max((k + 1 for k, title in enumerate(titles) if not title), default=0)
    if left < 2 or not {"name", "capacity"} <= _meanings(titles[left:]):
        return header, body, []
    first, *rest = (Row(place, cells[:left]) for place, cells in (header, *body))
    return first, rest, [Row(place, cells[left:]) for place, cells in (header, *body)]
