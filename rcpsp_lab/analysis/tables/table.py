"""A table that renders as CSV, as Markdown and as the cells of a page, with its text escaped."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from rcpsp_lab.support.escaping import csv_text, markdown_text, one_line


class Column(NamedTuple):
    title: str
    form: str | None = None  # The format of its numbers, such as ".2f", or None for text.
    span: str = ""  # A title that spans this column and its neighbours with the same span.

    @property
    def full_title(self) -> str:
        return f"{self.span}, {self.title}" if self.span else self.title


class Best(float):
    """A number that is set in bold."""


class FormattedNumber(float):
    """A number with a fixed text, such as a published value or a tiny p-value."""

    text: str
    is_best: bool

    @classmethod
    def of(cls, value: float, text: str, is_best: bool = False) -> "FormattedNumber":
        number = cls(value)
        number.text, number.is_best = text, is_best
        return number


class Cell(NamedTuple):
    text: str
    is_bold: bool


class Block(NamedTuple):
    """Consecutive rows under a common heading."""

    heading: str
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Table:
    """A table with a heading and a caption. An empty cell is None.

    With `has_blocks`, the first column holds the headings under which rows are grouped.
    """

    name: str
    heading: str
    caption: str
    columns: list[Column]
    rows: list[list[Any]]
    has_blocks: bool = False

    def without_empty_columns(self) -> "Table":
        rows = [[None if _is_empty(cell) else cell for cell in row] for row in self.rows]
        kept = [c for c in range(len(self.columns)) if any(row[c] is not None for row in rows)]
        columns = [self.columns[c] for c in kept]
        return replace(self, columns=columns, rows=[[row[c] for c in kept] for row in rows])

    @cached_property
    def cells(self) -> list[list[Cell]]:
        return [[*map(_cell, row, self.columns)] for row in self.rows]

    @property
    def shown_columns(self) -> list[Column]:
        """The columns without the one that holds the blocks' headings."""
        return self.columns[self.has_blocks :]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The spanning titles, each with its number of columns. It is empty if there are none."""
        spans = [(span, len([*same])) for span, same in groupby(c.span for c in self.shown_columns)]
        return spans if any(span for span, _ in spans) else []

    @property
    def blocks(self) -> list[Block]:
        if not self.has_blocks:
            return [Block("", self.cells)]
        by_heading = groupby(self.cells, key=lambda row: row[0].text)
        return [Block(heading, [row[1:] for row in rows]) for heading, rows in by_heading]

    def csv(self) -> str:
        rows = (
            [float(f"{c:.10g}") if isinstance(c, float) else c for c in row] for row in self.rows
        )
        return csv_text([[column.full_title for column in self.columns], *rows])

    def markdown(self) -> str:
        def line(cells: list[Cell]) -> str:
            texts = (f"**{c.text}**" if c.is_bold else markdown_text(c.text) for c in cells)
            return f"| {' | '.join(texts)} |\n"

        titles = line([Cell(column.full_title, False) for column in self.columns])
        rule = "".join("|:--" if column.form is None else "|--:" for column in self.columns)
        return f"{markdown_text(self.caption)}\n\n{titles}{rule}|\n{''.join(map(line, self.cells))}"


def _is_empty(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def _cell(value: Any, column: Column) -> Cell:
    if _is_empty(value):
        return Cell("", False)
    if isinstance(value, str):
        return Cell(one_line(value), False)
    if isinstance(value, FormattedNumber):
        return Cell(value.text, value.is_best)
    return Cell(format(value, column.form or ""), isinstance(value, Best))
