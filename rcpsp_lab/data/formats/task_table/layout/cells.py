"""Tests for what a single cell holds."""

import re
from contextlib import suppress

from rcpsp_lab.data.formats.task_table.layout.words import NOTHING, UNITS, fold_text
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import CURRENCY, whole_number

# A spreadsheet's error value, such as "#REF!", "#N/A", "####" or "Err:502".
ERROR = re.compile(r"#(?:[A-ZÄÖÜ¡¿/0 _]+[!?]|N/[AD]|NV|#+)|Err:\d+", re.IGNORECASE)


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty, or holds a dash, empty brackets or a word such as "none"."""
    return fold_text(cell) in NOTHING or not cell.strip("-–—−_./[](){}'\" ∅")


def require_value(cell: str, title: str, is_text: bool = False) -> None:
    """Raise an InputError if a cell holds an error value or a formula without a result."""
    if ERROR.fullmatch(cell):
        raise InputError(f"the cell under {title!r} holds the error {cell}")
    if cell.startswith("=") and not is_text:
        whole_number(cell, f"the cell under {title!r}")  # raises, and explains the formula


def is_whole(cell: str) -> bool:
    """Return whether the cell is a whole number that is not negative."""
    with suppress(InputError):
        return whole_number(cell, "") >= 0
    return False


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, an amount of money, or a time with its unit."""
    plain = CURRENCY.sub("", cell)
    # A number and the text after it, as in "-1,250.50", "(300)" or "3 days".
    match = re.fullmatch(r"[-+−(\s]*[\d.,'’\s]*\d[.,]?(?:[eE][-+]?\d+)?[)\s]*(\D*)", plain)
    # A date such as "31.03.2027" would match as well.
    is_date = re.fullmatch(r"\d{1,4}\.\d{1,2}\.\d{1,4}", cell)
    return match is not None and not is_date and (not match[1] or fold_text(match[1]) in UNITS)
