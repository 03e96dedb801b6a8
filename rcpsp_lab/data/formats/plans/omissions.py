"""What a plan holds that bears on its schedule, and that we do not take."""

from collections.abc import Iterable
from typing import Any

from rcpsp_lab.data.formats.plans import java
from rcpsp_lab.data.formats.plans.times import is_elapsed, working_time
from rcpsp_lab.support.calendars import WorkingTime


def omissions(rows: list[Any], resources: list[Any], own: WorkingTime) -> list[str]:
    """Each kind with its count. `rows` are tasks and summaries. `own` is the plan's calendar."""
    tasks = [row for row in rows if not row.getSummary()]
    summaries = [row for row in rows if row.getSummary()]
    links = [link for row in rows for link in row.getPredecessors()]
    times = [link.getLag() for link in links] + [task.getDuration() for task in tasks]
    calendars = {each.getCalendar() for each in (*tasks, *resources)} - {None}
    known = set(rows)
    found: dict[str, Iterable[Any]] = {
        "other calendars": (_differs(calendar, own) for calendar in calendars),
        "tasks with progress": map(_has_progress, tasks),
        "split tasks": (len(task.getWorkSplits() or ()) > 1 for task in tasks),
        "elapsed durations and lags": map(is_elapsed, times),
        "dates of manually scheduled tasks": (
            _name(task.getTaskMode()) == "MANUALLY_SCHEDULED" for task in tasks
        ),
        "as late as possible": (
            _name(task.getConstraintType()) == "AS_LATE_AS_POSSIBLE" for task in tasks
        ),
        "tasks that span others": (
            _name(task.getActivityType()) in ("LEVEL_OF_EFFORT", "HAMMOCK") for task in tasks
        ),
        "tasks of other projects": (r.getExternalTask() or r.getSubprojectFile() for r in rows),
        "links from tasks left out": (link.getPredecessorTask() not in known for link in links),
        "delayed or uneven assignments": map(_is_uneven, _assignments(tasks)),
        "assignments of summary tasks": _assignments(summaries),
    }
    counts = {kind: sum(map(bool, each)) for kind, each in found.items()}
    return [f"{kind} ({count:,})" for kind, count in counts.items() if count]


def _differs(calendar: Any, own: WorkingTime) -> bool:
    has_work = any(calendar.isWorkingDay(day) for day in java("java.time.DayOfWeek").values())
    return not has_work or working_time(calendar, own.start) != own


def _has_progress(task: Any) -> bool:
    return bool(task.getActualStart() or float(task.getPercentageComplete() or 0))


def _assignments(rows: list[Any]) -> list[Any]:
    """MS Project gives a task without resources an assignment of nobody, which is left out."""
    return [each for row in rows for each in row.getResourceAssignments() if each.getResource()]


def _is_uneven(assignment: Any) -> bool:
    contour, delay = assignment.getWorkContour(), assignment.getDelay()
    return bool((contour and not contour.isContourFlat()) or (delay and delay.getDuration()))


def _name(constant: Any) -> str:
    return "" if constant is None else str(constant.name())
