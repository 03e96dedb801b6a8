"""Summary rows. They are not work, and their links apply to all the tasks beneath them."""

from collections.abc import Callable

from rcpsp_lab.data.formats.grids import Indented
from rcpsp_lab.data.formats.task_table.labels import Labels
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.words import YES_OR_NO, fold
from rcpsp_lab.data.formats.task_table.links import Edge
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import whole_number

DEEPEST = 100  # levels
Parents = dict[str, str]  # each id's summary, if it has one


def summaries_of(columns: Columns, labels: Labels, by_dots: bool) -> dict[str, list[str]]:
    """For each summary row, the tasks beneath it that are work."""
    ids, parents = labels.ids, _parents(columns, labels, by_dots)
    flagged = _flagged(columns, ids)
    beneath: dict[str, list[str]] = {id_: [] for id_ in [*flagged, *parents.values()]}
    for id_, (place, _) in dict(zip(ids, columns.table.tasks, strict=True)).items():
        above = [id_]
        while above[-1] in parents:
            above.append(parents[above[-1]])
            if len(above) > DEEPEST:
                raise InputError(f"{place}: activity {id_!r} is beneath itself, or too deep")
        for summary in () if id_ in beneath else above[1:]:
            beneath[summary].append(id_)
    return beneath


def _parents(columns: Columns, labels: Labels, by_dots: bool) -> Parents:
    ids = labels.ids
    if columns.all("level"):
        return _by_levels(columns, ids)
    if columns.all("parent"):
        return _by_name(columns, labels)
    if columns.all("outline"):
        return _by_codes(columns.values("outline"), ids)
    dotted = _by_codes(columns.values("wbs"), ids) or _by_codes(ids, ids)
    if columns.all("summary"):
        flagged = _flagged(columns, ids)
        return {k: v for k, v in dotted.items() if v in flagged} or _by_position(columns, ids)
    if dotted and not by_dots:
        some = ", ".join(map(repr, list(dict.fromkeys(dotted.values()))[:3]))
        columns.table.omit(
            f"activities such as {some} may be summary rows, but are "
            "scheduled as work. To read dotted numbers as an outline, give --outline"
        )
    if not dotted:
        _warn_of_indents(columns)
    return dotted if by_dots else {}


def _warn_of_indents(columns: Columns) -> None:
    for k in columns.all("id", "name"):
        names = [cell for cell in columns.table.cells(k) if not cell.isdigit()]
        if 0 < sum(isinstance(name, Indented) for name in names) < len(names):
            columns.table.omit(
                f"some cells under {columns.name(k)!r} are indented. "
                "The others may be summary rows, but are scheduled as work; "
                "add a column Outline Level"
            )


def _flagged(columns: Columns, ids: list[str]) -> dict[str, None]:
    flags = zip(ids, columns.values("summary"), strict=True)
    return dict.fromkeys(
        id_ for id_, flag in flags if YES_OR_NO.get(fold(flag), fold(flag)) in ("yes", "summary")
    )


def _by_levels(columns: Columns, ids: list[str]) -> Parents:
    parents, open_rows = {}, list[tuple[int, str]]()
    for id_, cell, (place, _) in zip(
        ids, columns.values("level"), columns.table.tasks, strict=True
    ):
        if open_rows and open_rows[-1][1] == id_:  # a further row of the same activity
            continue
        with at(f"{place}: activity {id_!r}"):
            level = whole_number(cell, "the outline level")
        while open_rows and open_rows[-1][0] >= level:
            open_rows.pop()
        if open_rows:
            parents[id_] = open_rows[-1][1]
        open_rows.append((level, id_))
    return parents


def _by_name(columns: Columns, labels: Labels) -> Parents:
    parents = {}
    for id_, cell, (place, _) in zip(
        labels.ids, columns.values("parent"), columns.table.tasks, strict=True
    ):
        if parent := labels.resolver.find(cell):
            parents[id_] = parent
        elif not is_blank(cell) and cell != "0":
            raise InputError(f"{place}: activity {id_!r}: the parent {cell!r} is unknown")
    return parents


def _by_codes(codes: list[str], ids: list[str]) -> Parents:
    """1.2.3 is beneath 1.2, or failing that beneath 1. That may be written as 1.0."""
    owners = {
        code.removesuffix(".0").rstrip("."): id_ for code, id_ in zip(codes, ids, strict=True)
    }
    parents = {}
    for code, id_ in owners.items():
        while "." in code and id_ not in parents:
            if (code := code.rpartition(".")[0]) and code in owners:
                parents[id_] = owners[code]
    return parents


def _by_position(columns: Columns, ids: list[str]) -> Parents:
    """Without levels, a summary reaches to the next one."""
    flagged, parents, current = _flagged(columns, ids), {}, None
    for id_ in ids:
        if id_ in flagged:
            current = id_
        elif current:
            parents[id_] = current
    if parents:
        warn(
            f"{columns.table.source} has no outline levels, so each summary is taken "
            "to reach to the next"
        )
    return parents


def between_tasks(
    edges: list[Edge],
    beneath: dict[str, list[str]],
    places: dict[str, str],
    omit: Callable[[str], None],
) -> list[Edge]:
    """Each link of a summary, as links of all the tasks beneath it."""
    count, spread = 0, list[Edge]()
    for edge in edges:
        before, after = (beneath.get(id_, [id_]) for id_ in edge[:2])
        if edge.before in beneath or edge.after in beneath:
            with at(f"{places[edge.after]}: the link from {edge.before!r} to {edge.after!r}"):
                if not (before and after):
                    raise InputError(
                        "it is not clear which rows the summary holds; add outline levels"
                    )
                if edge.max_lag:
                    raise InputError("a summary can have no greatest lag; link a milestone instead")
                if not set(before).isdisjoint(after):
                    raise InputError("it joins a summary with a task beneath it")
                check_size(arcs=(count := count + len(before) * len(after)))
            if (edge.type[0] == "S" and before[1:]) or (edge.type[1] == "F" and after[1:]):
                omit(
                    f"{places[edge.after]}: this {edge.type} link of a summary binds "
                    "every task beneath it, not just the first or last, so a shorter plan may exist"
                )
        spread += [Edge(i, j, *edge[2:]) for i in before for j in after]
    return spread
