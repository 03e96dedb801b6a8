"""The one calendar on which a plan is scheduled, and where that departs from the plan."""

from collections.abc import Callable, Hashable
from datetime import date, timedelta
from typing import NamedTuple

from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.plans.model import Plan, Span
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime, length
from rcpsp_lab.support.errors import InputError

CLOCK_DAY = 24 * HOUR


def main_calendar(plan: Plan) -> WorkingTime:
    """Return the plan's calendar, or if no task works by it the one that most tasks work by."""
    used = [
        calendar
        for task in plan.tasks
        if task.duration.seconds and not task.duration.is_elapsed
        for calendar in task.calendars or [plan.calendar]
        if any(calendar.week)
    ]
    main = plan.calendar
    if used and main not in used:
        main = max({id(each): each for each in used}.values(), key=used.count)
    if not any(main.week):
        raise InputError("the plan's calendar has no working day")
    return main


def working_seconds(span: Span, working: WorkingTime) -> int:
    """Return a span in working time. An elapsed day is taken for a working day."""
    if not span.is_elapsed:
        return span.seconds
    days, rest = divmod(abs(span.seconds), CLOCK_DAY)
    seconds = days * working.day + min(rest, working.day)
    return seconds if span.seconds > 0 else -seconds


class Reach(NamedTuple):
    """The days on which a schedule may have work."""

    first: date
    last: date
    first_of_task: dict[str, date]


def note_other_calendars(
    plan: Plan,
    main: WorkingTime,
    working: WorkingTime,
    reach: Reach,
    in_days: bool,
    omissions: Omissions,
) -> None:
    """Record the durations and lags that count differently on the main calendar.

    Args:
        plan: The plan.
        main: Its main calendar.
        working: That calendar with the user's working week and holidays.
        reach: The days on which calendars are compared.
        in_days: Whether all times are whole days, so that the hours of a shift do not matter.
        omissions: Where to record them.
    """
    measure: Callable[[Shifts], Hashable] = length if in_days else tuple
    every_day = WorkingTime(date.min, (max(working.week, key=length),) * 7, 1)
    known: dict[tuple[int, date], date | None] = {}

    def difference(ours: WorkingTime, calendar: WorkingTime, first: date) -> date | None:
        if (key := (id(calendar), first)) not in known:
            known[key] = _first_difference(ours, calendar, first, reach.last, measure)
        return known[key]

    def note(place: str, span: Span, counted_on: list[WorkingTime], first: date) -> None:
        if span.is_elapsed:
            is_whole = span.seconds % CLOCK_DAY == 0 or main.day == CLOCK_DAY
            if difference(working, every_day, first) or not is_whole:
                omissions.add("elapsed", place)
        elif days := [day for each in counted_on if (day := difference(main, each, first))]:
            omissions.add("calendars", f"{place}, whose working time differs on {min(days)}")

    for task in plan.tasks:
        if task.duration.seconds:
            first = reach.first_of_task[task.id]
            note(task.place, task.duration, task.calendars or [plan.calendar], first)
    for link in plan.dependencies:
        if link.lag.seconds and link.binds:
            place = f"the lag before {link.after.place}"
            note(place, link.lag, [link.calendar or plan.calendar], reach.first)


def _first_difference(
    one: WorkingTime,
    other: WorkingTime,
    first: date,
    last: date,
    measure: Callable[[Shifts], Hashable],
) -> date | None:
    """Return the first day from `first` to `last` on which two calendars differ, if any."""
    if (one.week, one.exceptions) == (other.week, other.exceptions):
        return None
    exceptional = {day for day in (*one.exceptions, *other.exceptions) if first <= day <= last}
    # Each exception can hide a difference of the weeks once, and no more.
    count = min((last - first).days + 1, 7 * (len(exceptional) + 1))
    candidates = exceptional | {first + timedelta(k) for k in range(count)}
    return min(
        (day for day in candidates if measure(one.shifts(day)) != measure(other.shifts(day))),
        default=None,
    )
