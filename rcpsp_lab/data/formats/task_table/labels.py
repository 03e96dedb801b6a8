"""Determine the id and the name of each task, and the aliases by which links may refer to it."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.data.formats.task_table.projects import (
    ProjectResolver,
    qualified,
    repeats_across,
    rows_by_project,
)
from rcpsp_lab.data.formats.task_table.references import Resolver
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import MAX_DIGITS, normalize_integer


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
    remark: str  # where the ids come from, if no column holds them as they are
    projects: dict[str, str]  # by id; empty for a row that is in no project
    project_resolvers: Mapping[str, Resolver]  # by project, if there are several
    are_qualified: bool  # whether the ids are PROJECT:ID, because they repeat across projects

    def resolver_for(self, id_: str) -> Resolver:
        """Return the resolver for the references in the rows with this id."""
        return self.project_resolvers.get(self.projects[id_], self.resolver)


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
            _refuse_numbers_within_projects(columns)
    elif not has_id_column:
        ids = names
        names = [""] * len(ids)
        remark = "names as ids"
    if columns.indices("mode"):  # a further mode need not repeat its activity's id
        ids = [*accumulate(ids, _id_or_previous)]
    if "" in ids:
        raise InputError(f"{table.tasks[ids.index('')].place}: the id is missing")
    keys = [names, *map(columns.task_cells, ("wbs", "outline"))]
    if ids_are_row_numbers:
        keys.append([f"#{id_}" for id_ in ids])
    projects = columns.task_cells("project")
    if len(set(projects)) > 1:
        return _labels_in_projects(projects, ids, keys, remark)
    resolver = Resolver(ids, _aliases(keys, ids, ids))
    return Labels(ids, names, resolver, remark, dict(zip(ids, projects, strict=True)), {}, False)


def _labels_in_projects(
    projects: list[str], stated_ids: list[str], keys: list[list[str]], remark: str
) -> Labels:
    """Return the labels of a table with several projects. `keys` begins with the names.

    A reference means a task of its own project, or is qualified as in PROJECT:ID. It may also be
    anything that occurs only once in the table, except a number if the projects reuse their ids.
    """
    ids, stated_ids = stated_ids, list(map(normalize_integer, stated_ids))
    if are_qualified := repeats_across(projects, stated_ids):
        ids = qualified(projects, stated_ids)
    unique_keys = [*keys, [id_ if not _all_numbers([id_]) else "" for id_ in stated_ids]]
    unique_keys += [qualified(projects, column) for column in (keys[0], stated_ids)]
    whole = Resolver(ids, _aliases(unique_keys, ids, stated_ids))
    examples = dict(zip(stated_ids, ids, strict=True))
    resolvers = {}
    for project, rows in rows_by_project(projects).items():
        own_ids, own_stated, *own_keys = ([c[k] for k in rows] for c in (ids, stated_ids, *keys))
        by_stated_id = dict(zip(own_stated, own_ids, strict=True))
        own = Resolver(own_ids, [*_aliases(own_keys, own_ids, own_stated), by_stated_id])
        order = (own, whole) if are_qualified else (whole, own)
        resolvers[project] = ProjectResolver(order, examples)
    if are_qualified:
        remark = f"{remark or 'ids'}, written as PROJECT:ID"
    by_id = dict(zip(ids, projects, strict=True))
    return Labels(ids, keys[0], whole, remark, by_id, resolvers, are_qualified)


def _aliases(keys: list[list[str]], ids: list[str], stated_ids: list[str]) -> list[dict[str, str]]:
    """Return for each column of keys the aliases by which links may refer to the ids."""
    aliases = [_unambiguous_aliases(column, ids) for column in keys]
    return _without_numeric_aliases(aliases, stated_ids)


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


def _refuse_numbers_within_projects(columns: Columns) -> None:
    """Raise an InputError if the numbers in links may count the rows of each project from 1."""
    _, *later_projects = rows_by_project(columns.task_cells("project")).values()
    numbered_links = [
        (place, int(number[1][:MAX_DIGITS]) <= len(rows) and len(rows) > 1)
        for rows in later_projects
        for place, cells in (columns.table.tasks[position] for position in rows)
        for k in columns.indices(*LINKS)
        for number in re.finditer(r"(?:^|[,;])[\s\[(#]*([1-9]\d*)", cells[k])
    ]
    if numbered_links and all(fits_its_project for _, fits_its_project in numbered_links):
        raise InputError(
            f"{numbered_links[0][0]}: the table has no ids, so it is not clear whether a link "
            "counts the rows of its project or of the whole table; add a column of ids"
        )


def _names_can_be_ids(names: list[str], columns: Columns) -> bool:
    """Return whether the names can serve as ids, and the links do not use row numbers instead."""
    if not all(names):
        return False
    if _links_use_numbers(columns) and not _numbers_refer_to_names(names, columns):
        return False
    # Names that are all numbers are ids under another title. They may repeat, as ids do when an
    # activity has a row for each of its modes or links. Any other repeat is refused later.
    are_unique = len(set(qualified(columns.task_cells("project"), names))) == len(names)
    return are_unique or _all_numbers(names)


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
