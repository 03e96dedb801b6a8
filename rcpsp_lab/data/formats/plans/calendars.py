"""Choose the single calendar on which a plan is scheduled, and find where others differ from it."""

from collections.abc import Callable, Hashable
from datetime import date, timedelta
from typing import NamedTuple

from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.plans.model import Plan, Span
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime, length
from rcpsp_lab.support.errors import InputError

CLOCK_DAY = 24 * HOUR


def main_calendar(plan: Plan) -> WorkingTime:
    """Return the plan's calendar if any task uses it, and otherwise the most used calendar."""
    task_calendars = [
        calendar
        for task in plan.tasks
        if task.duration.seconds and not task.duration.is_elapsed
        for calendar in task.calendars or [plan.calendar]
        if any(calendar.week)
    ]
    main = plan.calendar
    if task_calendars and main not in task_calendars:
        main = max(
            {id(calendar): calendar for calendar in task_calendars}.values(),
            key=task_calendars.count,
        )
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


class ScheduleWindow(NamedTuple):
    """The days on which a schedule may have work."""

    first: date
    last: date
    first_of_task: dict[str, date]  # each task's earliest start


def record_other_calendars(
    plan: Plan,
    main: WorkingTime,
    working: WorkingTime,
    window: ScheduleWindow,
    in_days: bool,
    omissions: Omissions,
) -> None:
    """Record the durations and lags that count differently on the main calendar.

    Args:
        plan: The plan.
        main: Its main calendar.
        working: That calendar with the user's working week and holidays.
        window: The days on which calendars are compared.
        in_days: Whether all times are whole days, so that the hours of a shift do not matter.
        omissions: Where to record them.
    """
    measure: Callable[[Shifts], Hashable] = length if in_days else tuple
    every_day = WorkingTime(date.min, (max(working.week, key=length),) * 7, 1)
    cache: dict[tuple[int, date], date | None] = {}

    def difference(reference: WorkingTime, calendar: WorkingTime, first: date) -> date | None:
        if (key := (id(calendar), first)) not in cache:
            cache[key] = _first_difference(reference, calendar, first, window.last, measure)
        return cache[key]

    def record(place: str, span: Span, counted_on: list[WorkingTime], first: date) -> None:
        if span.is_elapsed:
            is_whole = span.seconds % CLOCK_DAY == 0 or main.day == CLOCK_DAY
            if difference(working, every_day, first) or not is_whole:
                omissions.add("elapsed", place)
        elif days := [day for calendar in counted_on if (day := difference(main, calendar, first))]:
            omissions.add("calendars", f"{place}, whose working time differs on {min(days)}")

    for task in plan.tasks:
        if task.duration.seconds:
            first = window.first_of_task[task.id]
            record(task.place, task.duration, task.calendars or [plan.calendar], first)
    for link in plan.dependencies:
        if link.lag.seconds and link.binds:
            place = f"the lag before {link.after.place}"
            record(place, link.lag, [link.calendar or plan.calendar], window.first)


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
    # An exception can hide a difference between the working weeks for one week at most.
    count = min((last - first).days + 1, 7 * (len(exceptional) + 1))
    candidates = exceptional | {first + timedelta(k) for k in range(count)}
    return min(
        (day for day in candidates if measure(one.shifts(day)) != measure(other.shifts(day))),
        default=None,
    )
