"""Rows of sums, which a spreadsheet has among its tasks."""

import re
from contextlib import suppress
from fractions import Fraction

from rcpsp_lab.data.formats.grids import Row
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.titles import Title
from rcpsp_lab.data.formats.task_table.layout.words import SUMS, TOTAL_DURATIONS, fold
from rcpsp_lab.data.formats.task_table.times import read_span
from rcpsp_lab.support.errors import InputError

ROUNDING = Fraction(1, 20)


def split_totals(
    rows: list[Row], titles: list[Title], labels: list[int], duration: int
) -> tuple[list[Row], list[Row]]:
    """Return the rows that are tasks, and those that are sums.

    `labels` are the columns of ids and names, the surest first. A row that takes part in a link is
    a task whatever it is called.
    """
    links = [k for k, title in enumerate(titles) if title.meaning in ("predecessors", "successors")]
    links += [k for k, title in enumerate(titles) if title.meaning == "from"]
    tasks, totals = list[Row](), list[Row]()
    section = 0  # the first task after the last row of sums
    for row in rows:
        label = next((row.cells[k] for k in labels if row.cells[k]), "")
        first_word = fold(label.partition(" ")[0])
        is_total = fold(label) in SUMS | TOTAL_DURATIONS or first_word in SUMS
        if is_total and not _is_linked(row, label, rows, links):
            lacks_id = not row.cells[labels[0]] or titles[labels[0]].meaning == "id"
            adds_up = any(_is_sum(row, some, duration) for some in (tasks, tasks[section:]))
            if adds_up or lacks_id or fold(label) in TOTAL_DURATIONS:
                totals.append(row)
                section = len(tasks)
                continue
            if fold(label) in SUMS:
                raise InputError(
                    f"{row.place}: {label!r} may be a task or a row of sums, but it is not the sum "
                    "of the durations. Delete the row, or give the task another name"
                )
        tasks.append(row)
    return tasks, totals


def _is_linked(row: Row, label: str, rows: list[Row], links: list[int]) -> bool:
    if any(not is_blank(row.cells[k]) for k in links):
        return True
    mention = re.compile(rf"(?<!\w){re.escape(label)}(?!\w)", re.IGNORECASE)
    return any(mention.search(cells[k]) for _, cells in rows for k in links)


def _is_sum(row: Row, tasks: list[Row], duration: int) -> bool:
    total = sum(_amount(task.cells[duration]) for task in tasks)
    return is_blank(row.cells[duration]) or abs(_amount(row.cells[duration]) - total) <= ROUNDING


def _amount(cell: str) -> Fraction:
    with suppress(InputError):
        return read_span(cell, None, "", "").amount
    return Fraction(0)
