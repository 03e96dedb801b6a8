"""The times of tasks that only span others, such as levels of effort and WBS summaries."""

from collections.abc import Mapping
from datetime import datetime

from rcpsp_lab.problem.plan_details import Anchor, SpanningTask
from rcpsp_lab.problem.schedule import Schedule

Moments = dict[str, tuple[datetime, datetime]]


def spanning_moments(schedule: Schedule) -> Moments:
    """Return when each spanning task begins and ends, by id."""
    instance = schedule.instance
    if not instance.details.spanning or instance.working_time is None:
        return {}
    moments = schedule.moments
    now = instance.working_time.moment(instance.progress.status_date if instance.progress else 0)
    return {task.id: _span(task, moments, now) for task in instance.details.spanning}


def spanning_times(schedule: Schedule) -> dict[str, tuple[int, int]]:
    """Return the start and the finish of each spanning task in periods, by id."""
    if (axis := schedule.instance.working_time) is None:
        return {}
    return {
        id_: (axis.seconds(start) // axis.period, axis.seconds(finish) // axis.period)
        for id_, (start, finish) in spanning_moments(schedule).items()
    }


def dates_with_spanning(schedule: Schedule) -> dict[str, tuple[str, str]]:
    """Return the dates of the schedule's activities, followed by those of its spanning tasks."""
    dates = schedule.dates
    for id_, (start, finish) in spanning_moments(schedule).items():
        dates[id_] = written_like(start, dates), written_like(finish, dates)
    return dates


def written_like(moment: datetime, dates: Mapping[str, tuple[str, str]]) -> str:
    """Write a moment in ISO form, as precisely as these dates of a schedule are written."""
    return moment.isoformat()[: len(next(iter(dates.values()))[0])]


def _span(task: SpanningTask, moments: Moments, now: datetime) -> tuple[datetime, datetime]:
    """Return the dates of a spanning task.

    As in Primavera, one that nothing starts begins `now`, and one that nothing ends takes no time.
    """
    calendar = task.calendar
    first = min((_moment(anchor, moments) for anchor in task.starts), default=now)
    start = task.actual_start or calendar.moment(calendar.seconds(first))
    last = max((_moment(anchor, moments) for anchor in task.finishes), default=start)
    finish = task.actual_finish or calendar.moment(calendar.seconds(last), is_end=True)
    return start, max(start, finish)


def _moment(anchor: Anchor, moments: Moments) -> datetime:
    when = moments[anchor.activity][anchor.is_finish]
    if not anchor.lag:
        return when
    return anchor.calendar.moment(anchor.calendar.seconds(when) + anchor.lag, anchor.lag > 0)
