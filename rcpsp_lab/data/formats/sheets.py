"""Read the rows of delimited text or of a workbook, and find a table in them by its header."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from rcpsp_lab.data.formats.workbooks import NumberCell, worksheets
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import MAX_QUOTED, InputError, suggest
from rcpsp_lab.support.escaping import unescape_cell
from rcpsp_lab.support.text import listed

DELIMITERS = ",;\t|"

MAX_ROWS = 120_000
MAX_COLUMNS = 1000
MAX_HEADER_ROW = 50  # the header must be among this many first rows
SHOWN_TITLES = 30
TOO_MANY_CELLS = (
    "the row has more cells than the header; put quotes round a cell that holds the separator"
)


class Row(NamedTuple):
    """A row of cells, with its place in the file."""

    place: str  # such as "line 4" or "sheet 'Tasks', row 4"
    cells: list[str]


class Indented(str):
    """The text of a cell that had leading spaces, which may show its level in an outline."""

    depth: int  # the number of spaces


class Grids(NamedTuple):
    """The grids in a file: a workbook's visible sheets, or a text split by each delimiter."""

    candidates: list[Iterator[Row]]
    is_workbook: bool
    ends_abruptly: bool  # whether a text lacks its last line break, and so may be cut short


def read_grids(data: bytes, source: str, encoding: str | None) -> Grids:
    """Return the grids of cells in which a file's table may be found."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):  # the signature of an OLE compound file
        raise InputError("it is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\3\4"):  # the signature of a zip
        return Grids([_cleaned(sheet) for sheet in worksheets(data, source)], True, False)
    text = decode(data, source, encoding)
    splits = [_cleaned(_delimited(text, delimiter)) for delimiter in DELIMITERS]
    return Grids(splits, False, not text.endswith("\n"))


def _cleaned(rows: Iterator[tuple[str, list[str]]]) -> Iterator[Row]:
    return (Row(place, list(map(_clean, cells))) for place, cells in rows)


def _clean(cell: str) -> str:
    """Strip a cell of spaces, invisible characters and formula escapes, and record its indent."""
    if isinstance(cell, NumberCell):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell))
    spaced = cell.replace("\xa0", " ")
    text = unescape_cell(spaced.strip())
    if not (text and spaced.startswith("  ")):
        return text
    indented = Indented(text)
    indented.depth = len(spaced) - len(spaced.lstrip())
    return indented


def _delimited(text: str, delimiter: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the place and the cells of each row of delimited text."""
    # Spaces must be skipped only if quotes follow them. Otherwise they may be an indent.
    has_spaced_quotes = ' "' in text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=has_spaced_quotes)
    line = 1
    try:
        for cells in reader:
            yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quote left open?") from None


class NoHeaderError(InputError):
    """No row has the titles that are needed."""


class FoundTable(NamedTuple):
    """A table that was found by its header, and the other sheets of its workbook."""

    header: Row
    body: list[Row]  # all rows below the header
    other_sheets: list[Iterator[Row]]
    above: list[Row]  # the rows above the header, such as a title


@dataclass(frozen=True)
class Sheet:
    """A simple table whose columns are known by their meanings."""

    titles: list[str]  # as they are written
    columns: dict[str, int]  # the index of the column for each meaning
    rows: list[Row]  # none is empty, and each is as long as the titles


def simplify(title: str) -> str:
    """Return a title in lower case and without separators, so that "Task_ID:" is "taskid"."""
    return re.sub(r"[\s_\-:*]+", "", unicodedata.normalize("NFKC", title)).lstrip("#").casefold()


def sheet_of(row: Row) -> str:
    """Return the place of a workbook's row without its number, as in "sheet 'Tasks'"."""
    return row.place.rpartition(",")[0]


def is_on_sheet(row: Row, name: str) -> bool:
    """Return whether a row is on the workbook's sheet with this name."""
    return sheet_of(row) == f"sheet {name!r}"


