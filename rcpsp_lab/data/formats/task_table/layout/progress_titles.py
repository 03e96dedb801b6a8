"""Recognise the columns of progress by their titles and cells, and the words for a status."""

import re

from rcpsp_lab.data.formats.dates import is_date, resembles_date
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, is_number
from rcpsp_lab.data.formats.task_table.layout.table import TaskTable
from rcpsp_lab.data.formats.task_table.layout.titles import FILLERS, Title
from rcpsp_lab.data.formats.task_table.layout.words import (
    ACTUAL_WORDS,
    CANCELLED,
    PROGRESS_WORDS,
    STATES,
    STATUS_DATE_TITLES,
    UNITS,
    YES_OR_NO,
    fold_text,
)
from rcpsp_lab.data.formats.task_table.times import amount_in

ACTUAL_TIMES = ("actual_start", "actual_finish", "resume")
PROGRESS = ("percent_complete", "status", "remaining", *ACTUAL_TIMES, "status_date")
TICKS = "✓✔☑✅"
# A number with an optional percent sign, as in "50", "0,5", "-10 %" or "%50".
PERCENTAGE = re.compile(r"%?\s*([-+−]?[\d.,]+(?:[eE]-?\d+)?)\s*%?")


def state_in(cell: str, title: Title) -> str | None:
    """Return "finished", "running" or "waiting" for a word of status, or None if it is unknown.

    A yes or a tick confirms what the title says, as under "Done" or "Started".
    """
    word = fold_text(cell)
    answer = "yes" if cell[:1] in tuple(TICKS) and not word else YES_OR_NO.get(word)
    if answer is None:
        return STATES.get(word)
    if answer == "no":
        return "waiting"
    return STATES.get(fold_text(title.text), None if word == "1" else "finished")


def progress_meaning(table: TaskTable, column: int) -> str | None:
    """Return which of the PROGRESS meanings a column has, or None."""
    title, cells = table.titles[column], table.cells(column)
    spaced = title.words.replace("restdauer", "rest dauer")
    words = [word for word in spaced.split() if word not in FILLERS]
    kinds = {PROGRESS_WORDS.get(word, "unit" if word in UNITS else word) for word in words}
    kinds -= {"filler"}
    has_dates = any(map(resembles_date, cells))
    if fold_text(title.text) in STATUS_DATE_TITLES:
        return "status_date" if len(set(cells)) == 1 else None
    if fold_text(title.text) in ("resume", "resumedate"):
        return "resume" if all(is_date(cell) or is_number(cell) for cell in cells) else None
    if meaning := _actual_time(words, has_dates):
        return meaning
    if "remaining" in kinds and kinds <= {"remaining", "duration", "unit"}:
        is_clear = "duration" in kinds or _are_within_durations(table, column)
        return "remaining" if is_clear and not has_dates else None
    if kinds == {"status"} or words == ["started"]:
        has_begun = any(
            state_in(cell, title) in ("finished", "running") or cell.endswith("%") for cell in cells
        )
        return "status" if has_begun or CANCELLED & set(map(fold_text, cells)) else None
    is_share = "percent" in kinds or "%" in title.text
    allowed = {"complete", "percent", "duration", "measure"} if is_share else {"complete"}
    if "complete" in kinds and kinds <= allowed and not has_dates:
        is_readable = any(PERCENTAGE.fullmatch(cell) or state_in(cell, title) for cell in cells)
        return "percent_complete" if is_readable or is_share or not cells else None
    return None


def remaining_unit(title: Title) -> str | None:
    """Return the unit in a title such as "Remaining Duration (h)" or "Days left"."""
    return next((UNITS[word] for word in title.words.split() if word in UNITS), None)


def percent_rank(title: Title) -> tuple[bool, bool]:
    """Order the titles of percentages: those of the duration first, and those of work last."""
    kinds = {PROGRESS_WORDS.get(word) for word in title.words.split()}
    return "measure" in kinds, "duration" not in kinds


def _actual_time(words: list[str], has_dates: bool) -> str | None:
    """Return the meaning of a title such as "Actual Start", or "Completed On" above dates."""
    kinds = {ACTUAL_WORDS.get(word, "filler" if word in UNITS else word) for word in words}
    kinds -= {"filler"}
    if kinds == {"actual", "start"} or (has_dates and kinds - {"actual"} == {"started"}):
        return "actual_start"
    if kinds == {"actual", "finish"} or (has_dates and kinds - {"actual"} == {"finished"}):
        return "actual_finish"
    return None


def _are_within_durations(table: TaskTable, column: int) -> bool:
    """Return whether each cell is at most its row's duration, unlike a countdown to a due date."""
    durations = [k for k, title in enumerate(table.titles) if title.meaning == "duration"]
    return bool(durations) and all(
        is_number(cells[column])
        and not cells[column].startswith("-")
        and amount_in(cells[column]) <= amount_in(cells[durations[0]])
        for _, cells in table.tasks
        if not (is_blank(cells[column]) or is_blank(cells[durations[0]]))
    )
