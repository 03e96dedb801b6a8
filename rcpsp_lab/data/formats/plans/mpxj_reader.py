"""Fill a `Plan` from a project that MPXJ has read."""

from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, Literal

from rcpsp_lab.data.formats.plans.calendars import SharedCalendars
from rcpsp_lab.data.formats.plans.model import (
    Constraint,
    Dependency,
    End,
    Plan,
    Report,
    Resource,
    Role,
    Span,
    Task,
    Unit,
)
from rcpsp_lab.data.formats.plans.mpxj_assignments import Assigned, add_assignments, units_of
from rcpsp_lab.data.formats.plans.mpxj_bridge import (
    moment,
    moment_or_none,
    name_of,
    span,
    text,
    working_time,
)
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import HOUR, WorkingTime
from rcpsp_lab.support.errors import InputError, at

# For MPXJ's name of each constraint type: the end of the task that it bounds, and the bounds.
CONSTRAINTS: dict[str, tuple[End, list[Literal["earliest", "latest"]]]] = {
    "START_NO_EARLIER_THAN": ("start", ["earliest"]),
    "FINISH_NO_EARLIER_THAN": ("finish", ["earliest"]),
    "START_NO_LATER_THAN": ("start", ["latest"]),
    "FINISH_NO_LATER_THAN": ("finish", ["latest"]),
    "MUST_START_ON": ("start", ["earliest", "latest"]),
    "START_ON": ("start", ["earliest", "latest"]),
    "MUST_FINISH_ON": ("finish", ["earliest", "latest"]),
    "FINISH_ON": ("finish", ["earliest", "latest"]),
}
SPANNING = ("LEVEL_OF_EFFORT", "HAMMOCK", "WBS_SUMMARY")
UNITS: dict[str, Unit] = {"MINUTES": "minute", "HOURS": "hour"}
OPEN_END_YEAR = 2049  # from this year on, MS Project means that there is no end
MINUTE = timedelta(minutes=1)


def plan_of(project: Any) -> Plan:
    """Return what one of MPXJ's projects states about its schedule."""
    check_size(len(project.getTasks()))
    return _Reader(project).plan()


