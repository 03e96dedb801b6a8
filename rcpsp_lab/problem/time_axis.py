"""Choose the length of a period, and the time axis on which several calendars are laid out.

The *axis* of a project with calendars is clock time: it has a period for every day, hour or minute,
whether anybody works in it or not. So it does not depend on which calendars are in use.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from math import gcd
from typing import NamedTuple

from rcpsp_lab.problem.work_calendar import Elapsed, StatedCalendar, completed
from rcpsp_lab.support.calendars import CLOCK_DAY, SECONDS, Shifts, WorkingTime, length


class TimeAxis(NamedTuple):
    """The project's calendar, with a period in which all calendars and elapsed times are whole."""

    working: WorkingTime
    unit: str  # the name of a period

    def periods(self, seconds: int, elapsed: bool = False) -> int:
        """Convert a duration or a lag from working seconds, or from elapsed ones, to periods."""
        return seconds // (CLOCK_DAY if elapsed and self.unit == "day" else self.working.period)


def time_axis(
    working: WorkingTime,
    calendars: Iterable[StatedCalendar | Elapsed | None],
    elapsed: Iterable[int] = (),
) -> TimeAxis:
    """Return the longest period that suits all calendars, and divides the period of `working`.

    Args:
        working: The project's calendar, with the period that its working times alone would need.
        calendars: The calendars of the activities, resources and time lags.
        elapsed: The clock seconds of each elapsed duration or lag.
    """
    project = completed(working, working)
    distinct = {id(calendar): calendar for calendar in calendars if calendar is not None}.values()
    every = [completed(each, project) for each in distinct if not isinstance(each, Elapsed)]
    elapsed_seconds = gcd(*elapsed)
    is_plain = not elapsed_seconds and every.count(project) == len(distinct)
    days = {shifts for each in (project, *every) for shifts in day_patterns(each) if shifts}
    edges = [edge for shifts in days for shift in shifts for edge in shift]
    if is_plain:
        is_daily = working.period % working.day == 0
        common = working.period
    else:
        is_daily = working.period % working.day == elapsed_seconds % CLOCK_DAY == 0
        is_daily &= len(days) == 1
        for calendar in (each for each in (project, *every) if any(each.week)):
            start = calendar.moment(0)
            is_daily &= calendar.seconds(start.date()) == 0  # It does not start within a day.
            edges.append(start.minute * 60 + start.second)
        common = gcd(working.period, elapsed_seconds, *edges)
    if is_daily:
        unit, period = "day", working.day
    else:
        unit, period = next(pair for pair in reversed(SECONDS.items()) if common % pair[1] == 0)
    return TimeAxis(working if is_plain else replace(working, period=period), unit)


def day_patterns(calendar: WorkingTime) -> set[Shifts]:
    """Return the different working days that a calendar has."""
    return {*calendar.week, *calendar.exceptions.values()}


def round_the_clock(project: WorkingTime, unit: str, start: date) -> WorkingTime:
    """Return the calendar that never pauses. In whole days, it has the project's shifts daily."""
    shifts = max(project.week, key=length) if unit == "day" else ((0, CLOCK_DAY),)
    return WorkingTime(start, (shifts,) * 7, project.period)
