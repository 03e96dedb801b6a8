"""Find the summary rows of a table, and the tasks beneath each."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from rcpsp_lab.data.formats.edges import Edge
from rcpsp_lab.data.formats.sheets import Indented
from rcpsp_lab.data.formats.task_table.labels import Labels
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.task_table.layout.words import YES_OR_NO, fold_text
from rcpsp_lab.data.formats.task_table.projects import qualified, repeats_across
from rcpsp_lab.data.formats.task_table.times import read_span
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import whole_number
from rcpsp_lab.support.text import listed

MAX_LEVELS = 100
Parents = dict[str, str]  # each id's summary, if it has one


def summaries_of(
    columns: Columns, labels: Labels, edges: list[Edge], is_outline: bool
) -> dict[str, list[str]]:
    """Return for each summary row the tasks beneath it, without nested summaries.

    `is_outline` is true if the user states that dotted ids or indents mark summary rows.
    """
    ids = labels.ids
    parents = _parents(columns, labels, edges, is_outline)
    flagged_ids = _flagged_summaries(columns, ids)
    beneath: dict[str, list[str]] = {id_: [] for id_ in [*flagged_ids, *parents.values()]}
    for id_, (place, _) in dict(zip(ids, columns.table.tasks, strict=True)).items():
        above = [id_]
        while above[-1] in parents:
            above.append(parents[above[-1]])
            if len(above) > MAX_LEVELS:
                raise InputError(f"{place}: activity {id_!r} is beneath itself, or too deep")
        if id_ not in beneath:
            for summary in above[1:]:
                beneath[summary].append(id_)
    return beneath


def _parents(columns: Columns, labels: Labels, edges: list[Edge], is_outline: bool) -> Parents:
    """Return the summary directly above each row that has one.

    A column of levels, parents or outline numbers decides. Otherwise the outline is guessed from
    dotted codes, indents or position, and the user is asked unless the table confirms the guess.
    """
    ids = labels.ids
    flagged_ids = _flagged_summaries(columns, labels.ids)
    if columns.indices("level"):
        return _by_levels(ids, _levels(columns, ids))
    if columns.indices("parent"):
        return _by_parent_column(columns, labels)
    if columns.indices("outline"):
        return _by_codes(_codes(columns, "outline"), ids)
    guess = (
        _by_codes(_codes(columns, "wbs"), ids) or _by_codes(ids, ids) or _by_indents(columns, ids)
    )
    if columns.indices("summary"):
        if parents := {id_: parent for id_, parent in guess.items() if parent in flagged_ids}:
            return parents
        guess = _by_position(ids, flagged_ids)
        is_outline = is_outline or not _summaries_have_limits(columns, ids, flagged_ids, edges)
    elif not is_outline and any(guess.get(e.after) == e.before for e in edges):
        return {}  # a task cannot follow its own summary, so these are plain ids
    if not guess or is_outline:
        return guess
    if "outline" not in columns.table.omissions.ignored:
        if _durations_roll_up(columns, ids, guess):
            return guess
        examples = listed(map(repr, list(dict.fromkeys(guess.values()))[:3]))
        columns.table.omissions.object(
            f"the rows below {examples} may be the tasks of a summary, going by their numbers, "
            "indents or position. If so, give --outline. If not, give --ignore outline"
        )
        return guess
    return {}


def _summaries_have_limits(
    columns: Columns, ids: list[str], flagged_ids: dict[str, None], edges: list[Edge]
) -> bool:
    """Return whether it matters to the schedule which tasks are beneath which summary."""
    rows = (row for id_, row in zip(ids, columns.table.tasks, strict=True) if id_ in flagged_ids)
    has_dates = any(not is_blank(cells[k]) for _, cells in rows for k in columns.indices(*DATED))
    return has_dates or any(
        edge.before in flagged_ids or edge.after in flagged_ids for edge in edges
    )


def _durations_roll_up(columns: Columns, ids: list[str], parents: Parents) -> bool:
    """Return whether each parent has no duration, or one that its tasks would give it.

    That is at least the longest of their durations, and at most their sum.
    """
    cells = columns.task_cells("duration" if columns.indices("duration") else "most_likely")
    children = defaultdict(list)
    for id_, parent in parents.items():
        children[parent].append(id_)
    with suppress(InputError):
        spans = {
            id_: read_span(cell, None, "", "")
            for id_, cell in zip(ids, cells, strict=True)
            if not is_blank(cell)
        }
        for parent in children.keys() & spans.keys():
            total = spans[parent]
            tasks = [spans[id_] for id_ in children[parent] if id_ in spans]
            amounts = [span.amount for span in tasks if span.unit == total.unit]
            if len(amounts) < 2 or not max(amounts) <= total.amount <= sum(amounts):
                return False
        return bool(spans)
    return False


def _by_indents(columns: Columns, ids: list[str]) -> Parents:
    """Return the parents that the indents of the names, or else of the ids, imply."""
    for meaning in ("name", "id"):
        cells = columns.task_cells(meaning)
        depths = [c.depth if isinstance(c, Indented) and not c.isdigit() else 0 for c in cells]
        if parents := _by_levels(ids, depths):
            return parents
    return {}


def _flagged_summaries(columns: Columns, ids: list[str]) -> dict[str, None]:
    """Return the ids that the summary column marks as summaries, as an ordered set."""
    flags = zip(ids, columns.task_cells("summary"), strict=True)
    return dict.fromkeys(
        id_
        for id_, flag in flags
        if YES_OR_NO.get(fold_text(flag), fold_text(flag)) in ("yes", "summary")
    )


def _levels(columns: Columns, ids: list[str]) -> list[int]:
    """Return each row's outline level. A further row of the same activity need not repeat it."""
    levels: dict[str, int] = {}
    for id_, cell, row in zip(ids, columns.task_cells("level"), columns.table.tasks, strict=True):
        if id_ not in levels:
            with at(f"{row.place}: activity {id_!r}"):
                levels[id_] = whole_number(cell, "the outline level")
    return [levels[id_] for id_ in ids]


