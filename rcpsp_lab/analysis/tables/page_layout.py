"""Lay out a table for the page of LaTeX's class `article`, without shrinking its type.

Text wraps first. A table that is still too wide is split into parts, each of which repeats the
columns that name the rows. All lengths are in TeX points.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, takewhile
from typing import NamedTuple

from rcpsp_lab.analysis.tables.table import Table

TEXT_WIDTH = 345
COLUMN_GAP = 6
MIN_WRAP_WIDTH = 80  # A table is split rather than wrap its text more tightly.
MAX_WORD_LENGTH = 9  # A longer word may be broken where text wraps.
MAX_KEY_COLUMNS = 2  # At most this many columns are repeated in each part.
# Upper bounds on the widths of characters in Computer Modern at 8 points.
CHARACTER_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;!'[]|": 2.4,
        " fjI": 3.1,
        "rst()_": 3.4,
        "cez": 3.8,
        "0123456789ago$*/{}\\~^": 4.3,
        "bdhknpquvxyJS": 4.8,
        "wABCDEFGHKLNOPQRTUVXYZ+-=<>&": 6.7,
        "m%#": 7.1,
    }.items()
    for character in characters
}
WIDEST_CHARACTER = 8.8
BOLD = 1.16  # Bold type is wider by this factor.


class Part(NamedTuple):
    """Some columns of a table, which fit the text width side by side."""

    table: Table
    widths: list[int]  # The width of each shown column.

    def width_of(self, first: int = 0, stop: int | None = None) -> int:
        """Return the width of a range of columns, with the gaps between them."""
        return _side_by_side(self.widths[first:stop])


def parts_of(table: Table) -> list[Part]:
    """Split a table into the fewest parts that fit the text width, of about equal widths."""
    natural, least = _column_widths(table)
    columns = table.shown_columns
    text_columns = len([*takewhile(lambda column: column.form is None, columns)])
    keys = [*range(1 if text_columns == len(columns) else min(text_columns, MAX_KEY_COLUMNS))]

    def fits(indices: list[int], width: int) -> bool:
        return _side_by_side([least[index] for index in keys + indices]) <= width

    def split(width: int) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        for _, same in groupby(range(len(keys), len(columns)), lambda i: columns[i].span or i):
            spanned = [*same]  # Columns under one title stay together if they can.
            for unit in [spanned] if fits(spanned, width) else [[index] for index in spanned]:
                if parts[-1] and not fits(parts[-1] + unit, width):
                    parts.append([])
                parts[-1] += unit
        return parts

    widest = split(TEXT_WIDTH)
    narrower = (split(width) for width in range(TEXT_WIDTH // 2, TEXT_WIDTH, 10))
    balanced = next((parts for parts in narrower if len(parts) == len(widest)), widest)
    return [
        Part(
            _with_columns(table, indices),
            _widened([least[i] for i in indices], [natural[i] for i in indices]),
        )
        for indices in (keys + part for part in balanced)
    ]


def text_width(text: str, is_bold: bool = False) -> int:
    """Return an upper bound on the width of a text on one line."""
    width = sum(CHARACTER_WIDTHS.get(character, WIDEST_CHARACTER) for character in text)
    return math.ceil(width * BOLD if is_bold else width)


def pieces_of(word: str) -> list[str]:
    """Return the pieces between which a word may be broken."""
    if len(word) <= MAX_WORD_LENGTH:
        return [word]
    return re.findall(rf"[^.=_/]{{1,{MAX_WORD_LENGTH - 1}}}[.=_/]?|.", word)


def line_count(text: str, width: float) -> int:
    """Return an upper estimate of the number of lines of a text that wraps at this width."""
    if text_width(text) <= width:
        return 1
    lines, used = 1, 0
    for length in _unbroken_widths(text, width):
        if used and used + length > width:
            lines, used = lines + 1, 0
        used += length + text_width(" ")
    return lines


def _unbroken_widths(text: str, width: float) -> Iterator[int]:
    """Yield the width of each word, or of its pieces if the word is wider than `width`."""
    for word in text.split():
        yield from map(text_width, [word] if text_width(word) <= width else pieces_of(word))


def _column_widths(table: Table) -> tuple[list[int], list[int]]:
    """Return each shown column's width without any wrapping, and the least that it can have."""
    rows = [row for block in table.blocks for row in block.rows]
    span_sizes = [count for _, count in table.spans for _ in range(count)]
    natural, least = [], []
    for index, column in enumerate(table.shown_columns):
        cells = max((text_width(*row[index]) for row in rows), default=0)
        title = max(_unbroken_widths(column.title, MIN_WRAP_WIDTH), default=0)
        span = (
            min(text_width(column.span), MIN_WRAP_WIDTH) / span_sizes[index] if column.span else 0
        )
        least.append(max(min(cells, MIN_WRAP_WIDTH), title, math.ceil(span)))
        natural.append(max(cells, text_width(column.title), least[-1]))
    return natural, least


def _widened(least: list[int], natural: list[int]) -> list[int]:
    """Share the room that is left on the page among the columns that would otherwise wrap."""
    candidates = (
        [min(full, low + extra) for low, full in zip(least, natural, strict=True)]
        for extra in range(TEXT_WIDTH, 0, -1)
    )
    return next((widths for widths in candidates if _side_by_side(widths) <= TEXT_WIDTH), least)


def _side_by_side(widths: list[int]) -> int:
    return sum(widths) + COLUMN_GAP * (len(widths) - 1)


def _with_columns(table: Table, shown: list[int]) -> Table:
    """Return the table with only these of its shown columns."""
    kept = [0, *(index + 1 for index in shown)] if table.has_blocks else shown
    rows = [[row[index] for index in kept] for row in table.rows]
    return replace(table, columns=[table.columns[index] for index in kept], rows=rows)
