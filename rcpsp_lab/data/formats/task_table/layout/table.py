"""Cut a file into its tasks, its rows of capacities and budgets, and its side tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import DATE, read_date
from rcpsp_lab.data.formats.grids import Row, read_grids
from rcpsp_lab.data.formats.sheets import find_table, simplify, with_content
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, plain_number
from rcpsp_lab.data.formats.task_table.layout.side_tables import SideTables, split_off
from rcpsp_lab.data.formats.task_table.layout.titles import Title, read_titles
from rcpsp_lab.data.formats.task_table.layout.words import BUDGET, CAPACITY, FROM, TOTALS, fold
from rcpsp_lab.problem.attributes import ESTIMATES
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import whole_number

NEEDS = (
    "an id or a name, a duration and predecessors (--column TITLE=MEANING names any other title)"
)
LABELS = ("id", "task", "name", "wbs")
CAPACITY_ROW = re.compile(rf"({'|'.join(CAPACITY)})(({'|'.join(FROM)})\D*\d.*)?")


class _Sorted(NamedTuple):
    tasks: list[Row]
    capacities: dict[int | date, Row]  # by the time from which each holds
    budgets: list[Row]  # one or none


@dataclass(frozen=True)
class TaskTable:
    """All rows but those of the side tables are as long as the titles."""

    source: str
    header: Row
    titles: list[Title]
    tasks: list[Row]
    capacities: dict[int | date, Row]
    budgets: list[Row]
    side: SideTables
    overlong: set[str]  # the places of rows that have more cells than the header
    has_breaks: bool  # whether there are empty rows between the tasks
    is_workbook: bool
    cut_at: int | None  # the first missing column, if the text ends in the middle of a row
    omitted: list[str] = field(default_factory=list)

    def omit(self, message: str) -> None:
        """Warn of what may bear on the schedule but is not taken. No answer is then optimal."""
        warn(f"{self.source}: {message}")
        self.omitted.append(message)

    def cells(self, column: int) -> list[str]:
        """Those of the tasks that say something."""
        return [cells[column] for _, cells in self.tasks if not is_blank(cells[column])]

    @property
    def listed_resources(self) -> set[str]:
        return {fold(cell) for _, cells in self.side.resources[1:] for cell in cells if cell}

    def capacity(self, column: int) -> str:
        cell = self.capacities[0].cells[column] if 0 in self.capacities else ""
        return "" if is_blank(cell) else cell

    def budget(self, column: int) -> str:
        return next((cells[column] for _, cells in self.budgets if not is_blank(cells[column])), "")


def read_table(
    data: bytes, source: str, encoding: str | None, mapped: Mapping[str, str]
) -> TaskTable:
    grids = read_grids(data, source, encoding)
    found = find_table(grids, source, lambda cells: _score(cells, mapped), NEEDS)
    header, body, side = split_off(found)
    rows = list(with_content(body, header.cells))
    width = max(len(row.cells) for row in (header, *rows))
    titles = read_titles(_padded(header, width).cells, mapped)
    is_cut = grids.ends_abruptly and rows[-1:] == body[-1:] != [] and not side.resources
    cut_at = len(rows[-1].cells) if is_cut and len(rows[-1].cells) < len(header.cells) else None
    tasks, capacities, budgets = _sorted_out([_padded(row, width) for row in rows], titles, source)
    places = {row.place for row in tasks}
    numbers = [number for number, row in enumerate(body) if row.place in places]
    has_breaks = any(later > earlier + 1 for earlier, later in pairwise(numbers))
    overlong = {row.place for row in rows if len(row.cells) > len(header.cells)}
    return TaskTable(
        source,
        header,
        titles,
        tasks,
        capacities,
        budgets,
        side,
        overlong,
        has_breaks,
        grids.is_workbook,
        cut_at,
    )


def _score(cells: list[str], mapped: Mapping[str, str]) -> float:
    """How much like the header a row is. From 1 on, it will do."""
    meanings = {title.meaning for title in read_titles(cells, mapped)}
    has_label = not meanings.isdisjoint(LABELS)
    has_duration = "duration" in meanings or meanings.issuperset(ESTIMATES)
    has_links = not meanings.isdisjoint(("predecessors", "successors", "from"))
    if not (has_duration and (has_label or has_links)):
        return 0.3 * (has_label + has_duration + has_links)
    is_plain = "id" in meanings and "duration" in map(simplify, cells)
    return 1 + 2 * has_links + is_plain


def _padded(row: Row, width: int) -> Row:
    return Row(row.place, row.cells + [""] * (width - len(row.cells)))


def _sorted_out(rows: list[Row], titles: list[Title], source: str) -> _Sorted:
    def surest(*meanings: str) -> list[int]:
        columns = [k for k, title in enumerate(titles) if title.meaning in meanings]
        return sorted(columns, key=lambda k: titles[k].rank)

    labels, duration = surest(*LABELS) or [0], (surest("duration") or surest("most_likely"))[0]
    found = _Sorted([], {}, [])
    for row in rows:
        label = next((row.cells[k] for k in labels if row.cells[k]), "")
        is_task = not is_blank(row.cells[duration])
        is_plain = (
            simplify(row.cells[labels[0]]) == "capacity" and titles[labels[0]].meaning == "id"
        )
        with at(row.place):
            if is_plain or (CAPACITY_ROW.fullmatch(fold(label)) and not is_task):
                if found.capacities.setdefault(_time_in(label), row) is not row:
                    raise InputError("the capacity row is repeated")
            elif fold(label) in BUDGET and not is_task:
                if found.budgets:
                    raise InputError("the budget row is repeated")
                found.budgets.append(row)
            elif not (fold(label) in TOTALS and _is_sum(row, rows, duration, source)):
                found.tasks.append(row)
    return found


def _time_in(label: str) -> int | date:
    """From when a row of capacities holds."""
    if day := DATE.search(label):
        return read_date(label[day.start("day") :].strip(" :)"), "the date")
    number = re.search(r"-?\d.*", label)
    return whole_number(number[0].strip(" :)"), "the period") if number else 0


def _is_sum(row: Row, rows: list[Row], duration: int, source: str) -> bool:
    """A spreadsheet's line of sums is not an activity."""
    durations = (plain_number(other.cells[duration]) for other in rows if other is not row)
    total = sum(int(text) for text in durations if re.fullmatch("[0-9]{1,18}", text))
    if plain_number(row.cells[duration]) in ("", str(total)):
        warn(f"{source}: {row.place} is taken for a line of sums and left out")
        return True
    warn(f"{source}: {row.place} looks like a line of sums, but is no sum and is scheduled")
    return False
