"""Read a table's precedence links, from its predecessors and successors or from its arrows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from rcpsp_lab.data.formats.edges import NO_LAG, Edge
from rcpsp_lab.data.formats.task_table.labels import Labels
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import LINKS, Columns
from rcpsp_lab.data.formats.task_table.layout.words import LINK_TYPES, PROJECT_ENDS, fold_text
from rcpsp_lab.data.formats.task_table.projects import qualified, repeats_across
from rcpsp_lab.data.formats.task_table.references import Reference, Resolver
from rcpsp_lab.data.formats.task_table.times import read_span
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.problem.limits import MAX_ARCS, check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import normalize_integer


class _LinkColumns(NamedTuple):
    """The columns that make up one list of links, and those of its link types and lags."""

    meaning: str  # "predecessors" or "successors"
    members: list[int]
    types: int | None
    lags: int | None


def read_edges(columns: Columns, labels: Labels) -> list[Edge]:
    """Return all links of the table."""
    if not columns.indices(*LINKS):
        return _from_arrows(columns, labels)
    edges: dict[str, list[Edge]] = {meaning: [] for meaning in LINKS}
    for group in _link_columns(columns):
        texts = [cells[k] for _, cells in columns.table.tasks for k in group.members]
        if sum(map(len, texts)) > MAX_ARCS:  # count first, as parsing so many links is slow
            check_size(arcs=labels.resolver.count(texts))
        no_link = _words_for_no_link(columns, group, labels.resolver)
        for id_, (place, cells) in zip(labels.ids, columns.table.tasks, strict=True):
            resolver = labels.resolver_for(id_)
            texts = [
                cells[k]
                for k in group.members
                if normalize_integer(cells[k]).casefold() not in no_link or resolver.find(cells[k])
            ]
            with at(f"{place}: activity {id_!r}"):
                edges[group.meaning] += _edges_in_row(
                    columns, group, resolver, id_, texts, place, cells
                )
                check_size(arcs=len(edges[group.meaning]))
    return _merge_directions(*edges.values())


def _link_columns(columns: Columns) -> list[_LinkColumns]:
    """Group the columns of links with the columns of types and lags that belong to them."""
    lists = [columns.indices(meaning) for meaning in LINKS if columns.indices(meaning)]
    types = columns.indices("link_type")
    lags = columns.indices("lag")
    if max(len(types), len(lags)) > 1:  # each column of links has separate types or lags
        lists = [[k] for k in columns.indices(*LINKS)]
        for details in (types, lags):
            if len(details) not in (0, len(lists), len(columns.indices("predecessors"))):
                raise InputError(
                    f"{columns.table.header.place}: it is not clear to which of the {len(lists)} "
                    f"columns of links {columns.name(details[0])!r} belongs"
                )
        if len(lists) not in (len(types), len(lags)):
            lists.sort(key=lambda members: columns.meanings[members[0]])
    triples = zip_longest(lists, types, lags)
    return [
        _LinkColumns(columns.meanings[members[0]], members, *details)
        for members, *details in triples
    ]


def _words_for_no_link(columns: Columns, group: _LinkColumns, resolver: Resolver) -> set[str]:
    """Return the words that mean "no link", such as 0 or "start", if no task has that id."""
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
    may_count_rows = columns.first_index("id") is None and blanks
    return {*PROJECT_ENDS[group.meaning], "-1", *([] if may_count_rows else ["0"])}


def _edges_in_row(
    columns: Columns,
    group: _LinkColumns,
    resolver: Resolver,
    id_: str,
    texts: list[str],
    place: str,
    cells: list[str],
) -> Iterator[Edge]:
    """Yield the links that one row states in one group of columns."""
    try:
        references = [reference for text in texts for reference in resolver.references(text, id_)]
    except InputError as error:
        raise InputError(f"the {group.meaning.removesuffix('s')} {error}") from None
    type_cell, lag_cell = ("" if k is None else cells[k] for k in (group.types, group.lags))
    if any(";" in text for text in texts) and re.fullmatch(r"\D*\d+,\d\d?\D*", lag_cell):
        # Where lists have semicolons, the comma in "1,5 days" is a decimal mark.
        lag_cell = lag_cell.replace(",", ".")
    types = _value_for_each_link(type_cell, references, "link types")
    lags = _value_for_each_link(lag_cell, references, "lags")
    unit = None if group.lags is None else columns.table.titles[group.lags].unit
    if not references and re.search("[1-9]", lag_cell):
        raise InputError(f"it has the lag {lag_cell!r}, but no link to put it on")
    max_column = columns.first_index("greatest_lag")
    has_max_lags = group.meaning == "predecessors" or not columns.indices("predecessors")
    max_cell = cells[max_column] if max_column is not None and has_max_lags else ""
    if not references and not is_blank(max_cell) and re.search("[1-9]", max_cell):
        raise InputError(f"it has the maximum lag {max_cell!r}, but no link to put it on")
    maxima = _value_for_each_link(max_cell, references, "lags")
    max_unit = None if max_column is None else columns.table.titles[max_column].unit
    for reference, type_, lag, max_lag in zip(references, types, lags, maxima, strict=True):
        ends = (reference.id, id_) if group.meaning == "predecessors" else (id_, reference.id)
        yield Edge(
            *ends,
            _link_type(reference, type_),
            _min_lag(reference, lag, unit, place),
            _max_lag(reference, max_lag, max_unit, place),
        )


def _value_for_each_link(cell: str, references: list[Reference], what: str) -> list[str]:
    """Split a cell of lags or link types into one value for each link of its row.

    A single value applies to all the links. `what` is "lags" or "link types".
    """
    if ";" in cell:
        values = [value.strip() for value in cell.strip("[]").split(";")]
    elif len(references) > 1 or what != "lags":
        values = [value.strip() for value in cell.strip("[]").split(",")]
    else:  # a comma in the lag of a single link is a decimal mark
        values = [cell]
    # Spaces separate values in "FS SS" and "2 3", but not in "finish start" or "2 days".
    words = cell.split()
    has_word_per_link = 1 < len(references) == len(words) and fold_text(cell) not in LINK_TYPES
    are_values = what != "lags" or all(word[-1].isdigit() for word in words)
    if len(values) == 1 and has_word_per_link and are_values:
        values = words
    if references and len(values) not in (1, len(references)):
        raise InputError(f"it has {len(references)} links, but {len(values)} {what}: {cell!r}")
    values = ["" if is_blank(value) else value.strip("'\"") for value in values]
    return (values * len(references))[: len(references)]


def _link_type(reference: Reference, cell: str) -> str:
    """Return a link's type, from its reference or its cell of types. The default is FS."""
    if cell and fold_text(cell) not in LINK_TYPES:
        raise InputError(f"the link type {cell!r} is none of FS, SS, FF and SF")
    stated_types = {reference.type, LINK_TYPES.get(fold_text(cell))} - {None}
    if len(stated_types) > 1:
        raise InputError(f"its link with {reference.id!r} is both {reference.type} and {cell}")
    return str(stated_types.pop()) if stated_types else "FS"


