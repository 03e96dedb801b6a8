"""Format a table as LaTeX that fits an `article` page at 8 points, and needs only booktabs."""

import hashlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from rcpsp_lab.analysis.tables.page_layout import (
    COLUMN_GAP,
    Part,
    line_count,
    parts_of,
    pieces_of,
    text_width,
)
from rcpsp_lab.analysis.tables.table import Cell, Table
from rcpsp_lab.support.escaping import one_line

SPECIAL = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # At the start of a row, a bare [ would be an argument of the preceding line break.
    "*": "{*}",
}
# These lengths are in TeX points.
COLUMN_WIDTH = 229  # In a document of two columns, a wider table spans both.
CAPTION_WIDTH = 180  # This much text at 8 points fills a line of a caption in such a column.
# These heights are in lines of a table.
PAGE_LINES = 53
CAPTION_LINE = 1.3
RULE = 0.6
MAX_CAPTION_WORD = 24  # A word of more characters may be broken in a caption.
MAX_WAITING_FLOATS = 12  # LaTeX stops with an error if too many floats wait for a page.
NOT_LATIN = (
    "Some names are not in Latin letters. Compile with LuaLaTeX or XeLaTeX, and choose a font "
    "that has them with the package fontspec."
)


class Tabular(NamedTuple):
    """A `tabular` environment that fits on a page."""

    text: str
    height: float


def latex(table: Table, label: str = "") -> str:
    """Return a `table` environment with its caption, or several if it is longer than a page."""
    parts = parts_of(table)
    room = PAGE_LINES - CAPTION_LINE * line_count(table.caption, CAPTION_WIDTH)
    kind = "table*" if any(part.width_of() > COLUMN_WIDTH for part in parts) else "table"
    name = "tab:" + re.sub(r"[^A-Za-z0-9]+", "-", label or table.name)
    text = " ".join(
        _breakable(word) if len(word) > MAX_CAPTION_WORD else _escaped(word)
        for word in table.caption.split()
    )
    caption = rf"\caption[{{{_escaped(table.heading)}}}]{{{text}}}\label{{{name}}}"
    lines = []
    for number, page in enumerate(_pages([t for p in parts for t in _tabulars(p, room)], room), 1):
        lines += [
            rf"\begin{{{kind}}}[htbp]",
            r"\centering",
            caption if number == 1 else rf"Table~\ref{{{name}}}, continued.\par",
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{COLUMN_GAP / 2:g}pt}}",
            "\n\\par\\bigskip\n".join(tabular.text for tabular in page),
            rf"\end{{{kind}}}",
        ]
        if number % MAX_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    floats = "\n".join(lines) + "\n"
    needs = "% Needs the package booktabs.\n"
    return needs + (f"% {NOT_LATIN}\n" if has_other_scripts(floats) else "") + floats


def label_prefix(*identity: str) -> str:
    """Return six characters that keep the labels of one report apart from those of another."""
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:6]


def has_other_scripts(text: str) -> bool:
    """Return whether the text has letters that pdfLaTeX cannot typeset by itself."""
    return bool(re.search("[^\\0-\u017f\u2013\u2014\u2018-\u201d\u2026]", text))


def _escaped(text: str) -> str:
    escaped = one_line(text).translate(str.maketrans(SPECIAL))
    return re.sub("-(?=-)", "-{}", escaped)  # LaTeX would join two hyphens into a dash.


def _pages(tabulars: list[Tabular], room: float) -> Iterator[list[Tabular]]:
    """Yield the tabulars page by page, with as many below one another as there is room for."""
    page: list[Tabular] = []
    for tabular in tabulars:
        if page and sum(each.height for each in [*page, tabular]) > room:
            yield page
            page = []
        page.append(tabular)
    yield page


