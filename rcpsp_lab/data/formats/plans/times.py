"""MPXJ's dates, durations and calendars, as ours."""

from datetime import date, datetime, timedelta
from typing import Any

from rcpsp_lab.data.formats.plans import java
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime
from rcpsp_lab.support.errors import InputError


def moment(java_time: Any) -> datetime:
    return datetime.fromisoformat(str(java_time))


def seconds(duration: Any, project: Any) -> int:
    """Of work, to the minute. An elapsed day is taken for a working day."""
    if duration is None:
        return 0
    unit = java("org.mpxj.TimeUnit")
    own = unit.valueOf(duration.getUnits().name().removeprefix("ELAPSED_"))
    working = java("org.mpxj.Duration").getInstance(duration.getDuration(), own)
    minutes = working.convertUnits(unit.MINUTES, project.getProjectProperties())
    return 60 * round(minutes.getDuration())


def is_elapsed(duration: Any) -> bool:
    return bool(duration and duration.getDuration() and "ELAPSED" in duration.getUnits().name())


def working_time(calendar: Any, start: date) -> WorkingTime:
    """Its period is a second."""
    week = tuple(_shifts(calendar.getHours(day)) for day in java("java.time.DayOfWeek").values())
    if not any(week):
        raise InputError(f"the calendar {calendar.getName()!r} has no working day")
    exceptions, owner = {}, calendar
    while owner is not None:
        for each in owner.getExpandedCalendarExceptionsWithWorkWeeks():
            first, last = moment(each.getFromDate()).date(), moment(each.getToDate()).date()
            for day in (first + timedelta(k) for k in range((last - first).days + 1)):
                own = _shifts(calendar.getHours(java("java.time.LocalDate").parse(str(day))))
                if own != week[day.weekday()]:
                    exceptions[day] = own
        owner = owner.getParent()
    return WorkingTime(start, week, 1, exceptions)


def _shifts(hours: Any) -> Shifts:
    """One that ends at 0 lasts until midnight."""
    shifts = []
    for each in hours or ():
        begin, end = each.getStart().toSecondOfDay(), each.getEnd().toSecondOfDay()
        shifts.append((int(begin), int(end) or 24 * HOUR))
    return tuple(sorted(shifts))