class _Reader:
    """Converts one MPXJ project, and keeps the calendars, resources and rows it has converted."""

    def __init__(self, project: Any) -> None:
        self._project = project
        self._properties = project.getProjectProperties()
        self._is_primavera = text(self._properties.getFileApplication()) == "Primavera"
        self._calendars: dict[Any, WorkingTime] = {}
        self._project_calendar = self._calendar(
            self._properties.getActivityDefaultCalendar()
            or project.getDefaultCalendar()
            or project.addDefaultBaseCalendar()
        )
        self._shared = SharedCalendars(self._project_calendar)
        self._resources: dict[Any, Resource] = {}
        self._materials: list[str] = []
        self._rows: dict[Any, Task] = {}

    def plan(self) -> Plan:
        self._read_resources()
        due = self._properties.getMustFinishBy()
        ids = set[str]()
        for row in self._project.getTasks():
            if row.getID() == 0 and row.getUniqueID() == 0:  # MS Project's row for the whole plan
                due = row.getDeadline()
            elif not _is_blank(row):
                task = self._rows[row] = self._task(row)
                if task.id in ids:
                    task.id = f"{task.id} ({row.getUniqueID()})"
                ids.add(task.id)
        for row, task in self._rows.items():
            task.parent = self._rows.get(row.getParentTask())
        links = (link for row in self._rows for link in row.getPredecessors())
        return Plan(
            self._start(),
            self._project_calendar,
            list(self._rows.values()),
            [dependency for dependency in map(self._dependency, links) if dependency],
            list(self._resources.values()),
            self._materials,
            moment_or_none(due),
            moment_or_none(self._properties.getStatusDate()),
            may_start_early=not self._is_primavera,
            stores_hours=self._is_primavera,
        )

    def _start(self) -> datetime:
        """Return the project's start.

        For Primavera the planned start is used, as `getStartDate` is only the earliest stored
        start.
        """
        planned = self._properties.getPlannedStart() if self._is_primavera else None
        start = planned or self._properties.getStartDate() or self._project.getEarliestStartDate()
        if start is None:
            raise InputError("the plan has no start date")
        return moment(start)

    def _optional_calendar(self, calendar: Any) -> WorkingTime | None:
        return None if calendar is None else self._calendar(calendar)

    def _calendar(self, calendar: Any) -> WorkingTime:
        # Most resources have a calendar that only derives from another, and is slow to expand.
        while calendar.getParent() is not None and _only_inherits(calendar):
            calendar = calendar.getParent()
        if calendar not in self._calendars:
            self._calendars[calendar] = working_time(calendar)
        return self._calendars[calendar]

    def _read_resources(self) -> None:
        names = set()
        for resource in self._project.getResources():
            name = text(resource.getName()) or f"resource {resource.getID()}"
            is_placeholder = not text(resource.getName()) and resource.getUniqueID() == 0
            if name_of(resource.getType()) in ("MATERIAL", "COST"):
                self._materials.append(name)
            elif not is_placeholder:
                name = f"{name} ({resource.getID()})" if name in names else name
                names.add(name)
                self._resources[resource] = Resource(name, _availability(resource))

    def _task(self, row: Any) -> Task:
        task = _bare_task(row, _role(row))
        task.duration = span(row.getDuration(), self._properties)
        if row.getDuration() is not None and not self._is_primavera:
            task.unit = UNITS.get(name_of(row.getDuration().getUnits()), "day")
        assigned = self._choose_calendars(task, row)
        calendar = task.calendar or self._project_calendar
        task.is_placed_by_hand = name_of(row.getTaskMode()) == "MANUALLY_SCHEDULED"
        lacks_duration = not (task.duration.seconds or row.getMilestone() or self._is_primavera)
        if lacks_duration and task.start and task.finish and task.start < task.finish:
            task.duration = Span(calendar.seconds(task.finish) - calendar.seconds(task.start))
            task.is_placed_by_hand |= task.role == "work" and row.getPredecessors().isEmpty()
        task.constraints = _constraints(row)
        task.report = self._report(task, row)
        if self._is_primavera:
            self._apply_primavera_durations(task, row, calendar)
        add_assignments(task, row, assigned, calendar, self._is_primavera)
        dues = map(moment_or_none, (row.getDeadline(), row.getExternalLateFinish()))
        task.due = min(filter(None, dues), default=None)
        task.is_start_milestone = name_of(row.getActivityType()) == "START_MILESTONE"
        task.spans_its_summary = name_of(row.getActivityType()) == "WBS_SUMMARY"
        task.is_as_late_as_possible = "AS_LATE_AS_POSSIBLE" in map(
            name_of, (row.getConstraintType(), row.getSecondaryConstraintType())
        )
        task.is_subproject = bool(text(row.getSubprojectFile())) and not row.getExternalTask()
        return task

    def _choose_calendars(self, task: Task, row: Any) -> list[Assigned]:
        """Give the task the calendar by which its program schedules it, and return its assignments.

        In MS Project its own calendar and those of its resources all hold. In Primavera only its
        own does, or for a resource dependent activity only those of its resources.
        """
        own = task.calendar = self._optional_calendar(row.getCalendar())
        assigned = [
            Assigned(each, self._resources[each.getResource()], own or self._project_calendar)
            for each in row.getResourceAssignments()
            if each.getResource() in self._resources and units_of(each.getUnits())
        ]
        if self._is_primavera:
            own, follows = None, name_of(row.getActivityType()) == "RESOURCE_DEPENDENT"
        else:
            follows = own is None or not row.getIgnoreResourceCalendar()
        is_instant = row.getMilestone() and not task.duration.seconds
        takes_working_time = task.role == "work" and not (task.duration.is_elapsed or is_instant)
        if not (follows and assigned and takes_working_time):
            return assigned
        for source, resource, _ in assigned:
            resource.calendar = self._optional_calendar(source.getResource().getCalendar())
        with at(task.place):
            assigned = [
                each._replace(calendar=self._shared.of([each.resource], own)) for each in assigned
            ]
            task.calendar = self._shared.of([each.resource for each in assigned], own)
        task.follows_resources = True
        return assigned

    def _report(self, task: Task, row: Any) -> Report | None:
        """Return the task's progress, or None if it has not begun."""
        start, finish = map(moment_or_none, (row.getActualStart(), row.getActualFinish()))
        # Primavera's percentage only compares the remaining duration with the planned one.
        percent = None if self._is_primavera else float(row.getPercentageComplete() or 0)
        if not (start or finish or percent):
            return None
        remaining = None
        if (duration := row.getRemainingDuration()) is not None:
            remaining = span(duration, self._properties).seconds
        report = Report(percent, remaining, start or task.start, finish)
        if report.is_finished and task.role == "work":
            return report._replace(remaining=0, finish=finish or task.finish)
        resumes = map(moment_or_none, (row.getResume(), row.getRemainingEarlyStart()))
        return report._replace(resume=max(filter(None, resumes), default=None))

    def _apply_primavera_durations(self, task: Task, row: Any, calendar: WorkingTime) -> None:
        """Give a started activity its planned duration, and apply an Expected Finish.

        Primavera derives the remaining duration from that date, unless the option is off.
        """
        if task.report and row.getPlannedDuration() is not None:
            task.duration = span(row.getPlannedDuration(), self._properties)
            if not (task.duration.seconds or task.is_finished):
                task.duration = Span(task.report.remaining or 0)
        expected = moment_or_none(row.getExpectedFinish())
        begin = task.start
        if task.report:
            begin = task.report.resume or moment_or_none(self._properties.getStatusDate())
        has_work = task.role == "work" and task.duration.seconds and not task.is_finished
        if not (expected and begin and has_work and self._properties.getUseExpectedFinishDates()):
            return
        if (left := calendar.seconds(expected) - calendar.seconds(begin)) <= 0:
            return
        if task.report:
            task.report = task.report._replace(remaining=left)
        else:
            task.duration = Span(left)
            task.constraints.append(Constraint("finish", "earliest", expected))

    def _dependency(self, link: Any) -> Dependency | None:
        """Convert a link, or return None if its predecessor is a row that was skipped."""
        source = link.getPredecessorTask()
        after = self._rows[link.getSuccessorTask()]
        is_inside = source.getParentFile() == self._project
        before = self._rows.get(source) if is_inside else _bare_task(source, "outside")
        if before is None:
            return None
        lag = self._lag(link.getLag(), before)
        calendar = link.getSuccessorTask().getCalendar()
        if self._is_primavera:
            counts_on = name_of(self._properties.getRelationshipLagCalendar())
            lag = lag._replace(is_elapsed=counts_on == "TWENTY_FOUR_HOUR")
            calendar = {"PREDECESSOR": source.getCalendar(), "SUCCESSOR": calendar}.get(counts_on)
        return Dependency(
            before, after, str(link.getType()), lag, self._optional_calendar(calendar)
        )

    def _lag(self, lag: Any, before: Task) -> Span:
        """Convert a lag. A percentage refers to the predecessor's duration, to the minute."""
        unit = "" if lag is None else name_of(lag.getUnits())
        if not unit.endswith("PERCENT"):
            return span(lag, self._properties)
        seconds, is_elapsed = before.duration
        if unit == "ELAPSED_PERCENT" and not is_elapsed:
            seconds = seconds * 24 * HOUR // (60 * int(self._properties.getMinutesPerDay()))
            is_elapsed = True
        return Span(60 * round(seconds / 60 * lag.getDuration() / 100), is_elapsed)


