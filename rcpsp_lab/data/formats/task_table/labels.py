"""Determine the id and the name of each task, and the aliases by which links may refer to it."""

import re
from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.data.formats.task_table.references import Resolver
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import MAX_DIGITS


class TaskRow(NamedTuple):
    """A row of the table, with the id and the name of its task."""

    id: str
    name: str
    row: Row


class Labels(NamedTuple):
    """The id and the name of each row, and the resolver that finds a row from a reference."""

    ids: list[str]
    names: list[str]
    resolver: Resolver
    remark: str  # where the ids come from, if no column holds them


def labels_of(columns: Columns) -> Labels:
    """Return the labels of the rows. Without a column of ids, names or row numbers are the ids."""
    table = columns.table
    ids = columns.task_cells("id")
    names = columns.task_cells("name")
    remark = ""
    has_id_column = bool(columns.indices("id"))
    ids_are_row_numbers = not has_id_column and not _names_can_be_ids(names, columns)
    if ids_are_row_numbers:
        if table.has_breaks and _links_use_numbers(columns):
            raise InputError(
                "the table has no ids, and with empty rows among the tasks it is not clear which "
                "row a number means; add a column of ids"
            )
        ids = [str(number) for number in range(1, len(names) + 1)]
        remark = "row numbers from 1 as ids"
        if _links_use_numbers(columns):
            _refuse_conflicting_numbers(columns, ids)
    elif not has_id_column:
        ids = names
        names = [""] * len(ids)
        remark = "names as ids"
    if columns.indices("mode"):  # a further mode need not repeat its activity's id
        ids = [*accumulate(ids, _id_or_previous)]
    if "" in ids:
        raise InputError(f"{table.tasks[ids.index('')].place}: the id is missing")
    aliases = [
        _unambiguous_aliases(keys, ids)
        for keys in (names, *map(columns.task_cells, ("wbs", "outline")))
    ]
    if ids_are_row_numbers:
        aliases.append({f"#{id_}": id_ for id_ in ids})
    return Labels(ids, names, Resolver(ids, _without_numeric_aliases(aliases, ids)), remark)


def _id_or_previous(previous: str, id_: str) -> str:
    return id_ or previous


def _links_use_numbers(columns: Columns) -> bool:
    """Return whether any cell of links begins with a number, as "3", "#3" and "[3, 4]" do."""
    cells = (cell for k in columns.indices(*LINKS) for cell in columns.table.cells(k))
    return any(re.match(r"[\[(#]?[1-9]", cell) for cell in cells)


def _refuse_conflicting_numbers(columns: Columns, positions: list[str]) -> None:
    """Raise an InputError if the rows carry numbers that differ from their positions.

    Such numbers come from an index column or from names, and a link could mean either.
    """
    for cells in map(columns.task_cells, ("index", "name")):
        # A leading number, as in "3. Pour" or "Task 3".
        numbers = [re.match(r"[A-Za-z]{0,4} ?(\d+)\b", cell) for cell in cells]
        if not all(numbers):
            continue
        for (place, _), position, number in zip(
            columns.table.tasks, positions, numbers, strict=True
        ):
            if number and int(number[1][:MAX_DIGITS]) != int(position):
                raise InputError(
                    f"{place}: this is row {position}, but it is numbered {number[1]}, so it is "
                    "not clear which a link means; give the table a column titled id"
                )


def _names_can_be_ids(names: list[str], columns: Columns) -> bool:
    """Return whether the names can serve as ids, and the links do not use row numbers instead."""
    if not all(names):
        return False
    if _links_use_numbers(columns) and not _numbers_refer_to_names(names, columns):
        return False
    # Names that are all numbers are ids under another title. They may repeat, as ids do when an
    # activity has a row for each of its modes or links. Any other repeat is refused later.
    return len(set(names)) == len(names) or _all_numbers(names)


def _numbers_refer_to_names(names: list[str], columns: Columns) -> bool:
    """Return whether links that begin with a digit mean names, such as "3 Pour", and not rows."""
    if not any(name[:1].isdigit() for name in names):
        return False
    links = {cell for k in columns.indices(*LINKS) for cell in columns.table.cells(k)}
    return _all_numbers(names) or not links.isdisjoint(names)


def _all_numbers(names: list[str]) -> bool:
    """Return whether every name is a number or an outline code, such as "3" or "1.2"."""
    return all(re.fullmatch(r"[\d.]+", name) for name in names)


def _unambiguous_aliases(keys: list[str], ids: list[str]) -> dict[str, str]:
    """Map each key to the id in its row, except for keys that belong to several ids."""
    pairs = set(zip(keys, ids, strict=True))
    counts = Counter(key for key, _ in pairs)
    return {key: id_ for key, id_ in pairs if counts[key] == 1}


def _without_numeric_aliases(aliases: list[dict[str, str]], ids: list[str]) -> list[dict[str, str]]:
    """Drop aliases such as "3" or "1.2" if any id is a number.

    Otherwise a number could mean an id in one link and an outline code in the next.
    """
    if not any(id_.isdigit() for id_ in ids):
        return aliases
    return [
        {key: id_ for key, id_ in alias.items() if not re.fullmatch(r"[\d.]+", key)}
        for alias in aliases
    ]
