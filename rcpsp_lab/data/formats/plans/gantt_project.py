"""Fill a `Plan` from a file of GanttProject, which is XML and counts in whole days."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NoReturn, TypeVar
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from rcpsp_lab.data.formats.plans.calendars import SharedCalendars
from rcpsp_lab.data.formats.plans.model import (
    Assignment,
    Constraint,
    Dependency,
    Plan,
    Report,
    Resource,
    Span,
    Task,
    calendar_of,
    moment_after,
    share_of,
)
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime, length
from rcpsp_lab.support.encodings import decode, peek
from rcpsp_lab.support.errors import MAX_QUOTED, InputError, at

T = TypeVar("T")

SHIFTS = ((8 * HOUR, 12 * HOUR), (13 * HOUR, 17 * HOUR))
DAY = length(SHIFTS)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LINK_TYPES = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
# The years, counted from the plan's start, in which a recurring holiday is entered.
HOLIDAY_YEARS = range(-10, 60)
MAX_VACATION_DAYS = 366 * len(HOLIDAY_YEARS)


class _WithoutDoctype(TreeBuilder):
    """Refuses a DOCTYPE, whose entities could expand without bound or name other files."""

    def doctype(self, *declaration: object) -> NoReturn:
        raise InputError("it has a DOCTYPE, which a file of GanttProject does not have")


def is_gantt_project(source: str, data: bytes) -> bool:
    """Return whether the suffix or the beginning shows that GanttProject wrote the file."""
    # The root element has attributes that only GanttProject writes: <project name="" webLink="">.
    signature = r"<project\s[^>]*\b(?:webLink|view-date)="
    return source.lower().endswith(".gan") or bool(re.search(signature, peek(data)))


def parse_xml(data: bytes, source: str, encoding: str | None) -> Element:
    """Return the root element. The user's encoding wins over the one that the file declares."""
    # The declaration looks like <?xml version="1.0" encoding="UTF-8"?>.
    declared = re.match(r"""<\?xml[^>]*encoding=["']([\w-]+)""", peek(data))
    content = decode(data, source, encoding or (declared[1] if declared else None))
    parser = XMLParser(target=_WithoutDoctype())
    try:
        parser.feed(content.lstrip())
        root: Element = parser.close()
    except ParseError as error:
        raise InputError(f"the plan is damaged or cut short ({error})") from None
    if root.tag != "project":
        raise InputError(f"it begins with <{root.tag}>, so it is not a file of GanttProject")
    return root


def plan_of(root: Element) -> Plan:
    """Return what the file states about its schedule. Tasks get their row numbers as ids."""
    rows = _rows(root)
    starts = [task.start for task in rows.values() if task.start and task.role == "work"]
    if not starts:
        raise InputError("no task has a start date" if rows else "the plan has no tasks")
    with at("the calendar"):
        calendar = _calendar(root, min(starts).year)
    by_id = {element.get("id"): task for element, task in rows.items()}
    if len(by_id) < len(rows):
        task = next(task for element, task in rows.items() if by_id[element.get("id")] is not task)
        raise InputError(f"{task.place} has the same id as a later task")
    dependencies = _dependencies(rows, by_id, calendar)
    resources = _resources(root, by_id, calendar)
    for element, task in rows.items():
        if task.role == "work":
            with at(task.place):
                _add_finish_and_progress(
                    task, _attribute(element, "complete", float, "0"), calendar
                )
    tasks = list(rows.values())
    return Plan(min(starts), calendar, tasks, dependencies, resources, has_only_percentages=True)


def _add_finish_and_progress(task: Task, percent: float, calendar: WorkingTime) -> None:
    """Give a task the finish that GanttProject shows, and take its dates as the actual ones."""
    if not 0 <= percent <= 100:
        raise InputError(f"it is {percent:g}% complete, but that must be from 0 to 100")
    if task.start is None or not any(calendar.week):
        task.report = Report(percent) if percent else None
        return
    seconds = task.duration.seconds
    start = moment_after(calendar, task.start)
    task.finish = moment_after(calendar, start, seconds, is_end=seconds > 0)
    if percent == 100:
        task.report = Report(percent, 0, start, task.finish)
    elif percent and seconds:
        # A day that is partly done is left in full, but 33% of three days is a whole day.
        days = seconds // DAY
        done = DAY * min(int(days * percent / 100 + min(0.5, days / 100)), days - 1)
        resume = moment_after(calendar, start, done)
        task.report = Report(percent, seconds - done, start, resume=resume)


def _attribute(element: Element, key: str, read: Callable[[str], T], default: str = "") -> T:
    """Return an element's attribute as `read` converts it, or raise an InputError that names it."""
    word = element.get(key) or default
    try:
        return read(word)
    except (ValueError, KeyError, OverflowError):
        fault = f"is {word[:MAX_QUOTED]!r}, which is not valid" if word else "is missing"
        raise InputError(f"the attribute {key} of <{element.tag}> {fault}") from None


def _parse_day(word: str) -> datetime:
    """Parse a date such as 2007-03-31, or 31/03/2007 as old files write it."""
    return datetime.strptime(word, "%d/%m/%Y" if "/" in word else "%Y-%m-%d")


