"""Read the column of projects, and resolve references to tasks from within a project."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.references import Reference, Resolver
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import normalize_integer

DITTO_MARKS = ('"', "''", "〃", "„", "”")


def with_projects_filled(columns: Columns) -> Columns:
    """Write each row's project into its cell, in one spelling. An empty cell then means none.

    An empty cell continues the project above if the table names a project only where it begins, or
    if the row is a further mode of the activity above.
    """
    if (column := columns.first_index("project")) is None:
        return columns
    cells = columns.task_cells("project")
    continues = _continuations(columns)
    stated = [cell for cell, is_further in zip(cells, continues, strict=True) if not is_further]
    is_named_once = not any(one == other and not is_blank(one) for one, other in pairwise(stated))
    spellings: dict[str, str] = {}
    project = ""
    tasks = []
    for row, cell, is_further in zip(columns.table.tasks, cells, continues, strict=True):
        is_as_above = cell in DITTO_MARKS or (not cell and (is_named_once or is_further))
        if not is_as_above:
            name = "" if is_blank(cell) else normalize_integer(" ".join(cell.split()))
            project = spellings.setdefault(name.casefold(), name)
        tasks.append(Row(row.place, [*row.cells[:column], project, *row.cells[column + 1 :]]))
    return replace(columns, table=replace(columns.table, tasks=tasks))


def _continuations(columns: Columns) -> list[bool]:
    """Return for each row whether it belongs to the same activity as the row above."""
    ids = columns.task_cells("id" if columns.indices("id") else "name")
    has_modes = bool(columns.indices("mode"))
    return [
        id_ == previous if id_ else has_modes
        for previous, id_ in zip(["", *ids], ids, strict=False)
    ]


def repeats_across(projects: Sequence[str], keys: Iterable[object]) -> bool:
    """Return whether a key that is not empty occurs in several projects."""
    pairs = {(key, project) for key, project in zip(keys, projects, strict=True) if key}
    return len(pairs) > len({key for key, _ in pairs})


def qualified(projects: Sequence[str], keys: Sequence[str]) -> list[str]:
    """Return each key as PROJECT:KEY. An empty key, or one without a project, stays as it is."""
    return [
        f"{project}:{key}" if project and key else key
        for project, key in zip(projects, keys, strict=True)
    ]


def rows_by_project(projects: Sequence[str]) -> dict[str, list[int]]:
    """Return the positions of each project's rows."""
    positions = defaultdict(list)
    for position, project in enumerate(projects):
        positions[project].append(position)
    return positions


class ProjectResolver(Resolver):
    """Finds a task for a reference in one project's rows, by asking several resolvers in turn."""

    def __init__(self, resolvers: Sequence[Resolver], elsewhere: Mapping[str, str]) -> None:
        """`elsewhere` maps each id, as its own project writes it, to a qualified example."""
        self._resolvers = resolvers
        self._elsewhere = elsewhere

    def find(self, text: str) -> str | None:
        return next(filter(None, (resolver.find(text) for resolver in self._resolvers)), None)

    def _single_letter_ids(self, text: str) -> list[Reference]:
        if text in self._elsewhere:
            raise InputError(
                f"{text!r} is not in its project. A task of another project is written as in "
                f"{self._elsewhere[text]!r}"
            )
        return super()._single_letter_ids(text)
