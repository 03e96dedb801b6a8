"""Collect what a plan states for the answer alone, such as stored dates and levels of effort."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from rcpsp_lab.data.formats.plans.calendars import counting
from rcpsp_lab.data.formats.plans.model import Dependency, Plan, Report, Task, moment_after
from rcpsp_lab.problem.plan_details import Anchor, PlanDetails, SpanningTask
from rcpsp_lab.problem.work_calendar import union
from rcpsp_lab.support.calendars import WorkingTime


def details_of(
    plan: Plan, beneath: Mapping[str, list[str]], morning_limits: list[tuple[str, str]]
) -> PlanDetails:
    """Return the details of a plan. `beneath` holds the ids of each summary's tasks."""
    waiting = [task for task in plan.tasks if not task.report]
    return PlanDetails(
        _stored_dates(plan),
        tuple(task.id for task in waiting if task.is_as_late_as_possible),
        _SpanningTasks(plan, beneath).all(),
        tuple(task.id for task in waiting if task.is_start_milestone and not task.duration.seconds),
        tuple(morning_limits),
    )


def _stored_dates(plan: Plan) -> dict[str, tuple[datetime, datetime]]:
    """Return the stored dates of the unfinished tasks, moved to where work begins and ends.

    The project's working time counts too, since GanttProject puts tasks on a resource's days off.
    """
    widened: dict[int, WorkingTime] = {}
    dates = {}
    for task in plan.tasks:
        if task.start is None or task.is_finished:
            continue
        if not task.duration.seconds:
            dates[task.id] = task.start, task.start
            continue
        own = counting(task.duration, task.calendar)
        if id(own) not in widened:
            widened[id(own)] = union([own, plan.calendar])
        calendar = widened[id(own)] if task.follows_resources else own
        finish = task.finish or moment_after(own, task.start, task.duration.seconds, is_end=True)
        dates[task.id] = moment_after(calendar, task.start), moment_after(calendar, finish, 0, True)
    return dates


class _SpanningTasks:
    """Finds the starts and finishes of scheduled tasks between which each spanning task lies."""

    def __init__(self, plan: Plan, beneath: Mapping[str, list[str]]) -> None:
        self._plan, self._beneath = plan, beneath
        self._links: dict[Task, list[Dependency]] = defaultdict(list)
        for link in plan.dependencies:
            self._links[link.before].append(link)
            self._links[link.after].append(link)

    def all(self) -> tuple[SpanningTask, ...]:
        tasks = []
        for row in self._plan.rows:
            if row.role == "spanning":
                report = row.report or Report()
                starts, finishes = (self._anchors(row, end, set()) for end in "SF")
                calendar = row.calendar or self._plan.calendar
                anchors = tuple(starts), tuple(finishes)
                tasks.append(
                    SpanningTask(row.id, row.name, calendar, *anchors, report.start, report.finish)
                )
        return tuple(tasks)

    def _anchors(self, row: Task, end: str, seen: set[tuple[Task, str]]) -> list[Anchor]:
        """Return the ends of scheduled tasks to which the start (S) or finish (F) of a row is tied.

        `seen` holds the ends of the spanning tasks that have been followed already.
        """
        calendar = self._plan.calendar
        if row.role == "work":
            return [Anchor(row.id, end == "F", 0, calendar)]
        if row.role == "summary" or row.spans_its_summary:
            summary = row.parent if row.spans_its_summary else row
            ids = self._beneath.get(summary.id, []) if summary else [t.id for t in self._plan.tasks]
            return [Anchor(id_, end == "F", 0, calendar) for id_ in ids]
        if row.role != "spanning" or (row, end) in seen:
            return []
        seen.add((row, end))
        anchors = []
        for link in self._links[row]:
            if link.after is row:
                other, lag = link.before, link.lag.seconds
                other_end, own_end = link.type[0], link.type[1]
            else:
                other, lag = link.after, -link.lag.seconds
                own_end, other_end = link.type[0], link.type[1]
            # Of two spanning tasks, only the successor follows the other.
            if own_end == end and (link.after is row or other.role != "spanning"):
                for anchor in self._anchors(other, other_end, seen):
                    counted_on = counting(link.lag, link.calendar) if lag else anchor.calendar
                    anchors.append(anchor._replace(lag=anchor.lag + lag, calendar=counted_on))
        return anchors
