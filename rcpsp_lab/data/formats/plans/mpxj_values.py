"""Conversions of MPXJ's strings, dates, durations and calendars."""

from datetime import datetime, timedelta
from typing import Any

from rcpsp_lab.data.formats.plans.jvm import java
from rcpsp_lab.data.formats.plans.model import Span, calendar_of
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime


def text(string: Any) -> str:
    """Return a Java string as a Python one, which is empty for null."""
    return "" if string is None else str(string)


def name_of(constant: Any) -> str:
    """Return the name of an enum's constant, which is empty for null."""
    return "" if constant is None else str(constant.name())


def moment(java_time: Any) -> datetime:
    return datetime.fromisoformat(str(java_time))


def moment_or_none(java_time: Any) -> datetime | None:
    return None if java_time is None else moment(java_time)


def span(duration: Any, properties: Any) -> Span:
    """Return a duration, to the minute. The project's properties give the length of a day."""
    if duration is None or not duration.getDuration():
        return Span()
    is_elapsed = name_of(duration.getUnits()).startswith("ELAPSED")
    unit = java("org.mpxj.TimeUnit").valueOf("ELAPSED_MINUTES" if is_elapsed else "MINUTES")
    return Span(60 * round(duration.convertUnits(unit, properties).getDuration()), is_elapsed)


def working_time(calendar: Any) -> WorkingTime:
    """Return a calendar with the exceptions of all those that it derives from."""
    week = tuple(_shifts(calendar.getHours(day)) for day in java("java.time.DayOfWeek").values())
    exceptions, owner, local_date = {}, calendar, java("java.time.LocalDate")
    while owner is not None:
        for each in owner.getExpandedCalendarExceptionsWithWorkWeeks():
            first, last = moment(each.getFromDate()).date(), moment(each.getToDate()).date()
            for day in (first + timedelta(k) for k in range((last - first).days + 1)):
                exceptions[day] = _shifts(calendar.getHours(local_date.parse(str(day))))
        owner = owner.getParent()
    return calendar_of(week, exceptions)


def _shifts(hours: Any) -> Shifts:
    """Return the shifts of a day. One that ends at 0 lasts until midnight."""
    shifts = []
    for each in hours or ():
        begin, end = each.getStart().toSecondOfDay(), each.getEnd().toSecondOfDay()
        shifts.append((int(begin), int(end) or 24 * HOUR))
    return tuple(sorted(shifts))
