"""Objections to columns that have no meaning yet, but may state something about the schedule."""

import re
from collections import Counter

from rcpsp_lab.data.formats.dates import is_date, resembles_date
from rcpsp_lab.data.formats.task_table.layout.cells import ERROR, is_number, is_whole
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns, holds_ids
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.task_table.layout.words import (
    BEGUN,
    CALENDAR_TITLE,
    DEMAND_TITLE,
    MAY_MATTER,
    PROGRESS_TITLE,
    STATUS_TITLE,
    YES_OR_NO,
    fold,
)
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.shell import join_words

SAYS_NOTHING = re.compile(r"0+(?:e?d|e?days?|hrs?)?|yes|true|assoonaspossible|asap")


def require_capacities(columns: Columns) -> None:
    """Refuse columns of demands whose row of capacities seems to be forgotten or cut off.

    Any other column of numbers without a capacity states no limit, and is ignored.
    """
    table = columns.table
    candidates = [k for k in columns.all("unknown") if _may_be_demands(columns, k)]
    for k in candidates:
        is_cut = table.cut_at is not None and k >= table.cut_at
        are_demands = k + 1 in candidates or DEMAND_TITLE.search(table.titles[k].words)
        if is_cut or (are_demands and 0 not in table.capacities):
            raise InputError(
                f"{table.capacities.get(0, table.tasks[-1]).place}: the column "
                f"{columns.name(k)!r} holds numbers but has no capacity. The file is cut short, "
                "or lacks a whole row whose id is 'capacity'. Add that row, or give "
                f"{join_words(['--capacity', f'{columns.name(k)}=N'])}. "
                f"If the column is no resource, give {columns.flag(k, 'ignore')}"
            )


def _may_be_demands(columns: Columns, column: int) -> bool:
    table, title = columns.table, columns.table.titles[column]
    cells = [cell for cell in table.cells(column) if not ERROR.fullmatch(cell)]
    numbers = [cell for cell in cells if re.fullmatch(r"=.*|[+-]?[\d.,]+([eE]\+\d+)?", cell)]
    is_note = table.is_workbook and not title.text
    return bool(numbers) and all(map(is_whole, numbers)) and not (is_note or title.is_no_resource)


def object_to_unused_columns(columns: Columns) -> None:
    """Record an objection, with the flags that settle it, for each column that may be a limit."""
    table = columns.table
    for k in columns.all("ignore", "unknown"):
        title, cells = table.titles[k], table.cells(k)
        if title.is_mapped or all(SAYS_NOTHING.fullmatch(fold(cell)) for cell in cells):
            continue
        if places := _rows_with_progress(columns, k):
            for place in places:
                table.omissions.add("progress", place)
        elif CALENDAR_TITLE.search(title.words) and _differs_between_tasks(columns, k):
            table.omissions.add("calendars", f"those under {title.text!r}")
        elif meaning := _likely_meaning(columns, k):
            table.omissions.object(
                f"the column {columns.quoted(k)} may bear on the schedule, as with "
                f"{cells[0][:40]!r}. To use it, give its meaning as in {columns.flag(k, meaning)}. "
                f"If it has no bearing, give {columns.flag(k, 'ignore')}"
            )


def _rows_with_progress(columns: Columns, column: int) -> list[str]:
    """Return the places of the tasks that have begun, going by this column."""
    words, tasks = columns.table.titles[column].words, columns.table.tasks
    if PROGRESS_TITLE.search(words):
        return [place for place, cells in tasks if re.search("[1-9]", cells[column])]
    if STATUS_TITLE.search(words):
        return [place for place, cells in tasks if fold(cells[column]) in BEGUN]
    return []


def _differs_between_tasks(columns: Columns, column: int) -> bool:
    table, cells = columns.table, columns.table.cells(column)
    is_week = "week" in table.titles[column].words
    return is_week or len(set(cells)) > 1 or len(cells) < len(table.tasks)


def _likely_meaning(columns: Columns, column: int) -> str | None:
    """Return the meaning to suggest for a column, or None if it states no limit."""
    title, cells = columns.table.titles[column], columns.table.cells(column)
    if title.meaning in DATED:
        return title.meaning
    for pattern, meaning in MAY_MATTER.items():
        if re.search(pattern, title.words):
            is_idle = meaning in LINKS and not _adds_links(columns, column)
            return None if is_idle else meaning
    are_dates = 2 * sum(map(resembles_date, cells)) > len(cells)
    if are_dates and not (title.is_planned_date or title.is_remark or title.meaning == "name"):
        return "release" if re.search("start|from|begin", title.words) else "deadline"
    return "resources" if _may_name_resources(columns, column) else None


def _adds_links(columns: Columns, column: int) -> bool:
    """Return False for remarks, and for the twins of a column of links in a program's export."""
    title = fold(columns.table.titles[column].text)
    is_twin = title == "predecessors" or title.startswith("uniqueid")
    return not is_twin and holds_ids(columns, column)


def _may_name_resources(columns: Columns, column: int) -> bool:
    """Return whether the column holds short names, of which one is shared by two tasks."""
    title, cells = columns.table.titles[column], columns.table.cells(column)
    if title.meaning or title.is_no_resource or title.is_remark or not title.text:
        return False
    names = Counter(name.strip() for cell in cells for name in re.split("[,;]", cell) if name)
    are_names = not any(is_number(n) or is_date(n) or len(n.split()) > 4 for n in names)
    return are_names and any(n > 1 and fold(name) not in YES_OR_NO for name, n in names.items())
