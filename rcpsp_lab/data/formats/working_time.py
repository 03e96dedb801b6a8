"""The working time that `--start`, `--workweek` and `--holidays` give a project."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from rcpsp_lab.data.formats.dates import WEEKDAYS, read_date
from rcpsp_lab.data.formats.holidays import read_holidays
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime
from rcpsp_lab.support.errors import InputError

SECONDS = {"second": 1, "minute": 60, "hour": HOUR}
SERIAL_ZERO = date(1899, 12, 30)


def working_time_of(
    options: ReadOptions, unit: str | None, hours_a_day: float = 8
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


def with_options(working: WorkingTime, options: ReadOptions) -> WorkingTime:
    """With the start and the working week that the user gives, and any further holidays."""
    if options.start:
        working = replace(working, start=read_date(options.start, "--start"))
    if options.workweek:
        days, usual = _weekdays(options.workweek), next(filter(None, working.week))
        week = ((own or usual) if k in days else () for k, own in enumerate(working.week))
        working = replace(working, week=tuple(week))
    if options.holidays:
        free = dict.fromkeys(read_holidays(Path(options.holidays).expanduser()), ())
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
