"""Write a schedule as MS Project XML."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from rcpsp_lab.data.formats.options import Heading, ReadSummary
from rcpsp_lab.data.formats.plans.mpxj_bridge import java
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime
from rcpsp_lab.support.escaping import one_line

RELATIONS = {"FS": "FINISH_START", "SS": "START_START", "FF": "FINISH_FINISH", "SF": "START_FINISH"}


def project_xml(schedule: Schedule, summary: ReadSummary) -> bytes:
    """Return the solved project as XML, in a form that MS Project will not reschedule.

    Each task gets a start-no-earlier-than constraint at its scheduled start, which all its links
    allow.
    """
    instance = schedule.fixed.instance
    working = instance.working_time
    assert working is not None
    project = java("org.mpxj.ProjectFile")()
    _add_calendar(project, working)
    project.getProjectProperties().setProjectTitle(instance.name)
    project.getProjectProperties().setStartDate(_java_time(working.moment(0)))
    flat = [
        Heading(id_, name, None) for id_, name in zip(instance.ids, instance.names, strict=True)
    ]
    tasks = _add_rows(project, summary.outline or flat)
    dues = np.minimum(instance.attributes["deadline"], instance.attributes.get("due", np.inf))
    for j, (id_, (start, finish)) in enumerate(schedule.moments.items()):
        task = tasks[id_]
        duration = _duration(instance.durations[j], working)
        task.setDuration(duration)
        task.setRemainingDuration(duration)
        task.setMilestone(start == finish)
        task.setConstraintType(java("org.mpxj.ConstraintType").START_NO_EARLIER_THAN)
        task.setConstraintDate(_java_time(start))
        if dues[j] < np.inf:
            task.setDeadline(_java_time(working.moment(dues[j], is_end=True)))
        _extend_dates(task, _java_time(start), _java_time(finish))
    # MS Project has no maximum time lags. The start constraints keep them satisfied.
    for id_, links in zip(instance.ids, instance.forward_links, strict=True):
        for link in links:
            relation = java("org.mpxj.Relation").Builder().predecessorTask(tasks[link.predecessor])
            relation.type(java("org.mpxj.RelationType").valueOf(RELATIONS[link.type]))
            tasks[id_].addPredecessor(relation.lag(_duration(link.lag, working)))
    _add_resources(project, tasks, instance, summary.scales)
    out = java("java.io.ByteArrayOutputStream")()
    java("org.mpxj.mspdi.MSPDIWriter")().write(project, out)
    return bytes(out.toByteArray())


def _add_calendar(project: Any, working: WorkingTime) -> None:
    """Give the project a default calendar with this working week and these exceptions."""

    def fill(hours: Any, shifts: Shifts) -> None:
        for shift in shifts:
            ends = (java("java.time.LocalTime").ofSecondOfDay(t % (24 * HOUR)) for t in shift)
            hours.add(java("org.mpxj.LocalTimeRange")(*ends))

    calendar = project.addCalendar()
    calendar.setName("Standard")
    for day, shifts in zip(java("java.time.DayOfWeek").values(), working.week, strict=True):
        calendar.setWorkingDay(day, bool(shifts))
        fill(calendar.addCalendarHours(day), shifts)
    for day, shifts in sorted(working.exceptions.items()):
        fill(calendar.addCalendarException(java("java.time.LocalDate").parse(str(day))), shifts)
    project.setDefaultCalendar(calendar)
    project.getProjectProperties().setMinutesPerDay(java("java.lang.Integer")(working.day // 60))


def _add_rows(project: Any, outline: Sequence[Heading]) -> dict[str, Any]:
    """Add the outline's rows, and return them by id.

    MS Project numbers its rows itself, so the ids go into the field Text1.
    """
    tasks: dict[str, Any] = {}
    for id_, name, parent in outline:
        tasks[id_] = tasks.get(parent or "", project).addTask()
        tasks[id_].setName(one_line(name or id_))
        tasks[id_].setText(1, one_line(id_))
    project.getTasks().synchronizeTaskIDToHierarchy()
    return tasks


def _extend_dates(row: Any, start: Any, finish: Any) -> None:
    """Extend the dates of a task, and of each summary above it, to include this interval."""
    while row is not None:
        row.setStart(min(start, row.getStart() or start))
        row.setFinish(max(finish, row.getFinish() or finish))
        row = row.getParentTask()


def _add_resources(
    project: Any, tasks: dict[str, Any], instance: Instance, scales: Mapping[str, int]
) -> None:
    """Add each resource with its availability over time and its assignments."""
    working = instance.working_time
    double = java("java.lang.Double")
    assert working is not None
    changes = [working.moment(time) for time in instance.calendar.times[1:].tolist()]
    # MS Project writes these two dates for an open beginning and an open end.
    limits = [datetime(1984, 1, 1), *changes, datetime(2050, 1, 1)]
    for k, name in enumerate(instance.resources):
        resource = project.addResource()
        percent = 100 / scales.get(name, 1)
        resource.setName(one_line(name))
        for (first, last), amount in zip(
            pairwise(limits), instance.calendar.capacities[:, k].tolist(), strict=True
        ):
            ends = _java_time(first), _java_time(last - timedelta(minutes=1))
            resource.getAvailability().add(
                java("org.mpxj.Availability")(*ends, double(percent * amount))
            )
        for j in instance.demands[:, k].nonzero()[0]:
            task = tasks[instance.ids[j]]
            amount = percent * int(instance.demands[j, k])
            work = _duration(instance.durations[j] * amount / 100, working)
            assignment = task.addResourceAssignment(resource)
            assignment.setUnits(double(amount))
            assignment.setWork(work)
            assignment.setRemainingWork(work)


def _duration(periods: float, working: WorkingTime) -> Any:
    """Convert periods to an MPXJ duration in days or hours."""
    unit, size = ("DAYS", working.day) if working.period >= working.day else ("HOURS", HOUR)
    amount = float(periods * working.period / size)
    return java("org.mpxj.Duration").getInstance(amount, java("org.mpxj.TimeUnit").valueOf(unit))


def _java_time(moment: datetime) -> Any:
    return java("java.time.LocalDateTime").parse(moment.isoformat())
