"""The links of a table: from its predecessors, successors, types and lags, or from its arrows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from rcpsp_lab.data.formats.edges import NO_LAG, Edge
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.data.formats.task_table.layout.words import LINK_TYPES, PROJECT_ENDS, fold
from rcpsp_lab.data.formats.task_table.references import Reference, Resolver
from rcpsp_lab.data.formats.task_table.times import read_span
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.problem.limits import MAX_ARCS, check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import normalize_integer


class _Group(NamedTuple):
    """Columns that make up one list, with the columns of its types and of its lags."""

    meaning: str
    members: list[int]
    types: int | None
    lags: int | None


def read_edges(columns: Columns, ids: list[str], resolver: Resolver) -> list[Edge]:
    if not columns.all(*LINKS):
        return _from_arrows(columns, ids)
    found: dict[str, list[Edge]] = {meaning: [] for meaning in LINKS}
    for group in _groups(columns):
        texts = [cells[k] for _, cells in columns.table.tasks for k in group.members]
        if sum(map(len, texts)) > MAX_ARCS:  # reading too many of them would take a minute
            check_size(arcs=resolver.count(texts))
        nothing = _words_for_nothing(columns, group, resolver)
        for id_, (place, cells) in zip(ids, columns.table.tasks, strict=True):
            texts = [
                cells[k]
                for k in group.members
                if normalize_integer(cells[k]).casefold() not in nothing
            ]
            with at(f"{place}: activity {id_!r}"):
                found[group.meaning] += _edges(columns, group, resolver, id_, texts, place, cells)
                check_size(arcs=len(found[group.meaning]))
    return _merged(*found.values())


def _groups(columns: Columns) -> list[_Group]:
    lists = [columns.all(meaning) for meaning in LINKS if columns.all(meaning)]
    types, lags = columns.all("link_type"), columns.all("lag")
    if max(len(types), len(lags)) > 1:  # each column of links has its own
        lists = [[k] for k in columns.all(*LINKS)]
        for details in (types, lags):
            if len(details) not in (0, len(lists), len(columns.all("predecessors"))):
                raise InputError(
                    f"{columns.table.header.place}: it is not clear to which of the {len(lists)} "
                    f"columns of links {columns.name(details[0])!r} belongs"
                )
        if len(lists) not in (len(types), len(lags)):
            lists.sort(key=lambda members: columns.meanings[members[0]])
    triples = zip_longest(lists, types, lags)
    return [_Group(columns.meanings[each[0]], each, *details) for each, *details in triples]


def _words_for_nothing(columns: Columns, group: _Group, resolver: Resolver) -> set[str]:
    """What a cell may hold in place of a blank, such as 0, unless an activity is called so."""
    table = columns.table
    rows = [[cells[k] for k in group.members] for _, cells in table.tasks]
    blanks = {row[0] for row in rows if all(map(is_blank, row))}
    if (
        "NA" in blanks
        and len(blanks) > 1
        and all(map(resolver.find, "NA"))
        and not resolver.find("NA")
    ):
        place = table.tasks[[row[0] for row in rows].index("NA")].place
        raise InputError(
            f"{place}: 'NA' may mean none, or the activities N and A; use a comma, or nothing"
        )
    # Some activity has no predecessor. If its cell is blank, a 0 elsewhere may count rows from 0.
    may_count_rows = columns.one("id") is None and blanks
    words = {*PROJECT_ENDS[group.meaning], "-1", *([] if may_count_rows else ["0"])}
    return {word for word in words if not resolver.find(word)}


def _edges(
    columns: Columns,
    group: _Group,
    resolver: Resolver,
    id_: str,
    texts: list[str],
    place: str,
    cells: list[str],
) -> Iterator[Edge]:
    try:
        references = [each for text in texts for each in resolver.references(text, id_)]
    except InputError as error:
        raise InputError(f"the {group.meaning.removesuffix('s')} {error}") from None
    type_cell, lag_cell = ("" if k is None else cells[k] for k in (group.types, group.lags))
    if any(";" in text for text in texts) and re.fullmatch(r"\D*\d+,\d\d?\D*", lag_cell):
        lag_cell = lag_cell.replace(",", ".")  # where lists have semicolons, it is a decimal comma
    types = _spread(type_cell, references, "link types")
    lags = _spread(lag_cell, references, "lags")
    unit = None if group.lags is None else columns.table.titles[group.lags].unit
    if not references and re.search("[1-9]", lag_cell):
        raise InputError(f"it has the lag {lag_cell!r}, but no link to put it on")
    column = columns.one("greatest_lag")
    is_its = group.meaning == "predecessors" or not columns.all("predecessors")
    max_cell = cells[column] if column is not None and is_its else ""
    if not references and not is_blank(max_cell) and re.search("[1-9]", max_cell):
        raise InputError(f"it has the greatest lag {max_cell!r}, but no link to put it on")
    maxima = _spread(max_cell, references, "lags")
    max_unit = None if column is None else columns.table.titles[column].unit
    for reference, type_, lag, most in zip(references, types, lags, maxima, strict=True):
        ends = (reference.id, id_) if group.meaning == "predecessors" else (id_, reference.id)
        yield Edge(
            *ends,
            _type(reference, type_),
            _lag(reference, lag, unit, place),
            _max_lag(reference, most, max_unit, place),
        )


def _spread(cell: str, references: list[Reference], what: str) -> list[str]:
    """One value for all links of the row, or one for each."""
    separator = ";" if ";" in cell else "," if len(references) > 1 or what != "lags" else None
    values = [value.strip() for value in cell.strip("[]").split(separator)] if separator else [cell]
    if (
        len(values) == 1
        and 1 < len(references) == len(cell.split())
        and fold(cell) not in LINK_TYPES
    ):
        words = cell.split()
        values = words if what != "lags" or all(word[-1].isdigit() for word in words) else values
    if references and len(values) not in (1, len(references)):
        raise InputError(f"it has {len(references)} links, but {len(values)} {what}: {cell!r}")
    values = ["" if is_blank(value) else value.strip("'\"") for value in values]
    return (values * len(references))[: len(references)]


def _type(reference: Reference, cell: str) -> str:
    if cell and fold(cell) not in LINK_TYPES:
        raise InputError(f"the link type {cell!r} is none of FS, SS, FF and SF")
    given = {reference.type, LINK_TYPES.get(fold(cell))} - {None}
    if len(given) > 1:
        raise InputError(f"its link with {reference.id!r} is both {reference.type} and {cell}")
    return str(given.pop()) if given else "FS"


def _lag(reference: Reference, cell: str, unit: str | None, place: str) -> Span:
    spans = [
        read_span(text, its_unit, place, "the lag", signed=True)
        for text, its_unit in ((reference.lag, None), (cell, unit))
        if text
    ]
    given = [span for span in spans if span.amount]
    if len({span.amount for span in given}) > 1:
        raise InputError(f"its link with {reference.id!r} has two lags: {reference.lag} and {cell}")
    return given[-1] if given else NO_LAG


def _max_lag(reference: Reference, cell: str, unit: str | None, place: str) -> Span | None:
    if reference.max_lag and cell and reference.max_lag != cell:
        raise InputError(
            f"its link with {reference.id!r} has two greatest lags: {reference.max_lag} and {cell}"
        )
    text = reference.max_lag or cell
    return (
        read_span(text, unit if cell else None, place, "the greatest lag", signed=True)
        if text
        else None
    )


def _merged(one: list[Edge], other: list[Edge]) -> list[Edge]:
    """A link may be listed from both ends, but with its type and lag at only one of them."""
    merged = []
    for edges, twins in ((one, other), (other, one)):
        detailed = {edge[:2] for edge in twins if not edge.is_plain}
        merged += [e for e in edges if not e.is_plain or e[:2] not in detailed]
    return merged


def _from_arrows(columns: Columns, ids: list[str]) -> list[Edge]:
    tasks, tails, heads = columns.table.tasks, columns.values("from"), columns.values("to")
    for k in columns.all("link_type", "lag", "greatest_lag"):
        if any(fold(normalize_integer(cell)) not in ("0", "fs") for cell in columns.table.cells(k)):
            raise InputError(
                f"the column {columns.name(k)!r} needs predecessors, not from and to events"
            )
    arriving = defaultdict(list)
    for id_, (place, _), tail, head in zip(ids, tasks, tails, heads, strict=True):
        if not (tail and head):
            raise InputError(f"{place}: activity {id_!r} needs both a from and a to event")
        arriving[normalize_integer(head)].append(id_)
    check_size(arcs=sum(len(arriving[normalize_integer(tail)]) for tail in tails))
    pairs = zip(ids, map(normalize_integer, tails), strict=True)
    return [Edge(before, id_) for id_, tail in pairs for before in arriving[tail]]
