"""Cut a file into its tasks, its rows of capacities and its table of resources."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise

from rcpsp_lab.data.formats.task_table.cells import is_blank, is_whole, plain_number
from rcpsp_lab.data.formats.task_table.titles import Title, read_title
from rcpsp_lab.data.formats.task_table.words import CAPACITY, FROM, RESOURCE_TITLES, fold
from rcpsp_lab.data.grids import Row, read_grids
from rcpsp_lab.data.sheets import MAX_ROWS, TITLE_ROWS, find_table, simplify, with_content
from rcpsp_lab.data.text import at, warn, whole_number
from rcpsp_lab.errors import InputError

NEEDS = (
    "an id or a name, a duration and predecessors (--column TITLE=MEANING names any other title)"
)
LABELS = ("id", "task", "name", "wbs")
CAPACITY_ROW = re.compile(rf"(?:{CAPACITY})(?P<change>(?:{FROM})\D*\d+)?")


@dataclass(frozen=True)
class Table:
    """All rows but those of the resources are as long as the titles."""

    source: str
    header: Row
    titles: list[Title]
    tasks: list[Row]
    capacities: dict[int, Row]  # by the time from which each holds
    resources: list[Row]  # a table of its own, with its header first
    has_breaks: bool  # whether there are empty rows between the tasks
    is_workbook: bool
    cut_at: int | None  # the first missing column, if the text ends in the middle of a row

    def cells(self, column: int) -> list[str]:
        """Those of the tasks that say something."""
        return [cells[column] for _, cells in self.tasks if not is_blank(cells[column])]

    @property
    def listed_resources(self) -> set[str]:
        return {fold(cell) for _, cells in self.resources[1:] for cell in cells if cell}

    def capacity(self, column: int) -> str:
        cell = self.capacities[0].cells[column] if 0 in self.capacities else ""
        return "" if is_blank(cell) else cell


def read_table(data: bytes, source: str, encoding: str | None, mapped: Mapping[str, str]) -> Table:
    grids = read_grids(data, source, encoding)
    header, body, sheets = find_table(grids, source, lambda cells: _score(cells, mapped), NEEDS)
    body, resources = _split_off_resources(body, header)
    resources = resources or next(filter(None, map(_resource_sheet, sheets)), [])
    rows = list(with_content(body, header.cells))
    width = max(len(row.cells) for row in (header, *rows))
    titles = [read_title(text, mapped) for text in _padded(header, width).cells]
    is_cut = grids.ends_abruptly and rows[-1:] == body[-1:] != [] and not resources
    cut_at = len(rows[-1].cells) if is_cut and len(rows[-1].cells) < len(header.cells) else None
    tasks, capacities = _sorted_out([_padded(row, width) for row in rows], titles, source)
    places = {row.place for row in tasks}
    numbers = [number for number, row in enumerate(body) if row.place in places]
    has_breaks = any(later > earlier + 1 for earlier, later in pairwise(numbers))
    return Table(
        source, header, titles, tasks, capacities, resources, has_breaks, grids.is_workbook, cut_at
    )


def _score(cells: list[str], mapped: Mapping[str, str]) -> float:
    """How much like the header a row is. From 1 on, it will do."""
    meanings = {read_title(text, mapped).meaning for text in cells}
    has_label, has_duration = not meanings.isdisjoint(LABELS), "duration" in meanings
    has_links = not meanings.isdisjoint(("predecessors", "successors", "from"))
    if not (has_duration and (has_label or has_links)):
        return 0.3 * (has_label + has_duration + has_links)
    is_plain = "id" in meanings and "duration" in map(simplify, cells)
    return 1 + 2 * has_links + is_plain


def _padded(row: Row, width: int) -> Row:
    return Row(row.place, row.cells + [""] * (width - len(row.cells)))


def _resource_meanings(row: Row) -> set[str | None]:
    return {RESOURCE_TITLES.get(fold(cell)) for cell in row.cells}


def _split_off_resources(body: list[Row], header: Row) -> tuple[list[Row], list[Row]]:
    """A second table begins with a row of titles, and perhaps with a caption above that."""
    for index, row in enumerate(body):
        meanings = _resource_meanings(row)
        if "name" not in meanings or row.cells == header.cells or any(map(is_whole, row.cells)):
            continue
        if not meanings.isdisjoint(("id", "capacity", "contact")):
            above = dropwhile(_is_caption, reversed(body[:index]))
            return list(above)[::-1], body[index:]
    return body, []


def _is_caption(row: Row) -> bool:
    return all(not cell or RESOURCE_TITLES.get(fold(cell)) == "name" for cell in row.cells)


def _resource_sheet(rows: Iterable[Row]) -> list[Row]:
    """Another sheet's table, if that gives resources their capacities."""
    kept = list(islice(rows, MAX_ROWS))
    for index, row in enumerate(kept[:TITLE_ROWS]):
        is_for_tasks = any(
            read_title(cell, {}).meaning in ("task", "duration") for cell in row.cells
        )
        is_assignments = "taskname" in map(fold, row.cells)
        if {"name", "capacity"} <= _resource_meanings(row) and not (is_for_tasks or is_assignments):
            return kept[index:]
    return []


def _sorted_out(
    rows: list[Row], titles: list[Title], source: str
) -> tuple[list[Row], dict[int, Row]]:
    """The tasks, and the rows of capacities by time."""

    def surest(*meanings: str) -> list[int]:
        columns = [k for k, title in enumerate(titles) if title.meaning in meanings]
        return sorted(columns, key=lambda k: titles[k].rank)

    labels, duration = surest(*LABELS) or [0], surest("duration")[0]
    tasks: list[Row] = []
    capacities: dict[int, Row] = {}
    for row in rows:
        label = next((row.cells[k] for k in labels if row.cells[k]), "")
        match = CAPACITY_ROW.fullmatch(fold(label))
        is_plain = (
            simplify(row.cells[labels[0]]) == "capacity" and titles[labels[0]].meaning == "id"
        )
        if not (is_plain or (match and is_blank(row.cells[duration]))):
            tasks.append(row)
            continue
        with at(row.place):
            number = re.search(r"-?\d.*", label)
            time = whole_number(number[0].strip(" :)"), "the period of the change") if number else 0
            if capacities.setdefault(time, row) is not row:
                raise InputError("the capacity row is repeated")
    return _without_total(tasks, labels, duration, source), capacities


def _without_total(tasks: list[Row], labels: list[int], duration: int, source: str) -> list[Row]:
    """A spreadsheet's line of sums is not an activity."""
    for place, cells in tasks:
        label = next((cells[k] for k in labels if cells[k]), "")
        if fold(label) in ("total", "totals", "sum", "summe", "gesamt"):
            others = [row for row in tasks if row.cells is not cells]
            durations = (plain_number(other.cells[duration]) for other in others)
            total = sum(int(text) for text in durations if re.fullmatch("[0-9]{1,18}", text))
            if plain_number(cells[duration]) in ("", str(total)):
                warn(f"{source}: {place} is taken for a line of sums and left out")
                return others
    return tasks
