"""Dates, working weeks and holidays, as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from dateutil import parser

from rcpsp_lab.data.formats.options import TableOptions
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.text import decode

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# In English, Spanish, Portuguese, German and French. Any unambiguous beginning is an abbreviation.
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
MONTH = r"[^\W\d_]{3,10}\.?"
DAY = r"\d\d?(?:st|nd|rd|th|er|[.º])?"
DATE = re.compile(
    rf"""(?ix) (?: (?P<weekday>[^\W\d]+) \.?,?\ )??
    (?P<day> (?:\d{{4}}|\d\d?) (?P<mark>[./-]) \ ?\d\d? (?P=mark) \ ?(?:\d{{4}}|\d\d?)
    | (?: {DAY} (?:[ /-]*|\ de\ ) (?P<month>{MONTH}) | (?P<leading_month>{MONTH})\ {DAY} )
      (?:,?[ /-]+'?|\ de\ ) (?:\d{{4}}|\d\d) )
    (?: (?:,?\ +|T) (?P<time> \d\d?:\d\d (?::\d\d(?:\.0+)?)? (?:\s?[ap]m)? ) )?
    (?:\ A|\ ?\*)?  # Primavera's marks for an actual and a constrained date"""
)
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "dmy", "mdy", "ymd"
ANY_ORDER = frozenset((DAY_FIRST, MONTH_FIRST, YEAR_FIRST))
RANGE_WORD = r"\s*(?:to|till?|until|through|thru|bis|au?|al|até|hasta|[-–—]+|\.\.+)\s*"
MAX_HOLIDAY_DAYS = 3660  # in one range
SECONDS = {"second": 1, "minute": 60, "hour": HOUR}
SERIAL_ZERO = date(1899, 12, 30)


def is_date(text: str) -> bool:
    """Return whether the text has the form of a date, even of an impossible one."""
    found = DATE.fullmatch(text)
    return found is not None and bool(found["mark"] or _named_month(found))


def resembles_date(text: str) -> bool:
    """Return whether a date is in the text, perhaps without a year or in an unknown language."""
    if re.search(r"(?<![\d.])\d{1,4}([./-])\d\d?\1\d{2,4}|\d.{1,14}\b20\d\d\b", text):
        return True
    words = re.findall(rf"\d\W{{0,2}}({MONTH})|({MONTH})\W\d", text)
    return any(_month_number(after or before) for after, before in words)


def read_date(text: str, what: str, orders: frozenset[str] = ANY_ORDER) -> date:
    """Parse a date, and refuse one that is impossible or ambiguous.

    The result is a datetime if the text has a time of day other than midnight, which is how a
    workbook stores a plain date. `orders` are those that the text's column allows.
    """
    readings = _readings(text.strip())
    if not readings:
        raise InputError(f"{what} is {text[:40]!r}, which is no date; write it as in 2027-03-31")
    allowed = {readings[order] for order in orders if order in readings}
    first, *others = sorted(allowed or set(readings.values()))
    if others:
        raise InputError(
            f"{what} is {text!r}, which reads two ways; "
            f"write {first:%Y-%m-%d} or {others[-1]:%Y-%m-%d}"
        )
    return first.date() if first.time() == time() else first


def date_orders(cells: Iterable[str], fallback: frozenset[str] = ANY_ORDER) -> frozenset[str]:
    """Return the orders of day and month that suit every date in a column.

    Among several such orders, those in `fallback` are preferred.
    """
    orders, witness = ANY_ORDER, ""
    for cell in cells:
        if own := orders_of(cell):
            if not orders & own:
                raise InputError(
                    f"{witness!r} and {cell!r} have day and month in different orders; "
                    "write all dates as in 2027-03-31"
                )
            if orders - own:
                orders, witness = orders & own, cell
    return orders & fallback or orders


def orders_of(text: str) -> frozenset[str]:
    """Return the orders in which a date such as 3/4/2027 can be read; none for any other text."""
    found = DATE.fullmatch(text)
    if found is None or found["mark"] not in ("/", "-") or found["day"][:4].isdigit():
        return frozenset()
    return frozenset(_readings(text))


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, datetime]:
    """Return the moment that the text means under each order in which it is a valid date."""
    if not (found := DATE.fullmatch(text)):
        return {}
    numbers = re.findall(r"\d+", found["day"])
    if not found["mark"]:
        numbers.insert(1, str(_named_month(found) or 0))
        orders = [DAY_FIRST]
    elif len(numbers[0]) == 4:
        orders = [YEAR_FIRST]
    else:
        orders = {".": [DAY_FIRST], "/": [DAY_FIRST, MONTH_FIRST], "-": [*ANY_ORDER]}[found["mark"]]
    readings = {}
    for order in orders:
        day, month, year = (numbers[order.index(letter)] for letter in "dmy")
        with suppress(ValueError):
            if len(year) == 2:
                year = str(datetime.strptime(year, "%y").year)
            midnight = datetime.strptime(f"{year}-{month}-{day}", "%Y-%m-%d")
            readings[order] = parser.parse(found["time"] or "0:00", default=midnight)
    if len(orders) > 1 and list(readings) == [YEAR_FIRST]:
        return {}  # 31-04-27 is more likely a slip than a day in 2031
    weekday = (found["weekday"] or "?").lower()
    named = {o: r for o, r in readings.items() if WEEKDAYS[r.weekday()].startswith(weekday)}
    return named or readings