def _min_lag(reference: Reference, cell: str, unit: str | None, place: str) -> Span:
    """Return a link's minimum time lag, from its reference or its cell of lags."""
    spans = [
        read_span(text, default_unit, place, "the lag", signed=True)
        for text, default_unit in ((reference.lag, None), (cell, unit))
        if text
    ]
    nonzero_lags = [span for span in spans if span.amount]
    if len({span.amount for span in nonzero_lags}) > 1:
        raise InputError(f"its link with {reference.id!r} has two lags: {reference.lag} and {cell}")
    return nonzero_lags[-1] if nonzero_lags else NO_LAG


def _max_lag(reference: Reference, cell: str, unit: str | None, place: str) -> Span | None:
    """Return a link's maximum time lag, from its reference or its cell of maximum lags."""
    if reference.max_lag and cell and reference.max_lag != cell:
        raise InputError(
            f"its link with {reference.id!r} has two maximum lags: {reference.max_lag} and {cell}"
        )
    text = reference.max_lag or cell
    return (
        read_span(text, unit if cell else None, place, "the maximum lag", signed=True)
        if text
        else None
    )


def _merge_directions(from_predecessors: list[Edge], from_successors: list[Edge]) -> list[Edge]:
    """Combine the links from the columns of predecessors and of successors.

    A link may be listed at both ends, with its type and lag at only one. The plain copy is dropped.
    """
    merged = []
    for edges, opposite in (
        (from_predecessors, from_successors),
        (from_successors, from_predecessors),
    ):
        detailed = {edge.ends for edge in opposite if not edge.is_plain}
        merged += [edge for edge in edges if not edge.is_plain or edge.ends not in detailed]
    return merged


def _from_arrows(columns: Columns, labels: Labels) -> list[Edge]:
    """Return the links of an activity-on-arrow table.

    Each activity follows all those that end at the event at which it begins. Projects that
    reuse ids or arrows each number their own events.
    """
    tasks = columns.table.tasks
    ids = labels.ids
    tails, heads = ([*map(normalize_integer, columns.task_cells(end))] for end in ("from", "to"))
    projects = columns.task_cells("project")
    if labels.are_qualified or repeats_across(projects, zip(tails, heads, strict=True)):
        tails, heads = qualified(projects, tails), qualified(projects, heads)
    for k in columns.indices("link_type", "lag", "greatest_lag"):
        if any(
            fold_text(normalize_integer(cell)) not in ("0", "fs") for cell in columns.table.cells(k)
        ):
            raise InputError(
                f"the column {columns.name(k)!r} needs predecessors, not from and to events"
            )
    arriving = defaultdict(list)
    for id_, (place, _), tail, head in zip(ids, tasks, tails, heads, strict=True):
        if not (tail and head):
            raise InputError(f"{place}: activity {id_!r} needs both a from and a to event")
        arriving[head].append(id_)
    check_size(arcs=sum(len(arriving[tail]) for tail in tails))
    pairs = zip(ids, tails, strict=True)
    return [Edge(before, id_) for id_, tail in pairs for before in arriving[tail]]
