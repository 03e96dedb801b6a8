"""Dates, working weeks and holidays, as people write them."""

import re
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
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = re.compile(
    rf"""(?ix) (?: (?P<weekday>[^\W\d]+) \.?,?\ )??
    (?P<day> (?:\d{{4}}|\d\d?) (?P<mark>[./-]) \d\d? (?P=mark) (?:\d{{4}}|\d\d?)
    | (?: {DAY}[ /-]*{MONTH} | {MONTH}\ {DAY} ) ,?[ /-]+'? (?:\d{{4}}|\d\d) )
    (?: (?:,?\ +|T) (?P<time> \d\d?:\d\d (?::\d\d)? (?:\ ?[ap]m)? ) )?
    (?:\ A|\ ?\*)?  # Primavera's marks for an actual and a constrained date"""
)
SECONDS = {"second": 1, "minute": 60, "hour": HOUR}
SERIAL_ZERO = date(1899, 12, 30)


def is_date(text: str) -> bool:
    """By its form alone."""
    return DATE.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def read_date(text: str, what: str) -> date:
    """A datetime if it has a time of day other than midnight, which is how a workbook has none.

    With dots, the day comes first. Otherwise only a weekday or a number above 12 can tell.
    """
    readings: set[datetime] = set()
    if found := DATE.fullmatch(text.strip()):
        for day_first, year_first in _orders(found["day"], found["mark"]):
            with suppress(ValueError):
                spelt = f"{found['day']} {found['time'] or ''}"
                readings.add(parser.parse(spelt, dayfirst=day_first, yearfirst=year_first))
        if found["mark"] == "." or found["day"][:4].isdigit():
            # The month is in the middle, but dateutil would read 2027-13-01 as a day in January.
            month = int(found["day"].split(found["mark"])[1])
            readings = {each for each in readings if each.month == month}
        named = (found["weekday"] or "?").lower()
        readings = {r for r in readings if WEEKDAYS[r.weekday()].startswith(named)} or readings
    if not readings:
        raise InputError(f"{what} is {text[:40]!r}, which is no date; write it as in 2027-03-31")
    first, *others = sorted(readings)
    if others:
        raise InputError(
            f"{what} is {text!r}, which reads two ways; "
            f"write {first:%Y-%m-%d} or {others[-1]:%Y-%m-%d}"
        )
    return first.date() if first.time() == time() else first


def _orders(text: str, mark: str | None) -> list[tuple[bool, bool]]:
    """Whether the day may be before the month, and the year before both."""
    if text[:4].isdigit():
        return [(False, True)]
    if mark in (None, "."):
        return [(True, False)]
    return [(True, False), (False, False), *[(False, True)] * (mark == "-")]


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
    """A date on each line. A name may follow it, and # begins a comment."""
    days = []
    with at(path):
        for number, line in enumerate(decode(read_bytes(path), str(path)).split("\n"), 1):
            if text := line.partition("#")[0].strip(' \t,;"'):
                found = re.match(rf"{DATE.pattern}\n(?![\d/-])", text)
                with at(f"line {number}"):
                    if found and DATE.search(text, found.end()):
                        raise InputError("it has two dates; give each day a line of its own")
                    day = read_date(found[0] if found else text, "the holiday")
                days.append(date.fromordinal(day.toordinal()))
        if not days:
            raise InputError("it holds no holiday")
    return days