def _named_month(found: re.Match[str]) -> int | None:
    return _month_number(found["month"] or found["leading_month"])


def _month_number(word: str) -> int | None:
    """Return the number of the one month that has this name or abbreviation."""
    plain = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", word.casefold()))
    numbers = [n for n, names in enumerate(MONTHS, 1) if f" {plain}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 and len(plain) > 2 else None


def working_time_of(
    options: TableOptions, unit: str | None, hours_a_day: float = 8
) -> WorkingTime | None:
    """For a file that has no calendar. Periods without a unit are days."""
    if not options.start:
        if options.workweek or options.holidays:
            raise InputError("--workweek and --holidays need the project's first day: give --start")
        return None
    if not 0 < hours_a_day <= 24:
        raise InputError(f"--unit: a working day cannot have {hours_a_day:g} hours")
    day = round(hours_a_day * HOUR)
    week = (_shifts(day),) * 5 + ((),) * 2
    working = with_options(WorkingTime(date.min, week, day), options)
    periods = SECONDS | {"day": day, "period": day, "week": day * sum(map(bool, working.week))}
    if (unit := unit or "day") not in periods:
        raise InputError(
            f"times in {unit}s cannot be given dates; say how many working days one is, "
            f"as in --unit {unit.replace(' ', '')}=Ndays"
        )
    return replace(working, period=periods[unit])


def require_start(working: WorkingTime | None, what: str) -> WorkingTime:
    if working is None:
        raise InputError(f"{what} is a date, which needs the project's first day: give --start")
    return working


def refuse_serial_number(number: Fraction, working: WorkingTime, what: str) -> None:
    """A spreadsheet that loses a date's format leaves its count of days, such as 46447."""
    days_from_start = number - (working.start.toordinal() - SERIAL_ZERO.toordinal())
    if working.period >= HOUR and abs(days_from_start) < 20 * 365:
        day = SERIAL_ZERO + timedelta(int(number))
        raise InputError(
            f"{what} is {int(number)}, which may be a spreadsheet's number for {day}; "
            "format the column as dates, or give the number a unit"
        )


def _shifts(seconds: int) -> Shifts:
    """From 8, with an hour's break at noon, as planning programs have it. A long day has none."""
    if 4 * HOUR < seconds <= 12 * HOUR:
        return (8 * HOUR, 12 * HOUR), (13 * HOUR, 9 * HOUR + seconds)
    begin = min(8 * HOUR, 24 * HOUR - seconds)
    return ((begin, begin + seconds),)


def with_options(working: WorkingTime, options: TableOptions) -> WorkingTime:
    """With the start and the working week that the user gives, and any further holidays."""
    if options.start:
        working = replace(working, start=read_date(options.start, "--start"))
    if options.workweek:
        days, usual = _weekdays(options.workweek), next(filter(None, working.week))
        week = ((own or usual) if k in days else () for k, own in enumerate(working.week))
        working = replace(working, week=tuple(week))
    if options.holidays:
        free = dict.fromkeys(_holidays(Path(options.holidays).expanduser()), ())
        working = replace(working, exceptions={**working.exceptions, **free})
    return working


def _weekdays(text: str) -> set[int]:
    """From `mon-fri`, `sun-thu` or `mon,wed-fri`."""
    days: set[int] = set()
    for piece in text.lower().replace(" ", "").split(","):
        names = piece.split("-", 1)
        ends = [k for name in names for k, day in enumerate(WEEKDAYS) if day.startswith(name)]
        if len(ends) != len(names) or min(map(len, names)) < 2:
            raise InputError(f"--workweek {text}: write days as in mon-fri, or mon,wed-sat")
        days |= {(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)}
    return days


def _holidays(path: Path) -> list[date]:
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
