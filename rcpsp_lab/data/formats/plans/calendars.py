"""The calendars of a plan: those that resources share, and the user's changes to all of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.plans.model import Plan, Resource, Span, calendar_of
from rcpsp_lab.data.formats.working_time import read_holidays, with_options
from rcpsp_lab.problem.work_calendar import intersection, union
from rcpsp_lab.support.calendars import CLOCK_DAY, WorkingTime, length
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import listed

ROUND_THE_CLOCK = calendar_of((((0, CLOCK_DAY),),) * 7, {})


class SharedCalendars:
    """Finds the calendar of a task that has resources, and keeps it for other tasks."""

    def __init__(self, default: WorkingTime) -> None:
        self._default = default
        self._found: dict[frozenset[int], WorkingTime] = {}

    def of(self, resources: Sequence[Resource], own: WorkingTime | None = None) -> WorkingTime:
        """Return when all these resources work, within the task's `own` calendar if it has one.

        Resources that never meet, such as a day shift and a night shift, work in turns, as they do
        in planning programs.

        Raises:
            InputError: If no working time is left.
        """
        theirs = [resource.calendar or self._default for resource in resources]
        if own is None and all(calendar == theirs[0] for calendar in theirs):
            common = self._default if theirs[0] == self._default else theirs[0]
        else:
            if (key := frozenset([-id(own), *map(id, theirs)])) not in self._found:
                within = [intersection([each, own]) for each in theirs] if own else theirs
                together = intersection(within)
                self._found[key] = together if any(together.week) else union(within)
            common = self._found[key]
        if not any(common.week):
            names = listed([repr(resource.name) for resource in resources])
            if own:
                raise InputError(f"its calendar and that of {names} never meet")
            raise InputError(f"the calendar of {names} has no working day")
        return common


def main_calendar(plan: Plan) -> WorkingTime:
    """Return the plan's calendar, unless every task has another. Then return the most used one."""
    tasks = [task for task in plan.tasks if task.duration.seconds and not task.duration.is_elapsed]
    own = [task.calendar for task in tasks if task.calendar and not task.follows_resources]
    main = plan.calendar
    if own and main not in own and (plan.stores_hours or len(own) == len(tasks)):
        most_used = Counter(map(id, own)).most_common(1)[0][0]
        main = next(calendar for calendar in own if id(calendar) == most_used)
    if not any(main.week):
        raise InputError("the plan's calendar has no working day")
    return main


def apply_options(plan: Plan, options: ReadOptions, omissions: Omissions) -> None:
    """Give the plan its main calendar, and every task and lag a calendar, as the user wants them.

    `--workweek` changes the calendars that have the project's week. `--holidays` holds for those,
    and for all others that do not work seven days.
    """
    stated_main = main_calendar(plan)
    main = with_options(stated_main, replace(options, start=None))
    holidays: dict[date, tuple[()]] = {}
    if options.holidays:
        holidays = dict.fromkeys(read_holidays(Path(options.holidays).expanduser()), ())
    changed: dict[int, WorkingTime] = {}
    stated = []  # keeps the calendars alive, so that no other object gets the id of one

    def as_wanted(calendar: WorkingTime | None) -> WorkingTime:
        calendar = calendar or plan.calendar
        if id(calendar) not in changed:
            stated.append(calendar)
            has_main_week = calendar.week == stated_main.week
            free = holidays if has_main_week or not all(calendar.week) else {}
            week = main.week if has_main_week else calendar.week
            wanted = calendar_of(week, {**calendar.exceptions, **free})
            changed[id(calendar)] = main if calendar == stated_main else wanted
        return changed[id(calendar)]

    for row in plan.rows:
        row.calendar = as_wanted(row.calendar)
    for resource in plan.resources:
        resource.calendar = resource.calendar and as_wanted(resource.calendar)
    plan.dependencies = [
        link._replace(calendar=as_wanted(link.calendar)) for link in plan.dependencies
    ]
    plan.calendar = main
    _drop_ignored(plan, omissions)


def _drop_ignored(plan: Plan, omissions: Omissions) -> None:
    """Apply `--ignore calendars` and `--ignore elapsed`. An elapsed day becomes a working day."""
    main, ignored = plan.calendar, omissions.ignored

    def kept(span: Span, calendar: WorkingTime | None, place: str) -> tuple[Span, WorkingTime]:
        if span.is_elapsed and "elapsed" in ignored:
            if span.seconds:
                omissions.add("elapsed", place)
            days, rest = divmod(abs(span.seconds), CLOCK_DAY)
            seconds = days * main.day + min(rest, main.day)
            return Span(seconds if span.seconds > 0 else -seconds), main
        if "calendars" in ignored:
            if span.seconds and not span.is_elapsed and calendar != main:
                omissions.add("calendars", place)
            return span, main
        return span, calendar or main

    for task in plan.tasks:
        if task.report and task.report.remaining:
            remaining = task.duration._replace(seconds=task.report.remaining)
            remaining, _ = kept(remaining, task.calendar, task.place)
            task.report = task.report._replace(remaining=remaining.seconds)
        task.duration, task.calendar = kept(task.duration, task.calendar, task.place)
    for k, link in enumerate(plan.dependencies):
        lag, calendar = kept(link.lag, link.calendar, f"the lag before {link.after.place}")
        plan.dependencies[k] = link._replace(lag=lag, calendar=calendar)
    if "calendars" in ignored:
        for resource in plan.resources:
            resource.calendar = None


def whenever_a_task_works(plan: Plan) -> WorkingTime:
    """Return a calendar on which no limit is lost, even if it falls on a day off of the project."""
    used = {id(task.calendar): task.calendar for task in plan.tasks if task.calendar}
    calendars = [plan.calendar, *used.values()]
    if any(task.duration.is_elapsed for task in plan.tasks):
        calendars.append(calendar_of((max(plan.calendar.week, key=length),) * 7, {}))
    return union(calendars)


def counting(span: Span, calendar: WorkingTime | None) -> WorkingTime:
    """Return the calendar on which a duration or a lag counts, after `apply_options`."""
    assert calendar is not None
    return ROUND_THE_CLOCK if span.is_elapsed else calendar
