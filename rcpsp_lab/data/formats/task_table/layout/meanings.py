"""What one column means, going by its title, its cells and its capacity."""

import re
from contextlib import suppress

from rcpsp_lab.data.formats.dates import resembles_date
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.task_table.layout.cells import ERROR, is_number, is_whole
from rcpsp_lab.data.formats.task_table.layout.table import TaskTable
from rcpsp_lab.data.formats.task_table.layout.titles import DATED, RANKS, same_title
from rcpsp_lab.data.formats.task_table.layout.words import (
    LINK_TYPES,
    QUANTITIES,
    RESOURCE,
    UNITS,
    YES_OR_NO,
    fold,
)
from rcpsp_lab.data.formats.task_table.times import read_span
from rcpsp_lab.problem.attributes import DEFAULTS, ESTIMATES
from rcpsp_lab.support.errors import InputError


def meaning_of(table: TaskTable, column: int, options: ReadOptions) -> str:
    """It is "unknown" if nothing tells. A column with a capacity or a budget is a "demand"."""
    title, cells = table.titles[column], table.cells(column)
    if title.is_mapped:
        return str(title.meaning)
    if _has_limit(table, column, options):
        has_names = title.meaning == "resources" and cells and not any(map(is_whole, cells))
        return "resources" if has_names else "demand"
    words = {fold(cell) for cell in cells}
    if title.meaning is not None:
        return _doubted(table, column, words) or title.meaning
    if _names_resources(table, column):
        return "resources"
    if _are_link_types(cells):
        return "link_type"
    if cells and words <= set(UNITS) and min(map(len, words)) > 2:
        return "unit"
    return "summary" if "summary" in words and "type" in fold(title.text) else "unknown"


def _has_limit(table: TaskTable, column: int, options: ReadOptions) -> bool:
    title, cells = table.titles[column], table.cells(column)
    limit = table.capacity(column) or table.budget(column)
    is_label = title.meaning in ("id", "name", "task") and not is_whole(limit)
    if is_label or title.rank in (RANKS["duration"], RANKS["predecessors"]):
        return False
    if re.match(r"[=+-]?\d|=", limit) or ERROR.fullmatch(limit):
        return True
    if any(same_title(name, title.text) for name in options.capacities):
        return True
    are_numbers = bool(cells) and all(map(is_whole, cells))
    return are_numbers and bool(limit or fold(title.text) in table.listed_resources)


def _names_resources(table: TaskTable, column: int) -> bool:
    """Any title that speaks of resources will do, if none is surer and the cells hold names."""
    title, are_amounts = table.titles[column], all(map(is_number, table.cells(column)))
    if title.is_no_resource or title.is_remark or (are_amounts and not table.side.resources):
        return False
    has_surer = table.side.assignments or any(each.meaning == "resources" for each in table.titles)
    return bool(RESOURCE.search(fold(title.text))) and not has_surer


def _are_times(cells: list[str]) -> bool:
    with suppress(InputError):
        return all(read_span(cell, None, "", "") for cell in cells)
    return False


def _are_link_types(cells: list[str]) -> bool:
    """Codes in other languages are too much like initials to count without a title."""
    words = {fold(piece) for cell in cells for piece in re.split("[,;]", cell)}
    is_sure = not words.isdisjoint(("fs", "ss", "ff", "sf")) or any(len(w) > 4 for w in words)
    return is_sure and words <= set(LINK_TYPES)


def _doubted(table: TaskTable, column: int, words: set[str]) -> str | None:
    """Another meaning than the title's, if the cells speak against that."""
    title, cells = table.titles[column], table.cells(column)
    are_numbers = bool(cells) and all(re.fullmatch(r"[\d.,]+ ?%?", cell) for cell in cells)
    match title.meaning:
        case "summary" if not words <= set(YES_OR_NO):
            return "name"
        case "resources" if are_numbers and not table.side.resources:
            return "unknown"
        case "unit" if are_numbers:
            has_names = any(each.meaning == "resources" for each in table.titles)
            return "amount" if has_names else "unknown"
        case "unit" if words.isdisjoint(UNITS) or not words.isdisjoint(QUANTITIES):
            return "ignore"
        case "link_type" if fold(title.text) in ("relationship", "relation"):
            return None if _are_link_types(cells) or words & set(LINK_TYPES) else "ignore"
        case "assignments" if not all(re.fullmatch(r"[\d:.,; ]+", cell) for cell in cells):
            return "ignore"  # only GanttProject's are understood
        case meaning if meaning in ESTIMATES:  # beside a duration, they must not spoil the table
            is_spare = any(each.meaning == "duration" for each in table.titles)
            return "unknown" if is_spare and not _are_times(cells) else None
        case "constraint_date" if not cells:
            return None
        case meaning if meaning in DATED and any(map(resembles_date, cells)):
            return None
        case meaning if meaning in (*DEFAULTS, *DATED) and not any(map(is_number, cells)):
            return "unknown"  # such as the name of a product's release
        case "mode" if not any(map(is_whole, cells)):
            return "ignore"  # such as "Auto scheduled"
    return None
