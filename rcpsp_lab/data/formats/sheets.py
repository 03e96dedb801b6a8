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
from rcpsp_lab.support.errors import InputError, suggest
from rcpsp_lab.support.escaping import unescape_cell
from rcpsp_lab.support.text import listed

DELIMITERS = ",;\t|"

MAX_ROWS = 120_000
MAX_COLUMNS = 1000
TITLE_ROWS = 50  # how far down the header may be
SHOWN_TITLES = 30
TOO_MANY_CELLS = (
    "the row has more cells than the header; put quotes round a cell that holds the separator"
)


class Row(NamedTuple):
    place: str  # in the file
    cells: list[str]


class Indented(str):
    """A cell that had space in front of its text."""

    depth: int  # the number of spaces


class Grids(NamedTuple):
    """The visible sheets of a workbook, or a text as each delimiter would split it."""

    candidates: list[Iterator[Row]]
    is_workbook: bool
    ends_abruptly: bool  # without a line break


def read_grids(data: bytes, source: str, encoding: str | None) -> Grids:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\3\4"):
        return Grids([_cleaned(sheet) for sheet in worksheets(data, source)], True, False)
    text = decode(data, source, encoding)
    splits = [_cleaned(_delimited(text, delimiter)) for delimiter in DELIMITERS]
    return Grids(splits, False, not text.endswith("\n"))


def _cleaned(rows: Iterator[tuple[str, list[str]]]) -> Iterator[Row]:
    return (Row(place, list(map(_clean, cells))) for place, cells in rows)


def _clean(cell: str) -> str:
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


class Found(NamedTuple):
    header: Row
    body: list[Row]  # all that follows it
    other_sheets: list[Iterator[Row]]


@dataclass(frozen=True)
class Sheet:
    titles: list[str]  # as they are written
    columns: dict[str, int]  # of the titles that have a meaning, by that meaning
    rows: list[Row]  # none is empty, and each is as long as the titles


def simplify(title: str) -> str:
    return re.sub(r"[\s_\-:*]+", "", unicodedata.normalize("NFKC", title)).lstrip("#").casefold()


def sheet_of(row: Row) -> str:
    """Return the place of a workbook's row without its number, as in "sheet 'Tasks'"."""
    return row.place.rpartition(",")[0]


def find_table(
    grids: Grids, score: Callable[[list[str]], float], needs: str, sheet: str | None = None
) -> Found:
    """Find the table under the first of the rows that score highest as a header.

    A row that scores below 1 is no header. `needs` says in words what a header must have, and
    `sheet` is the name of the sheet that the user chose.
    """
    heads: list[list[Row]] = []
    best: list[tuple[float, int]] = []  # for each: the score, and the row negated
    for candidate in grids.candidates:
        heads.append(head := _head(candidate, strict=not heads or grids.is_workbook))
        scores = [(score(row.cells[:MAX_COLUMNS]), -index) for index, row in enumerate(head)]
        best.append(max(scores, default=(0, 0)))
    if max(best, default=(0, 0))[0] < 1:
        rows = [row for head in heads for row in head if any(row.cells)]
        likeliest = max(rows, key=lambda r: (score(r.cells), sum(map(bool, r.cells))), default=None)
        raise NoHeaderError(f"no header row has {needs}. {titles_in(likeliest)}")
    chosen = max(range(len(best)), key=lambda index: best[index][0])
    if grids.is_workbook:
        chosen = _chosen_sheet(heads, [points for points, _ in best], sheet)
    elif sheet is not None:
        raise InputError("--project chooses a sheet of a workbook, but this is a text file")
    header, *below = heads[chosen][-best[chosen][1] :]
    body = list(islice(chain(below, grids.candidates[chosen]), MAX_ROWS + 1))
    if len(body) > MAX_ROWS:
        raise InputError(f"{body[-1].place}: the rows are above the limit of {MAX_ROWS:,}")
    for place, cells in (header, *body):
        if any(cells[MAX_COLUMNS:]):
            raise InputError(f"{place}: the columns are above the limit of {MAX_COLUMNS:,}")
        del cells[MAX_COLUMNS:]
    others = [chain(*pair) for pair in zip(heads, grids.candidates, strict=True)]
    return Found(header, body, [*others[:chosen], *others[chosen + 1 :]] * grids.is_workbook)


def _chosen_sheet(heads: list[list[Row]], scores: list[float], name: str | None) -> int:
    """Return the index of the sheet with that name, or else of the only one that scores best."""
    tables = {sheet_of(heads[k][0]): k for k, points in enumerate(scores) if points >= 1}
    if name is not None:
        if (wanted := f"sheet {name!r}") not in tables:
            raise InputError(f"--project: no table is on the {wanted}. {suggest(wanted, tables)}")
        return tables[wanted]
    first, *others = (sheet for sheet, k in tables.items() if scores[k] == max(scores))
    if others:
        raise InputError(
            f"{listed([first, *others])} each hold such a table. Hide or delete all but one, "
            "or choose a project's sheet with --project NAME"
        )
    return tables[first]


def _head(rows: Iterator[Row], strict: bool) -> list[Row]:
    """Under a wrong delimiter a text may not split at all, which is no fault of the text."""
    try:
        return list(islice(rows, TITLE_ROWS))
    except InputError:
        if strict:
            raise
        return []


def titles_in(header: Row | None) -> str:
    if header is None:
        return "The file holds no cells"
    titles = [repr(title[:40]) for title in header.cells if title]
    more = ", ..." * (len(titles) > SHOWN_TITLES)
    return f"The titles at {header.place} are {', '.join(titles[:SHOWN_TITLES])}{more}"


def with_content(rows: Iterable[Row], titles: list[str]) -> Iterator[Row]:
    """Without empty rows, comments and repeats of the header."""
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
    """The first table whose header has the required meanings. `meanings` is by simplified title."""

    def score(titles: list[str]) -> float:
        found = {meanings.get(simplify(title)) for title in titles}
        return len(found & {*required}) / len(required)

    grids = read_grids(data, source, encoding)
    (place, titles), body, _ = find_table(grids, score, f"the columns {' and '.join(required)}")
    seen: dict[str, int] = {}
    for column, title in enumerate(titles):
        if (key := meanings.get(simplify(title))) and seen.setdefault(key, column) != column:
            raise InputError(f"{place}: the column {title!r} is repeated")
    rows = []
    for place, cells in with_content(body, titles):
        if any(cells[len(titles) :]) and not grids.is_workbook:  # where it is a note
            raise InputError(f"{place}: {TOO_MANY_CELLS}")
        if any(cells[: len(titles)]):
            rows.append(Row(place, (cells + [""] * len(titles))[: len(titles)]))
    return Sheet(titles, seen, rows)