def _tabulars(part: Part, room: float) -> Iterator[Tabular]:
    """Yield a part of a table in pieces that are no higher than `room`, each with the header."""
    rows = [row for block in part.table.blocks for row in block.rows]
    alignment = ""
    for index, column in enumerate(part.table.shown_columns):
        if any(text_width(*row[index]) > part.widths[index] for row in rows):
            alignment += f"p{{{part.widths[index]}pt}}"
        else:
            alignment += "l" if column.form is None else "r"
    head, head_height = _head(part)
    for body, height in _bodies(part, room - head_height):
        lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", *head, r"\midrule"]
        lines += [*body, r"\bottomrule", r"\end{tabular}"]
        yield Tabular("\n".join(lines), head_height + height)


def _head(part: Part) -> tuple[list[str], float]:
    """Return the header's lines, and their height with the table's rules and the gap below it."""
    columns = list(zip(part.table.shown_columns, part.widths, strict=True))
    titles = [
        _fitted(column.title, width, r"\raggedright" if column.form is None else r"\raggedleft")
        for column, width in columns
    ]
    lines = [" & ".join(titles) + r" \\"]
    height = max(line_count(column.title, width) for column, width in columns) + 5 * RULE
    if not part.table.spans:
        return lines, height
    spans, rules, first, span_height = [], "", 0, 0
    for span, count in part.table.spans:
        stop = first + count
        width = part.width_of(first, stop)
        form = ("@{}" if first == 0 else "") + "c" + ("@{}" if stop == len(columns) else "")
        title = _fitted(span, width, r"\centering")
        spans.append(rf"\multicolumn{{{count}}}{{{form}}}{{{title}}}")
        if span:
            rules += rf"\cmidrule(l){{{first + 1}-{stop}}}"
        first, span_height = stop, max(span_height, line_count(span, width))
    return [" & ".join(spans) + rf" \\ {rules}", *lines], height + span_height + RULE


def _bodies(part: Part, room: float) -> Iterator[tuple[list[str], float]]:
    """Yield the body's lines and their height page by page. A new page repeats the heading."""
    lines: list[str] = []
    height = 0.0
    for heading, rows in part.table.blocks:
        heading_height = line_count(heading, part.width_of()) + RULE
        for index, row in enumerate(rows):
            pairs = list(zip(row, part.widths, strict=True))
            row_height = max(line_count(cell.text, width) for cell, width in pairs)
            if lines and height + heading_height + row_height > room:
                yield lines, height
                lines, height = [], 0
            if heading and not (index and lines):
                text = _fitted(heading, part.width_of(), r"\raggedright")
                title = rf"\multicolumn{{{len(row)}}}{{@{{}}l@{{}}}}{{\emph{{{text}}}}} \\"
                lines += [r"\midrule", title] if lines else [title]
                height += heading_height
            lines.append(" & ".join(_cell(*pair) for pair in pairs) + r" \tabularnewline")
            height += row_height
    yield lines, height


def _fitted(text: str, width: int, alignment: str) -> str:
    """Escape a title, and wrap it if it is wider than `width`."""
    if text_width(text) <= width:
        return _escaped(text)
    return rf"\parbox[b]{{{width}pt}}{{{alignment}\strut {_wrappable(text)}\strut}}"


def _cell(cell: Cell, width: int) -> str:
    wraps = text_width(*cell) > width
    text = _wrappable(cell.text) if wraps else _escaped(cell.text)
    text = re.sub(r"^-(?=\d)", "$-$", text)
    if cell.is_bold:
        text = rf"\textbf{{{text}}}"
    return rf"\raggedright {text}" if wraps else text


def _wrappable(text: str) -> str:
    return " ".join(map(_breakable, text.split()))


def _breakable(word: str) -> str:
    """Escape a word. A long one may break after punctuation, or as a last resort anywhere."""
    *pieces, last = pieces_of(word)
    breaks = (r"\allowbreak{}" if piece[-1] in ".=_/" else r"\penalty5000{}" for piece in pieces)
    broken = "".join(_escaped(piece) + gap for piece, gap in zip(pieces, breaks, strict=True))
    return broken + _escaped(last)
