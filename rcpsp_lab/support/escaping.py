"""Escape users' text so that it stays text in spreadsheets, Markdown and file names."""

import csv
import io
import re
from collections.abc import Iterable

MAX_SLUG_LENGTH = 120
# The beginning of a cell that a spreadsheet would run, after any apostrophes that escape it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")


def slug(text: str) -> str:
    """Return a form of the text that is safe as a file name and in a link."""
    return re.sub(r"[^\w.=]+", "_", text, flags=re.ASCII)[:MAX_SLUG_LENGTH].strip("_.")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Format rows as CSV, with an apostrophe before text that would run as a formula."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return output.getvalue()


def unescape_cell(cell: str) -> str:
    """Remove the apostrophe that `csv_text` puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def markdown_text(text: str) -> str:
    """Return the text on one line, with Markdown and HTML markup escaped."""
    # A "<" before a digit or a space cannot open a tag, so it stays as it is.
    return re.sub(r"([\\`*_\[\]>|$&~]|<(?![\d ]))", r"\\\1", one_line(text))


def one_line(text: str) -> str:
    """Replace each run of white space and control characters by a single space."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
