"""What single cells hold."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from rcpsp_lab.data.formats.task_table.layout.words import NOTHING, UNITS, fold
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import CURRENCY, whole_number

ERROR = re.compile(r"#(?:[A-ZÄÖÜ¡¿/0 _]+[!?]|N/[AD]|NV|#+)|Err:\d+", re.IGNORECASE)


def is_blank(cell: str) -> bool:
    """Empty, a dash, empty brackets, or a word such as "none"."""
    return fold(cell) in NOTHING or not cell.strip("-–—−_./[](){}'\" ∅")


def require_value(cell: str, title: str, is_text: bool = False) -> None:
    if ERROR.fullmatch(cell):
        raise InputError(f"the cell under {title!r} holds the error {cell}")
    if cell.startswith("=") and not is_text:
        whole_number(cell, f"the cell under {title!r}")  # which says what is wrong with a formula


def plain_number(text: str) -> str:
    """Spreadsheets and data frames write 3 as 3.0, and 12 as 1.2E+01."""
    if re.fullmatch(r"[0-9](\.[0-9]{1,18})?[eE]\+0?[0-9]", text) and float(text).is_integer():
        return str(int(float(text)))
    return match[1] if (match := re.fullmatch(r"(\d+)\.0+", text)) else text


def is_whole(cell: str) -> bool:
    with suppress(InputError):
        return whole_number(cell, "") >= 0
    return False


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, an amount of money, or a time with its unit."""
    plain = CURRENCY.sub("", cell)
    found = re.fullmatch(r"[-+−(\s]*[\d.,'’\s]*\d[.,]?(?:[eE][-+]?\d+)?[)\s]*(\D*)", plain)
    is_date = re.fullmatch(r"\d{1,4}\.\d{1,2}\.\d{1,4}", cell)
    return found is not None and not is_date and (not found[1] or fold(found[1]) in UNITS)


def fraction(text: str, what: str) -> Fraction:
    """Like `whole_number`, but it may have decimals."""
    if re.fullmatch(r"\d{0,12}[.,]\d{1,9}", text) and not re.fullmatch(
        r"[1-9]\d{0,2}[.,]\d{3}", text
    ):
        return Fraction(Decimal(text.replace(",", ".")))
    return Fraction(whole_number(text, what))


def share(text: str, what: str) -> Fraction:
    """A number that may be a percentage."""
    number = fraction(text.rstrip("% "), what)
    return number / 100 if text.endswith("%") else number
