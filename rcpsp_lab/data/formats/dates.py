"""Parse dates as people write them, in several languages and orders of day and month."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache

from dateutil import parser

from rcpsp_lab.support.calendars import WEEKDAYS
from rcpsp_lab.support.errors import MAX_QUOTED, InputError

# The names of each month in English, Spanish, Portuguese, German and French. Any unambiguous prefix
# of at least MIN_ABBREVIATION letters is accepted as an abbreviation.
MONTHS = (
    "january enero janeiro januar janner janvier",
    "february febrero fevereiro februar fevrier",
    "march marzo marco marz maerz mrz mars",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juni juin",
    "july julio julho juli juillet",
    "august agosto aout",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro oktober octobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro dezember decembre",
)
MIN_ABBREVIATION = 3
# A word that may name a month, such as "Mar." or "février".
MONTH = r"[^\W\d_]{3,10}\.?"
# A day of the month, such as "3", "3rd" or "1er".
DAY = r"\d\d?(?:st|nd|rd|th|er|[.º])?"
# A date with an optional weekday and time, such as "2027-03-31", "Wed 3/31/27 8:00 AM", "31-Mar-27
# A", "31 de marzo de 2027" or "March 31st, 2027".
DATE = re.compile(
    rf"""(?ix)
    (?: (?P<weekday>[^\W\d]+) \.?,?\ )??  # any word before the date, as in "Wed, "
    (?P<date>
        # Three numbers with the same separator twice, as in 2027-03-31 or 3/31/27.
        (?:\d{{4}}|\d\d?) (?P<separator>[./-]) \ ?\d\d? (?P=separator) \ ?(?:\d{{4}}|\d\d?)
      | (?: {DAY} (?:[ /-]*|\ de\ ) (?P<month>{MONTH})  # "31-Mar" or "31 de marzo"
          | (?P<leading_month>{MONTH})\ {DAY} )  # "March 31st"
        (?:,?[ /-]+'?|\ de\ ) (?:\d{{4}}|\d\d)  # the year after either of these
    )
    # The time of day, as in " 8:00 AM" or "T08:00:00".
    (?: (?:,?\ +|T) (?P<time> \d\d?:\d\d (?::\d\d(?:\.0+)?)? (?:\s?[ap]m)? ) )?
    (?:\ A|\ ?\*)?  # Primavera's marks for an actual and a constrained date"""
)
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "dmy", "mdy", "ymd"
ORDERS_BY_SEPARATOR = {
    ".": [DAY_FIRST],
    "/": [DAY_FIRST, MONTH_FIRST],
    "-": [DAY_FIRST, MONTH_FIRST, YEAR_FIRST],
}
ANY_ORDER = frozenset((DAY_FIRST, MONTH_FIRST, YEAR_FIRST))


def is_date(text: str) -> bool:
    """Return whether the text has the form of a date, even of an impossible one."""
    match = DATE.fullmatch(text)
    return match is not None and bool(match["separator"] or _named_month(match))


def resembles_date(text: str) -> bool:
    """Return whether a date is in the text, perhaps without a year or in an unknown language."""
    # Three numbers, as in "3/4/27", or a number some way before a year, as in "3 maj 2027".
    if re.search(r"(?<![\d.])\d{1,4}([./-])\d\d?\1\d{2,4}|\d.{1,14}\b20\d\d\b", text):
        return True
    # A word next to a number, as in "3 Mar" or "Mar 3".
    words = re.findall(rf"\d\W{{0,2}}({MONTH})|({MONTH})\W\d", text)
    return any(_month_number(after or before) for after, before in words)


def read_date(text: str, what: str, orders: frozenset[str] = ANY_ORDER) -> date:
    """Parse a date, and refuse one that is impossible or ambiguous.

    The result is a datetime if the text has a time of day other than midnight, which is how a
    workbook stores a plain date. `orders` are those that the text's column allows. They
    only choose among valid readings: if none of them suits the text, all its readings count.
    """
    readings = _readings(text.strip())
    if not readings:
        raise InputError(
            f"{what} is {text[:MAX_QUOTED]!r}, which is not a date; write it as in 2027-03-31"
        )
    allowed_readings = {readings[order] for order in orders if order in readings}
    first, *later_readings = sorted(allowed_readings or set(readings.values()))
    if later_readings:
        raise InputError(
            f"{what} is {text!r}, which reads two ways; "
            f"write {first:%Y-%m-%d} or {later_readings[-1]:%Y-%m-%d}"
        )
    return first.date() if first.time() == time() else first


def date_orders(cells: Iterable[str], preferred: frozenset[str] = ANY_ORDER) -> frozenset[str]:
    """Return the orders of day and month that suit every date in a column.

    Among several such orders, only those in `preferred` are returned, if there are any.
    """
    orders, deciding_cell = ANY_ORDER, ""
    for cell in cells:
        if cell_orders := _orders_of(cell):
            if not orders & cell_orders:
                raise InputError(
                    f"{deciding_cell!r} and {cell!r} have day and month in different orders; "
                    "write all dates as in 2027-03-31"
                )
            if orders - cell_orders:
                orders, deciding_cell = orders & cell_orders, cell
    preferred_orders = orders & preferred
    return preferred_orders or orders


def _orders_of(text: str) -> frozenset[str]:
    """Return the orders in which a date such as 3/4/2027 can be read; none for any other text.

    A dotted date always begins with its day, and 2027-03-04 with its year. Neither says anything
    about how the other dates of its column are ordered.
    """
    match = DATE.fullmatch(text)
    if match is None or match["separator"] not in ("/", "-") or match["date"][:4].isdigit():
        return frozenset()
    return frozenset(_readings(text))


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, datetime]:
    """Return the moment that the text means under each order in which it is a valid date.

    An English weekday before the date only breaks ties. It is ignored if it suits no reading.
    """
    if not (match := DATE.fullmatch(text)):
        return {}
    numbers = re.findall(r"\d+", match["date"])
    if not match["separator"]:
        if (month_number := _named_month(match)) is None:
            return {}
        numbers.insert(1, str(month_number))
        orders = [DAY_FIRST]
    elif len(numbers[0]) == 4:
        orders = [YEAR_FIRST]
    else:
        orders = ORDERS_BY_SEPARATOR[match["separator"]]
    readings = {}
    for order in orders:
        day, month, year = (numbers[order.index(letter)] for letter in "dmy")
        with suppress(ValueError):
            if len(year) == 2:
                year = str(datetime.strptime(year, "%y").year)
            midnight = datetime.strptime(f"{year}-{month}-{day}", "%Y-%m-%d")
            readings[order] = parser.parse(match["time"] or "0:00", default=midnight)
    if len(orders) > 1 and list(readings) == [YEAR_FIRST]:
        return {}  # 31-04-27 is more likely a slip than a day in 2031
    if not match["weekday"]:
        return readings
    weekday = match["weekday"].lower()
    on_that_weekday = {
        order: moment
        for order, moment in readings.items()
        if WEEKDAYS[moment.weekday()].startswith(weekday)
    }
    return on_that_weekday or readings


def _named_month(match: re.Match[str]) -> int | None:
    return _month_number(match["month"] or match["leading_month"])


def _month_number(word: str) -> int | None:
    """Return the number of the one month that has this name or abbreviation."""
    plain = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", word.casefold()))
    numbers = [n for n, names in enumerate(MONTHS, 1) if f" {plain}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 and len(plain) >= MIN_ABBREVIATION else None
