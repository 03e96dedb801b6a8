"""A table as LaTeX that fits the page of an `article`, with only booktabs and graphicx."""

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
    "[": "{[}",  # or one that opens a row would be an argument of the line break before it
    "*": "{*}",
}
LINE = 95  # characters, gaps included: what the text width holds after a little scaling
GAP = 1.5  # between two columns, in characters
EM = 0.52  # the width of a character
NARROWEST = 24  # characters; rather than wrap a column tighter, the table is scaled down
PAGE = 40  # lines; a longer table is cut into pieces, between which a page can break
LONGEST_WORD = 9  # characters; in a wrapped column a longer word may be broken
NOT_LATIN = (
    "Some names are not in Latin letters. Compile with LuaLaTeX or XeLaTeX, and choose a font "
    "that has them with the package fontspec."
)


def latex(table: Table, label: str = "") -> str:
    """A `table` with its caption, or several if it is longer than a page."""
    widths = _wrapped_widths(table)
    alignment = "".join(
        rf"p{{{EM * width:.1f}em}}" if width else "l" if column.form is None else "r"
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
    """Whether it has letters that pdfLaTeX cannot set by itself."""
    return bool(re.search("[^\\0-\u017f\u2013\u2014\u2018-\u201d\u2026]", text))


def _escaped(text: str) -> str:
    return one_line(text).translate(str.maketrans(SPECIAL))


def _wrapped_widths(table: Table) -> list[int]:
    """For each column the characters at which it wraps, or 0. The widest texts give way first."""
    columns, rows = table.shown_columns, [row for block in table.blocks for row in block.rows]
    natural = [
        max(len(column.title), *(len(row[index].text) for row in rows))
        for index, column in enumerate(columns)
    ]

    def capped(cap: int) -> list[int]:
        pairs = zip(columns, natural, strict=True)
        return [width if column.form is not None else min(width, cap) for column, width in pairs]

    caps = range(LINE, NARROWEST, -1)
    cap = next((c for c in caps if sum(capped(c)) + GAP * len(columns) <= LINE), NARROWEST)
    return [new * (new < old) for new, old in zip(capped(cap), natural, strict=True)]


def _head(table: Table) -> list[str]:
    titles, rules, first = [], "", 1
    for span, count in table.spans:
        titles.append(rf"\multicolumn{{{count}}}{{c}}{{{_escaped(span)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}" * bool(span)
        first += count
    spanning = [" & ".join(titles) + rf" \\ {rules}"] if titles else []
    return [*spanning, " & ".join(_escaped(c.title) for c in table.shown_columns) + r" \\"]


def _pages(table: Table, widths: list[int]) -> Iterator[list[str]]:
    lines: list[str] = []
    height = 0
    for heading, rows in table.blocks:
        for index, row in enumerate(rows):
            pairs = list(zip(row, widths, strict=True))
            own = max(
                math.ceil(1.3 * len(cell.text) / width) if width else 1 for cell, width in pairs
            )
            if lines and height + own + 2 > PAGE:
                yield lines
                lines, height = [], 0
            if heading and not (index and lines):
                title = rf"\multicolumn{{{len(row)}}}{{@{{}}l}}{{\emph{{{_escaped(heading)}}}}} \\"
                lines += [r"\midrule", title] if lines else [title]
                height += 2
            lines.append(" & ".join(_cell(*pair) for pair in pairs) + r" \tabularnewline")
            height += max(own, 1)
    yield lines


def _cell(cell: Cell, width: int) -> str:
    if width:
        return r"\raggedright " + " ".join(map(_breakable, cell.text.split()))
    text = re.sub(r"^-(?=[\d.]+$)", "$-$", _escaped(cell.text))
    return rf"\textbf{{{text}}}" if cell.is_bold else text


def _breakable_if_long(word: str) -> str:
    return _breakable(word) if len(word) > NARROWEST else _escaped(word)


def _breakable(word: str) -> str:
    """A long word may be broken after a mark, and as a last resort anywhere."""
    if len(word) <= LONGEST_WORD:
        return _escaped(word)
    *pieces, last = re.findall(rf"[^.=_/]{{1,{LONGEST_WORD}}}[.=_/]?|.", word)
    breaks = (r"\allowbreak{}" if piece[-1] in ".=_/" else r"\penalty5000{}" for piece in pieces)
    broken = "".join(_escaped(piece) + gap for piece, gap in zip(pieces, breaks, strict=True))
    return broken + _escaped(last)
