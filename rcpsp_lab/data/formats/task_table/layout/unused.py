"""Columns that are not used, although they may bear on the schedule."""

import re
from collections import Counter

from rcpsp_lab.data.formats.dates import is_date
from rcpsp_lab.data.formats.task_table.layout.cells import ERROR, is_number, is_whole
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.task_table.layout.words import MAY_MATTER, YES_OR_NO, fold
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.shell import join_words

SAYS_NOTHING = {"0", "0d", "0days", "yes", "assoonaspossible", "asap"}


def require_capacities(columns: Columns) -> None:
    """A column of whole numbers may be a resource whose capacity was forgotten or cut off."""
    table = columns.table
    for k in columns.all("unknown"):
        cells = [cell for cell in table.cells(k) if not ERROR.fullmatch(cell)]
        numbers = [cell for cell in cells if re.fullmatch(r"=.*|[+-]?[\d.,]+([eE]\+\d+)?", cell)]
        are_dates = all(re.fullmatch(r"\d+\.\d+\.\d+", cell) for cell in numbers)
        is_note = table.is_workbook and not table.titles[k].text
        if are_dates or is_note or table.titles[k].is_no_resource:
            continue
        what = f"the column {columns.name(k)!r} holds numbers but has no capacity"
        is_cut = table.cut_at is not None and k >= table.cut_at
        give, drop = join_words(["--capacity", f"{columns.name(k)}=N"]), _flag(columns, k, "ignore")
        if (0 not in table.capacities and all(map(is_whole, numbers))) or is_cut:
            raise InputError(
                f"{table.capacities.get(0, table.tasks[-1]).place}: {what}. "
                "The file is cut short, or lacks a whole row whose id is 'capacity'. "
                f"Or give {give}, or its meaning as in {drop}; an objective can read an attribute"
            )
        table.omit(f"{what}, so it is not a resource. Give {give}, or {drop}")


def warn_of_what_may_matter(columns: Columns) -> None:
    """Each warning has the flag that would use the column."""
    table = columns.table
    for k in columns.all("ignore", "unknown"):
        title, cells = table.titles[k], table.cells(k)
        is_detailed = fold(title.text) == "predecessors"  # by another column
        if title.is_mapped or is_detailed or {*map(fold, cells)} <= SAYS_NOTHING:
            continue
        likely = [
            each for pattern, each in MAY_MATTER.items() if re.search(pattern, fold(title.text))
        ]
        if title.meaning in DATED and columns.meanings[k] == "unknown" and any(map(is_date, cells)):
            remedy = "Its dates need the project's first day: give --start DATE"
        elif likely or (likely := ["resources"] * _may_name_resources(columns, k)):
            remedy = f"To use it, give {_flag(columns, k, likely[0] or 'MEANING')}"
        else:
            continue
        table.omit(
            f"the column {title.text!r} may bear on the schedule, but is ignored. {remedy}. "
            f"If it has no bearing, give {_flag(columns, k, 'ignore')}"
        )


def _may_name_resources(columns: Columns, column: int) -> bool:
    """Short names, of which one is shared by two tasks."""
    title, cells = columns.table.titles[column], columns.table.cells(column)
    if title.meaning or title.is_no_resource or title.is_remark or not title.text:
        return False
    names = Counter(name.strip() for cell in cells for name in re.split("[,;]", cell) if name)
    are_names = not any(is_number(n) or is_date(n) or len(n.split()) > 4 for n in names)
    return are_names and any(n > 1 and fold(name) not in YES_OR_NO for name, n in names.items())


def _flag(columns: Columns, column: int, meaning: str) -> str:
    return join_words(["--column", f"{columns.name(column)}={meaning}"])