def _by_levels(ids: list[str], levels: Iterable[int]) -> Parents:
    """Return the parents that levels imply: the nearest earlier row with a lower level."""
    # `open_rows` is a stack with the level and the id of each row that may still get children.
    parents = {}
    open_rows = list[tuple[int, str]]()
    for id_, level in zip(ids, levels, strict=True):
        if open_rows and open_rows[-1][1] == id_:  # a further row of the same activity
            continue
        while open_rows and open_rows[-1][0] >= level:
            open_rows.pop()
        if open_rows:
            parents[id_] = open_rows[-1][1]
        open_rows.append((level, id_))
    return parents


def _by_parent_column(columns: Columns, labels: Labels) -> Parents:
    """Return the parents that the parent column names."""
    parents = {}
    for id_, cell, (place, _) in zip(
        labels.ids, columns.task_cells("parent"), columns.table.tasks, strict=True
    ):
        if parent := labels.resolver_for(id_).find(cell):
            parents[id_] = parent
        elif not is_blank(cell) and cell != "0":
            raise InputError(f"{place}: activity {id_!r}: the parent {cell!r} is unknown")
    return parents


def _codes(columns: Columns, meaning: str) -> list[str]:
    """Return the rows' outline codes, each with its project if the projects reuse codes."""
    codes, projects = columns.task_cells(meaning), columns.task_cells("project")
    return qualified(projects, codes) if repeats_across(projects, codes) else codes


def _by_codes(codes: list[str], ids: list[str]) -> Parents:
    """Return the parents that outline codes imply.

    1.2.3 is beneath 1.2, or beneath 1 if there is no 1.2. The code 1 may be written as 1.0.
    """
    id_by_code = {
        code.removesuffix(".0").rstrip("."): id_ for code, id_ in zip(codes, ids, strict=True)
    }
    parents = {}
    for code, id_ in id_by_code.items():
        while "." in code and id_ not in parents:
            if (code := code.rpartition(".")[0]) and code in id_by_code:
                parents[id_] = id_by_code[code]
    return parents


def _by_position(ids: list[str], flagged_ids: dict[str, None]) -> Parents:
    """Return the parents if each summary holds all rows up to the next summary."""
    parents = {}
    current = None
    for id_ in ids:
        if id_ in flagged_ids:
            current = id_
        elif current:
            parents[id_] = current
    return parents
