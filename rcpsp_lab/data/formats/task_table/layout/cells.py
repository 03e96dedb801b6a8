"""What single cells hold."""

import re
from contextlib import suppress

from rcpsp_lab.data.formats.task_table.layout.words import NOTHING, UNITS, fold
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import CURRENCY, whole_number

ERROR = re.compile(r"#(?:[A-ZÄÖÜ¡¿/0 _]+[!?]|N/[AD]|NV|#+)|Err:\d+", re.IGNORECASE)


def is_blank(cell: str) -> bool:
    """Empty, a dash, empty brackets, or a word such as "none"."""
    return fold(cell) in NOTHING or not cell.strip("-–—−_./[](){}'\" ∅")


def require_value(cell: str, title: str, is_text: bool = False) -> None:
    if ERROR.fullmatch(cell):
        raise InputError(f"the cell under {title!r} holds the error {cell}")
    if cell.startswith("=") and not is_text:
        whole_number(cell, f"the cell under {title!r}")  # which says what is wrong with a formula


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
