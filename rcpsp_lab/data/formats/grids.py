"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from rcpsp_lab.data.formats.workbooks import NumberCell, worksheets
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import decode, unguard

DELIMITERS = ",;\t|"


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
    text = unguard(spaced.strip())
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
