"""Files of holidays, with a day or a range of days on each line."""

import re
from datetime import date
from pathlib import Path

from rcpsp_lab.data.formats.dates import DATE, date_orders, is_date, read_date, resembles_date
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.text import decode

RANGE_WORD = r"\s*(?:to|till?|until|through|thru|bis|au?|al|até|hasta|[-–—]+|\.\.+)\s*"
MAX_HOLIDAY_DAYS = 3660  # in one range


def read_holidays(path: Path) -> list[date]:
    """Read a file with a date or a range of dates on each line.

    A name may follow the date, and # begins a comment.
    """
    with at(path):
        lines = decode(read_bytes(path), str(path)).split("\n")
        texts = [line.partition("#")[0].strip(' \t,;"') for line in lines]
        orders = date_orders(found[0] for text in texts for found in _dates_in(text))
        days = []
        for number, text in enumerate(texts, 1):
            if text:
                with at(f"line {number}"):
                    days += _days_off(text, orders)
        if not days:
            raise InputError("it holds no holiday")
    return days


def _dates_in(text: str) -> list[re.Match[str]]:
    """Find the date with which a line begins, and the last day if it is a range."""
    whole = re.compile(rf"{DATE.pattern}\n(?![\d/])")
    if not (first := whole.match(text)):
        return []
    word = re.compile(RANGE_WORD, re.IGNORECASE).match(text, first.end())
    last = word and whole.match(text, word.end())
    return [first, last] if last and is_date(last[0]) else [first]


def _days_off(text: str, orders: frozenset[str]) -> list[date]:
    """Return the days that one line of a holiday file names."""
    # The end of a range may lack its year or month, as in 2027-03-02 to 03-05.
    text = re.sub(
        rf"(?i)^((\d{{4}}-)(\d\d-)\d\d{RANGE_WORD})(\d\d-)?(\d\d)(?![^\s,;])",
        lambda found: f"{found[1]}{found[2]}{found[4] or found[3]}{found[5]}",
        text,
    )
    found = _dates_in(text)
    ends = [read_date(each, "the holiday", orders) for each in [m[0] for m in found] or [text]]
    name = text[found[-1].end() :]
    if resembles_date(name) or re.search(rf"(?i)^{RANGE_WORD}\d+\b|\d[./-]\d|\d ?days\b", name):
        raise InputError(
            f"{name.strip()!r} follows the date, and may name further days. Give each day a line "
            "of its own, write a range as in 2027-03-02 to 2027-03-05, or put a name after a #"
        )
    days = range(ends[0].toordinal(), ends[-1].toordinal() + 1)
    if not 0 < len(days) <= MAX_HOLIDAY_DAYS:
        raise InputError(
            f"the range from {ends[0]} to {ends[-1]} must run forwards, "
            f"for at most {MAX_HOLIDAY_DAYS:,} days"
        )
    return list(map(date.fromordinal, days))
