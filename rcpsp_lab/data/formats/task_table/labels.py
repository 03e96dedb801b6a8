"""The ids of the tasks, and the other ways in which a table refers to them."""

import re
from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.data.formats.task_table.references import Resolver
from rcpsp_lab.support.errors import InputError


class TaskRow(NamedTuple):
    id: str
    name: str
    row: Row


class Labels(NamedTuple):
    ids: list[str]
    names: list[str]
    resolver: Resolver
    remark: str  # where the ids come from, if no column holds them


def labels_of(columns: Columns) -> Labels:
    table, ids, names, remark = columns.table, columns.values("id"), columns.values("name"), ""
    if columns.one("id") is None and _are_ids(names, columns):
        ids, names, remark = names, [""] * len(names), "names as ids"
    elif columns.one("id") is None:
        if table.has_breaks and _refers_to_numbers(columns):
            raise InputError(
                "the table has no ids, and with empty rows among the tasks it is not clear which "
                "row a number means; add a column of ids"
            )
        ids, remark = [str(n) for n in range(1, len(names) + 1)], "row numbers from 1 as ids"
        if _refers_to_numbers(columns):
            _refuse_other_numbers(columns, ids)
    if columns.all("mode"):  # a further mode need not repeat its activity's id
        ids = [*accumulate(ids, _own_or_earlier)]
    if "" in ids:
        raise InputError(f"{table.tasks[ids.index('')].place}: the id is missing")
    aliases = [_unique(keys, ids) for keys in (names, *map(columns.values, ("wbs", "outline")))]
    if remark.startswith("row"):
        aliases.append({f"#{id_}": id_ for id_ in ids})
    return Labels(ids, names, Resolver(ids, _without_numbers(aliases, ids)), remark)


def _own_or_earlier(earlier: str, own: str) -> str:
    return own or earlier


def _refers_to_numbers(columns: Columns) -> bool:
    cells = (cell for k in columns.all(*LINKS) for cell in columns.table.cells(k))
    return any(re.match(r"[\[(#]?[1-9]", cell) for cell in cells)


def _refuse_other_numbers(columns: Columns, positions: list[str]) -> None:
    """Rows may be numbered in a way that links could mean too, as by an index or by "3. Pour"."""
    for cells in map(columns.values, ("index", "name")):
        numbers = [re.match(r"[A-Za-z]{0,4} ?(\d+)\b", cell) for cell in cells]
        for (place, _), position, number in zip(
            columns.table.tasks, positions, numbers, strict=True
        ):
            if all(numbers) and number and int(number[1][:18]) != int(position):
                raise InputError(
                    f"{place}: this is row {position}, but it is numbered {number[1]}, so it is "
                    "not clear which a link means; give the table a column titled id"
                )


def _are_ids(names: list[str], columns: Columns) -> bool:
    """Whether the names can serve as ids, and the links do not count rows instead."""
    is_numbered = any(name[:1].isdigit() for name in names)
    links = {cell for k in columns.all(*LINKS) for cell in columns.table.cells(k)}
    counts_rows = _refers_to_numbers(columns) and not (
        is_numbered and (links & {*names} or _all_numbers(names))
    )
    if counts_rows or not all(names):
        return False
    return len(set(names)) == len(names) or _all_numbers(names)


def _all_numbers(names: list[str]) -> bool:
    return all(re.fullmatch(r"[\d.]+", name) for name in names)


def _unique(keys: list[str], ids: list[str]) -> dict[str, str]:
    pairs = set(zip(keys, ids, strict=True))
    times = Counter(key for key, _ in pairs)
    return {key: id_ for key, id_ in pairs if times[key] == 1}


def _without_numbers(aliases: list[dict[str, str]], ids: list[str]) -> list[dict[str, str]]:
    """A number must not mean an id in one link, and an outline code in the next."""
    if not any(id_.isdigit() for id_ in ids):
        return aliases
    return [
        {key: id_ for key, id_ in alias.items() if not re.fullmatch(r"[\d.]+", key)}
        for alias in aliases
    ]