def find_table(
    grids: Grids, score: Callable[[list[str]], float], needs: str, sheet: str | None = None
) -> FoundTable:
    """Find the table under the first of the rows that score highest as a header.

    A row that scores below 1 is not a header. `needs` says in words what a header must have, and
    `sheet` is the name that the user chose, which counts here only if a sheet has it.
    """
    heads: list[list[Row]] = []
    best: list[tuple[float, int]] = []  # each grid's best score, and the negated index of its row
    for candidate in grids.candidates:
        heads.append(head := _first_rows(candidate, strict=not heads or grids.is_workbook))
        scores = [(score(row.cells[:MAX_COLUMNS]), -index) for index, row in enumerate(head)]
        best.append(max(scores, default=(0, 0)))
    if max(best, default=(0, 0))[0] < 1:
        rows = [row for head in heads for row in head if any(row.cells)]
        likeliest = max(rows, key=lambda r: (score(r.cells), sum(map(bool, r.cells))), default=None)
        raise NoHeaderError(f"no header row has {needs}. {describe_titles(likeliest)}")
    grid_index = max(range(len(best)), key=lambda index: best[index][0])
    if grids.is_workbook:
        grid_index = _chosen_sheet(heads, [points for points, _ in best], sheet)
    _, negated_row = best[grid_index]
    above = heads[grid_index][:-negated_row]
    header, *below = heads[grid_index][-negated_row:]
    body = list(islice(chain(below, grids.candidates[grid_index]), MAX_ROWS + 1))
    if len(body) > MAX_ROWS:
        raise InputError(f"{body[-1].place}: the rows are above the limit of {MAX_ROWS:,}")
    for place, cells in (header, *body):
        if any(cells[MAX_COLUMNS:]):
            raise InputError(f"{place}: the columns are above the limit of {MAX_COLUMNS:,}")
        del cells[MAX_COLUMNS:]
    if not grids.is_workbook:
        return FoundTable(header, body, [], above)
    sheets = [chain(*pair) for pair in zip(heads, grids.candidates, strict=True)]
    return FoundTable(header, body, [*sheets[:grid_index], *sheets[grid_index + 1 :]], above)


def _chosen_sheet(heads: list[list[Row]], scores: list[float], name: str | None) -> int:
    """Return the index of the sheet with that name, or else of the only one that scores best."""
    tables = {sheet_of(heads[k][0]): k for k, points in enumerate(scores) if points >= 1}
    if (wanted := f"sheet {name!r}") in tables:
        return tables[wanted]
    first, *tied_sheets = (sheet for sheet, k in tables.items() if scores[k] == max(scores))
    if tied_sheets and name is not None:
        raise InputError(f"--project: no table is on the {wanted}. {suggest(wanted, tables)}")
    if tied_sheets:
        raise InputError(
            f"{listed([first, *tied_sheets])} each hold such a table. Hide or delete all but one, "
            "or choose a project's sheet with --project NAME"
        )
    return tables[first]


def _first_rows(rows: Iterator[Row], strict: bool) -> list[Row]:
    """Return the rows that may hold the header.

    A valid text may fail to split under a wrong delimiter, so errors are raised only if `strict`.
    """
    try:
        return list(islice(rows, MAX_HEADER_ROW))
    except InputError:
        if strict:
            raise
        return []


def describe_titles(header: Row | None) -> str:
    """Return a sentence for error messages that lists the titles in a header."""
    if header is None:
        return "The file holds no cells"
    titles = [repr(title[:MAX_QUOTED]) for title in header.cells if title]
    more = ", ..." if len(titles) > SHOWN_TITLES else ""
    return f"The titles at {header.place} are {', '.join(titles[:SHOWN_TITLES])}{more}"


def content_rows(rows: Iterable[Row], titles: list[str]) -> Iterator[Row]:
    """Yield the rows that are not empty, comments or repeats of the header."""
    for row in rows:
        is_comment = row.cells and row.cells[0].startswith("#") and not any(row.cells[1:])
        if any(row.cells) and not is_comment and row.cells != titles:
            yield row


def read_sheet(
    data: bytes,
    source: str,
    meanings: Mapping[str, str],
    required: tuple[str, ...],
    encoding: str | None = None,
) -> Sheet:
    """Return the first table whose header has the required meanings.

    `meanings` maps each known title, as `simplify` spells it, to its meaning.
    """

    def score(titles: list[str]) -> float:
        present = {meanings.get(simplify(title)) for title in titles}
        return len(present & {*required}) / len(required)

    grids = read_grids(data, source, encoding)
    (place, titles), body, *_ = find_table(grids, score, f"the columns {' and '.join(required)}")
    columns: dict[str, int] = {}
    for column, title in enumerate(titles):
        if meaning := meanings.get(simplify(title)):
            if meaning in columns:
                raise InputError(f"{place}: the column {title!r} is repeated")
            columns[meaning] = column
    rows = []
    for place, cells in content_rows(body, titles):
        if any(cells[len(titles) :]) and not grids.is_workbook:  # in a workbook these are notes
            raise InputError(f"{place}: {TOO_MANY_CELLS}")
        if any(cells[: len(titles)]):
            rows.append(Row(place, (cells + [""] * len(titles))[: len(titles)]))
    return Sheet(titles, columns, rows)