def _bare_task(row: Any, role: Role) -> Task:
    """Return a task that has only the row's id, name, role and stored dates."""
    id_ = (not row.getSummary() and text(row.getActivityID())) or str(row.getID())
    start = moment_or_none(row.getStart())
    finish = moment_or_none(row.getFinish())
    return Task(id_, text(row.getName()), role, start=start, finish=finish)


def _is_blank(row: Any) -> bool:
    """Return whether a row is only an empty line of the plan."""
    if row.getNull() or row.getName() is not None:
        return bool(row.getNull())
    if (duration := row.getDuration()) is None:
        return True
    is_linked = len(row.getPredecessors()) or len(row.getSuccessors()) or row.hasChildTasks()
    is_stated = row.getActivityID() or row.getConstraintDate() or row.getDeadline()
    return not (duration.getDuration() or is_linked or is_stated)


def _role(row: Any) -> Role:
    if not row.getActive():
        return "inactive"
    if row.getExternalTask():
        return "outside"
    if row.getSummary() and (row.hasChildTasks() or not text(row.getSubprojectFile())):
        return "summary"
    return "spanning" if name_of(row.getActivityType()) in SPANNING else "work"


def _constraints(row: Any) -> list[Constraint]:
    """Return the date constraints of a row, including those from links to other projects."""
    constraints = []
    for kind, when in (
        (name_of(row.getConstraintType()), row.getConstraintDate()),
        (name_of(row.getSecondaryConstraintType()), row.getSecondaryConstraintDate()),
        ("START_NO_EARLIER_THAN", row.getExternalEarlyStart()),  # by links from other projects
    ):
        if kind in CONSTRAINTS and when is not None:
            end, bounds = CONSTRAINTS[kind]
            constraints += [Constraint(end, bound, moment(when)) for bound in bounds]
    return constraints


def _only_inherits(calendar: Any) -> bool:
    """Return whether a calendar changes nothing about its parent calendar."""
    days = {name_of(day_type) for day_type in calendar.getCalendarDayTypes()}
    has_changes = len(calendar.getCalendarExceptions()) or len(calendar.getWorkWeeks())
    return days <= {"", "DEFAULT"} and not has_changes


def _availability(resource: Any) -> list[tuple[datetime, Fraction]]:
    """Return the capacity over time. Outside the ranges that the resource lists, it is 0."""
    ranges = sorted(
        (
            moment_or_none(entry.getRange().getStart()) or datetime.min,
            moment_or_none(entry.getRange().getEnd()) or datetime.max,
            units_of(entry.getUnits()),
        )
        for entry in resource.getAvailability()
    )
    steps = {datetime.min: Fraction(0) if ranges else units_of(resource.getMaxUnits())}
    for k, (first, last, units) in enumerate(ranges, 1):
        steps[first] = units
        # A range is written up to its last minute, such as 23:59.
        is_continued = k < len(ranges) and ranges[k][0] - last <= MINUTE
        if last.year < OPEN_END_YEAR and not is_continued:
            steps[last + MINUTE if last.minute == 59 else last] = Fraction(0)
    return sorted(steps.items())
