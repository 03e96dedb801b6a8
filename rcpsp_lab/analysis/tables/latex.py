"""Format a table as LaTeX that fits an `article` page and needs only booktabs and graphicx."""

import math
import re
from collections.abc import Iterator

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
# All widths are in characters.
MAX_LINE_WIDTH = 95  # The text width holds this much, gaps included, after a little scaling.
COLUMN_GAP = 1.5  # The space between two columns.
EM_PER_CHARACTER = 0.52  # The width of a character in em.
MIN_WRAP_WIDTH = 24  # The table is scaled down rather than wrap a column more tightly.
MAX_PAGE_LINES = 40  # A table with more lines is cut into pieces, between which a page can break.
MAX_WORD_LENGTH = 9  # In a wrapped column, a longer word may be broken.
NOT_LATIN = (
    "Some names are not in Latin letters. Compile with LuaLaTeX or XeLaTeX, and choose a font "
    "that has them with the package fontspec."
)


def latex(table: Table, label: str = "") -> str:
    """Return a `table` environment with its caption, or several if it is longer than a page."""
    widths = _wrapped_widths(table)
    alignment = "".join(
        rf"p{{{EM_PER_CHARACTER * width:.1f}em}}" if width else "l" if column.form is None else "r"
        for column, width in zip(table.shown_columns, widths, strict=True)
    )
    pieces = [
        "\n".join(
            [
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                r"\footnotesize\setlength{\tabcolsep}{3pt}%",
                rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
                *(r"\toprule", *_head(table), r"\midrule", *lines, r"\bottomrule"),
                r"\end{tabular}}",
            ]
        )
        for lines in _pages(table, widths)
    ]
    caption = " ".join(map(_breakable_if_long, table.caption.split()))
    name = re.sub(r"[^A-Za-z0-9]+", "-", label or table.name)
    first = rf"\caption[{{{_escaped(table.heading)}}}]{{{caption}}}\label{{tab:{name}}}"
    heads = [first, *[rf"\caption[]{{Table~\ref{{tab:{name}}}, continued.}}"] * len(pieces)]
    floats = "".join(
        f"\\begin{{table}}[htbp]\n\\centering\n{head}\n\\smallskip\n{piece}\n\\end{{table}}\n"
        for head, piece in zip(heads, pieces, strict=False)
    )
    needs = "% Needs the packages booktabs and graphicx.\n"
    return needs + (f"% {NOT_LATIN}\n" if has_other_scripts(floats) else "") + floats


def has_other_scripts(text: str) -> bool:
    """Return whether the text has letters that pdfLaTeX cannot typeset by itself."""
    return bool(re.search("[^\\0-\u017f\u2013\u2014\u2018-\u201d\u2026]", text))


def _escaped(text: str) -> str:
    return one_line(text).translate(str.maketrans(SPECIAL))


def _wrapped_widths(table: Table) -> list[int]:
    """Return the width at which each column wraps, or 0. The widest text columns wrap first."""
    columns, rows = table.shown_columns, [row for block in table.blocks for row in block.rows]
    natural = [
        max(len(column.title), *(len(row[index].text) for row in rows))
        for index, column in enumerate(columns)
    ]

    def capped(cap: int) -> list[int]:
        pairs = zip(columns, natural, strict=True)
        return [width if column.form is not None else min(width, cap) for column, width in pairs]

    caps = range(MAX_LINE_WIDTH, MIN_WRAP_WIDTH, -1)
    cap = next(
        (c for c in caps if sum(capped(c)) + COLUMN_GAP * len(columns) <= MAX_LINE_WIDTH),
        MIN_WRAP_WIDTH,
    )
    return [new * (new < old) for new, old in zip(capped(cap), natural, strict=True)]


def _head(table: Table) -> list[str]:
    """Return the header lines, with any titles that span several columns."""
    titles, rules, first = [], "", 1
    for span, count in table.spans:
        titles.append(rf"\multicolumn{{{count}}}{{c}}{{{_escaped(span)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}" * bool(span)
        first += count
    spanning = [" & ".join(titles) + rf" \\ {rules}"] if titles else []
    return [*spanning, " & ".join(_escaped(c.title) for c in table.shown_columns) + r" \\"]


def _pages(table: Table, widths: list[int]) -> Iterator[list[str]]:
    """Yield the table's body lines page by page, repeating a block's heading on a new page."""
    lines: list[str] = []
    height = 0
    for heading, rows in table.blocks:
        for index, row in enumerate(rows):
            pairs = list(zip(row, widths, strict=True))
            row_height = max(
                math.ceil(1.3 * len(cell.text) / width) if width else 1 for cell, width in pairs
            )
            if lines and height + row_height + 2 > MAX_PAGE_LINES:
                yield lines
                lines, height = [], 0
            if heading and not (index and lines):
                title = rf"\multicolumn{{{len(row)}}}{{@{{}}l}}{{\emph{{{_escaped(heading)}}}}} \\"
                lines += [r"\midrule", title] if lines else [title]
                height += 2
            lines.append(" & ".join(_cell(*pair) for pair in pairs) + r" \tabularnewline")
            height += max(row_height, 1)
    yield lines


def _cell(cell: Cell, width: int) -> str:
    if width:
        return r"\raggedright " + " ".join(map(_breakable, cell.text.split()))
    text = re.sub(r"^-(?=[\d.]+$)", "$-$", _escaped(cell.text))
    return rf"\textbf{{{text}}}" if cell.is_bold else text


def _breakable_if_long(word: str) -> str:
    return _breakable(word) if len(word) > MIN_WRAP_WIDTH else _escaped(word)


def _breakable(word: str) -> str:
    """Escape a word. A long one may break after punctuation, or as a last resort anywhere."""
    if len(word) <= MAX_WORD_LENGTH:
        return _escaped(word)
    *pieces, last = re.findall(rf"[^.=_/]{{1,{MAX_WORD_LENGTH}}}[.=_/]?|.", word)
    breaks = (r"\allowbreak{}" if piece[-1] in ".=_/" else r"\penalty5000{}" for piece in pieces)
    broken = "".join(_escaped(piece) + gap for piece, gap in zip(pieces, breaks, strict=True))
    return broken + _escaped(last)