def _rows(root: Element) -> dict[Element, Task]:
    """Return the task or summary of each <task> element, in the file's order."""
    elements = root.findall("tasks//task")
    check_size(len(elements))
    rows = {e: Task(str(number), e.get("name", "")) for number, e in enumerate(elements, 1)}
    # In older files a milestone lasts a day, like any task.
    milestones_are_empty = root.find("tasks[@empty-milestones='true']") is not None
    for element, task in rows.items():
        for child in element.findall("task"):
            task.role, rows[child].parent = "summary", task
        with at(task.place):
            task.start = _attribute(element, "start", _parse_day) if element.get("start") else None
            is_empty = milestones_are_empty and element.get("meeting") == "true"
            if task.role == "summary":
                task.duration = Span(DAY * _attribute(element, "duration", int, "0"))
            elif not is_empty:
                task.duration = Span(DAY * _attribute(element, "duration", int))
            task.is_start_milestone = is_empty
            if element.get("thirdDate-constraint") == "1" and element.get("thirdDate"):
                earliest = _attribute(element, "thirdDate", _parse_day)
                task.constraints.append(Constraint("start", "earliest", earliest))
    return rows


def _calendar(root: Element, first_year: int) -> WorkingTime:
    """Return the project's calendar.

    A holiday without a year recurs every year. A date of the type NEUTRAL is only a remark.
    """
    stated = root.find("calendars//default-week")
    free = {"sat": "1", "sun": "1"} | ({} if stated is None else stated.attrib)
    if root.find("calendars//only-show-weekends[@value='true']") is not None:
        free = {}
    week = tuple(() if free.get(name) == "1" else SHIFTS for name in WEEKDAYS)
    yearly_days = dict[date, Shifts]()
    one_off_days = dict[date, Shifts]()
    for element in root.findall("calendars//date"):
        kind = element.get("type") or "HOLIDAY"
        month = _attribute(element, "month", int)
        day = _attribute(element, "date", int)
        year = _attribute(element, "year", int, "2000")  # a leap year, in which every day exists
        try:
            when = date(year, month, day)
        except (ValueError, OverflowError):
            raise InputError(f"there is no day {day} in month {month}") from None
        if element.get("year") and kind != "NEUTRAL":
            one_off_days[when] = SHIFTS if kind == "WORKING_DAY" else ()
        elif kind == "HOLIDAY":
            for offset in HOLIDAY_YEARS:
                with suppress(ValueError):  # 29 February
                    yearly_days[when.replace(year=first_year + offset)] = ()
    return calendar_of(week, yearly_days | one_off_days)


def _dependencies(
    rows: dict[Element, Task], by_id: dict[str | None, Task], calendar: WorkingTime
) -> list[Dependency]:
    """Return the links, and mark the tasks whose start no link explains as placed by hand.

    A strong link sets the start of its successor. A rubber link, or a link to a summary above the
    task, only keeps it from starting earlier.
    """
    dependencies = []
    driven = set[Task]()
    incoming = defaultdict(list)
    for element, before in rows.items():
        for link in element.findall("depend"):
            with at(before.place):
                after = _attribute(link, "id", by_id.__getitem__)
                kind = _attribute(link, "type", LINK_TYPES.__getitem__, "2")
                lag = Span(DAY * _attribute(link, "difference", int, "0"))
            dependencies.append(Dependency(before, after, kind, lag))
            if before.start:
                incoming[after].append(dependencies[-1])
            if link.get("hardness") != "Rubber":
                driven.add(after)

    def position(task: Task, end: str) -> int:
        assert task.start is not None
        return calendar.seconds(task.start) + (task.duration.seconds if end == "F" else 0)

    for task in rows.values():
        if task.role == "work" and task.start and task not in driven:
            task.is_placed_by_hand = all(
                position(task, link.type[1])
                > position(link.before, link.type[0]) + link.lag.seconds
                for row in task.lineage
                for link in incoming[row]
            )
    return dependencies


def _resources(
    root: Element, tasks: dict[str | None, Task], calendar: WorkingTime
) -> list[Resource]:
    """Return the resources, and give the tasks their assignments and their resources' calendars."""
    resources: dict[str | None, Resource] = {}
    days_off = _days_off(root)
    for number, element in enumerate(root.findall("resources/resource"), 1):
        name = element.get("name") or f"resource {number}"
        if any(resource.name == name for resource in resources.values()):
            name = f"{name} ({number})"
        own = calendar_of(calendar.week, {**calendar.exceptions, **days_off[element.get("id")]})
        resources[element.get("id")] = Resource(name, [(datetime.min, Fraction(1))], own)
    for element in root.findall("allocations/allocation"):
        # GanttProject itself skips the allocations of a task or a resource that was deleted.
        task = tasks.get(element.get("task-id"))
        id_ = element.get("resource-id")
        units = _attribute(element, "load", lambda word: share_of(float(word)), "100")
        if task and id_ in resources and units:
            task.assignments.append(Assignment(resources[id_], units))
    shared = SharedCalendars(calendar)
    for task in tasks.values():
        if task.assignments:
            task.calendar = shared.of([each.resource for each in task.assignments])
            task.follows_resources = True
    return list(resources.values())


def _days_off(root: Element) -> dict[str | None, dict[date, Shifts]]:
    """Return each resource's days off. A vacation excludes its `end`, but lasts at least a day."""
    days_off: dict[str | None, dict[date, Shifts]] = defaultdict(dict)
    for element in root.findall("vacations/vacation"):
        first, end = (_attribute(element, key, _parse_day).date() for key in ("start", "end"))
        for k in range(min(max(1, (end - first).days), MAX_VACATION_DAYS)):
            days_off[element.get("resourceid")][first + timedelta(k)] = ()
    return days_off
