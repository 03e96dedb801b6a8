"""Read the cells of an .xlsx workbook as a spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.files import check_bytes

MAX_WORKBOOK_BYTES = 128 * 2**20  # unpacked
# A range of merged cells in a sheet's XML, as in <mergeCell ref="A1:B2"/>.
MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
# A number format that shows a unit of time, as in 0.0" days".
TIME_FORMAT = re.compile(r'(?i)(?:[#0.,]+|General)[\\ ]*" ?((?:hour|hr|day|week|wk|month)s?)"')
# The stored result of a formula, such as 7 in <f>A1+B1</f><v>7</v>.
FORMULA_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*<(?:\w+:)?v>([^<]+)")


class NumberCell(str):
    """The text of a cell that is stored as a number, so that its dot is a decimal point."""


class PercentCell(NumberCell):
    """The text of a number that is formatted as a percentage, so that 0.5 is shown as 50%."""


def worksheets(data: bytes, source: str) -> list[Iterator[tuple[str, list[str]]]]:
    """Return the rows of each visible sheet, with their places.

    A formula without a stored result is returned as its text.
    """
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            unpacked = sum(member.file_size for member in archive.infolist())
            check_bytes(unpacked, MAX_WORKBOOK_BYTES, "the unpacked workbook")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            # In read-only mode, openpyxl reports neither merged cells nor stale formulas.
            texts = [archive.read(sheet._worksheet_path) for sheet in values.worksheets]
            books = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
            is_stale = any(re.search(rb"fullCalcOnLoad=.[1t]", book) for book in books)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of several libraries
        raise InputError(f"the workbook is damaged or cut short ({error})") from None
    trusts_zeros = not is_stale or _has_results(texts, source)
    return [
        _with_merged_cells(sheet.title, _rows(sheet, formula_sheet, trusts_zeros), text)
        for sheet, formula_sheet, text in zip(
            values.worksheets, formulas.worksheets, texts, strict=True
        )
        if sheet.sheet_state == "visible"
    ]


def _has_results(texts: list[bytes], source: str) -> bool:
    """Return whether any formula has a stored result other than 0.

    Libraries that cannot calculate store 0 for each formula, and mark the workbook as stale.
    """
    results = {result for text in texts for result in FORMULA_RESULT.findall(text)}
    if b"0" in results and len(results) > 1:
        warn(f"{source} asks to be recalculated, so its formulas that show 0 may be wrong")
    return bool(results - {b"0"})


def _rows(values: Any, formulas: Any, trusts_zeros: bool) -> Iterator[list[str]]:
    """Yield the rows of a sheet, given its views with stored values and with formulas."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs declare them wrongly
    try:
        pairs = zip(values.rows, formulas.rows, strict=True)
        while True:
            with warnings.catch_warnings(action="ignore"):  # about unsupported formats
                if (rows := next(pairs, None)) is None:
                    return
            yield [_cell(value, formula, trusts_zeros) for value, formula in zip_longest(*rows)]
    except Exception as error:
        raise InputError(f"sheet {values.title!r} is damaged or cut short ({error})") from None


def _with_merged_cells(
    title: str, rows: Iterator[list[str]], text: bytes
) -> Iterator[tuple[str, list[str]]]:
    """Yield the rows with their places, and with the values of merged cells filled in.

    A merged cell is copied to all its rows, and if it is a whole number also to all its columns.
    """
    from openpyxl.utils import range_boundaries

    ranges_by_top_row = defaultdict(list)
    for reference in MERGED.findall(text):
        left, top, right, bottom = range_boundaries(reference.decode())
        ranges_by_top_row[top].append((left - 1, right, bottom))
    spans: list[tuple[int, int, int, str]] = []  # the left, right, bottom and value of each merge
    was_empty = False
    for number, cells in enumerate(rows, 1):
        spans = [
            (left, right, bottom, value) for left, right, bottom, value in spans if number <= bottom
        ]
        for left, right, bottom in ranges_by_top_row.get(number, ()):
            if left < len(cells) and (value := cells[left]):
                spans.append((left, right if value.isdigit() else left + 1, bottom, value))
        if any(cells):  # a row that holds only merged continuations stays empty
            for left, right, _, value in spans:
                cells += [""] * (right - len(cells))
                cells[left:right] = [value] * (right - left)
        if any(cells) or not was_empty:
            yield f"sheet {title!r}, row {number}", cells
        was_empty = not any(cells)


def _cell(cell: Any, formula: Any, trusts_zeros: bool) -> str:
    """Return the text that a spreadsheet shows for a cell."""
    value = cell.value
    has_no_result = (value is None and cell.data_type != "str") or (value == 0 and not trusts_zeros)
    if formula.data_type == "f" and has_no_result:
        return str(getattr(formula.value, "text", formula.value))  # an array formula has a text
    if type(value) not in (int, float):
        indent = "  " * int(cell.alignment.indent) if value else ""
        return "" if value is None else indent + str(value)
    if unit := TIME_FORMAT.fullmatch(cell.number_format or ""):
        return NumberCell(f"{value:.15g} {unit[1]}")
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):  # A quoted % is only a label.
        return PercentCell(f"{value:.15g}")
    decimals = re.fullmatch(r"0\.(0+)", cell.number_format or "")  # a format such as 0.00
    if value == int(value):
        return str(int(value))
    shown = f"{value:.{len(decimals[1])}f}" if decimals else ""
    is_exact = shown and float(shown) == value  # 1.10 may be an id
    return NumberCell(shown if is_exact else f"{value:.15g}")
