"""From a planning program's file to an instance. Times are working seconds until the last step."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from math import gcd
from typing import Any

from rcpsp_lab.data.formats.dates import SECONDS, with_options
from rcpsp_lab.data.formats.located import build
from rcpsp_lab.data.formats.options import Account, Heading, TableOptions
from rcpsp_lab.data.formats.plans import java
from rcpsp_lab.data.formats.plans.omissions import omissions
from rcpsp_lab.data.formats.plans.resources import read_resources
from rcpsp_lab.data.formats.plans.times import moment, seconds, working_time
from rcpsp_lab.data.formats.task_table.links import NO_LAG, Edge
from rcpsp_lab.data.formats.task_table.outline import between_tasks
from rcpsp_lab.problem.activity import Activity, Link
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import WorkingTime, length
from rcpsp_lab.support.errors import InputError, warn

# By MPXJ's name of a constraint: the end of the task that it is on, and what that gives it.
CONSTRAINTS = {
    "START_NO_EARLIER_THAN": ("start", ["release"]),
    "FINISH_NO_EARLIER_THAN": ("finish", ["release"]),
    "START_NO_LATER_THAN": ("start", ["deadline"]),
    "FINISH_NO_LATER_THAN": ("finish", ["deadline"]),
    **dict.fromkeys(("MUST_START_ON", "START_ON"), ("start", ["release", "deadline"])),
    **dict.fromkeys(("MUST_FINISH_ON", "FINISH_ON"), ("finish", ["release", "deadline"])),
}


def parse_plan(
    data: bytes, source: str, name: str, options: TableOptions
) -> tuple[Instance, Account] | None:
    """None if MPXJ does not know the kind of file. Of several projects, it takes the first."""
    reader = java("org.mpxj.reader.UniversalProjectReader")()
    try:
        projects = reader.readAll(java("java.io.ByteArrayInputStream")(data))
    except java("java.lang.Exception") as error:
        cause = error.getMessage()
        raise InputError(f"the plan is damaged, cut short or locked ({cause})") from None
    if not (projects := [each for each in projects if each is not None]):
        return None
    omitted = [f"further projects ({len(projects) - 1})"] if len(projects) > 1 else []
    instance, account = _converted(projects[0], name, options, omitted)
    if instance.omitted:
        warn(f"{source}: not taken, though it bears on the schedule: {'; '.join(instance.omitted)}")
    return instance, account


def _converted(
    project: Any, name: str, options: TableOptions, omitted: list[str]
) -> tuple[Instance, Account]:
    rows = _rows(project)
    tasks = {id_: row for id_, row in rows.items() if not row.getSummary()}
    if not tasks:
        raise InputError("the plan has no tasks")
    own_calendar = working_time(_calendar(project), _start(project))
    working = with_options(own_calendar, options)
    outline, beneath = _outline(rows)
    places = {id_: f"task {id_} ({row.getName()!r})" for id_, row in rows.items()}
    edges = between_tasks(_edges(project, rows), beneath, places, omitted.append)
    resources = read_resources(project, tasks, places, options.capacities, working)
    omitted += omissions(list(rows.values()), resources.used, own_calendar)
    durations = {id_: seconds(task.getDuration(), project) for id_, task in tasks.items()}
    limits = {
        id_: _limits(task, durations[id_], working, resources.deadlines.get(id_))
        for id_, task in tasks.items()
    }

    times = [*durations.values(), *(int(edge.lag.amount) for edge in edges), *resources.capacities]
    times += [time for each in limits.values() for time in each.values()]
    unit, period = _period(working, times, [task.getDuration() for task in tasks.values()])
    links = defaultdict(list)
    for edge in edges:
        links[edge.after].append(Link(edge.before, edge.type, edge.lag.amount // period))
    activities = []
    for id_, task in tasks.items():
        basics = id_, durations[id_] // period, resources.demands[id_], links[id_]
        attributes = {key: time // period for key, time in limits[id_].items()}
        activity = Activity(*basics, name=task.getName() or "", attributes=attributes)
        activities.append((places[id_], activity))
    changes = {time // period: each for time, each in resources.capacities.items()}
    instance = build(activities, changes.pop(0), name, capacities_from=changes)
    instance = instance.as_read(replace(working, period=period), omitted)
    summary = f"a plan of {len(tasks):,} tasks and {len(beneath):,} summaries; time in {unit}s"
    account = Account.of(instance, summary, resources.in_percent, resources.ignored)
    return instance, account._replace(outline=outline)


def _rows(project: Any) -> dict[str, Any]:
    """Tasks and summaries by id, without blank or inactive rows and the row for the whole plan."""
    rows = {}
    check_size(len(project.getTasks()))
    for row in project.getTasks():
        is_whole_plan = row.getID() == 0 and row.getUniqueID() == 0
        is_blank = row.getNull() or (row.getName() is None and row.getDuration() is None)
        if row.getActive() and not (is_blank or is_whole_plan):
            id_ = str((not row.getSummary() and row.getActivityID()) or row.getID())
            rows[f"{id_} ({row.getUniqueID()})" if id_ in rows else id_] = row
    return rows


def _calendar(project: Any) -> Any:
    return project.getDefaultCalendar() or project.addDefaultBaseCalendar()


def _start(project: Any) -> datetime:
    start = project.getProjectProperties().getStartDate() or project.getEarliestStartDate()
    if start is None:
        raise InputError("the plan has no start date")
    return moment(start)


def _outline(rows: dict[str, Any]) -> tuple[list[Heading], dict[str, list[str]]]:
    """All rows, and for each summary the tasks beneath it."""
    ids = {row: id_ for id_, row in rows.items()}
    parents = {id_: ids.get(row.getParentTask()) for id_, row in rows.items()}
    beneath: dict[str, list[str]] = {id_: [] for id_, row in rows.items() if row.getSummary()}
    for id_ in (each for each in rows if each not in beneath):
        above = parents[id_]
        while above in beneath:
            beneath[above].append(id_)
            above = parents[above]
    return [Heading(id_, row.getName() or "", parents[id_]) for id_, row in rows.items()], beneath


def _edges(project: Any, rows: dict[str, Any]) -> list[Edge]:
    ids, edges = {row: id_ for id_, row in rows.items()}, []
    for id_, row in rows.items():
        for link in row.getPredecessors():
            before, lag = link.getPredecessorTask(), link.getLag()
            if before not in ids:
                continue
            if "PERCENT" in lag.getUnits().name():  # of the predecessor's duration, to the minute
                minutes = seconds(before.getDuration(), project) / 60 * lag.getDuration() / 100
                time = 60 * round(minutes)
            else:
                time = seconds(lag, project)
            span = NO_LAG._replace(amount=Fraction(time))
            edges.append(Edge(ids[before], id_, str(link.getType()), span))
    return edges


def _limits(task: Any, duration: int, working: WorkingTime, latest: int | None) -> dict[str, int]:
    """Its release date, deadline and due date, with those of the summaries above it.

    `latest` is a further deadline. What MS Project calls a deadline moves nothing there, so it is
    a due date here.
    """
    found = defaultdict(list, {} if latest is None else {"deadline": [latest]})
    row = task
    while row is not None:
        for kind, when in (
            (row.getConstraintType(), row.getConstraintDate()),
            (row.getSecondaryConstraintType(), row.getSecondaryConstraintDate()),
        ):
            if kind is not None and when is not None and kind.name() in CONSTRAINTS:
                end, names = CONSTRAINTS[kind.name()]
                start = working.seconds(moment(when)) - (duration if end == "finish" else 0)
                for name in names:
                    found[name].append(start if name == "release" else start + duration)
        if row.getDeadline() is not None:
            found["due"].append(working.seconds(moment(row.getDeadline())))
        row = row.getParentTask()
    tightest = {name: max(t) if name == "release" else min(t) for name, t in found.items()}
    return {name: max(0, time) for name, time in tightest.items()}


def _period(working: WorkingTime, times: list[int], durations: list[Any]) -> tuple[str, int]:
    """The longest unit in which all times are whole. Days must be alike, and be the plan's unit."""
    days = [*map(length, (*working.week, *working.exceptions.values()))]
    days.append(working.seconds(working.moment(0).date()))  # not 0, if it starts within a day
    units = {each.getUnits().name() for each in durations if each and each.getDuration()}
    if units.isdisjoint(("HOURS", "MINUTES")) and gcd(*times, *days) % working.day == 0:
        return "day", working.day
    return next((unit, size) for unit, size in reversed(SECONDS.items()) if gcd(*times) % size == 0)
