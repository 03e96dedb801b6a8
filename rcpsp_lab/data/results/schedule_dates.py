"""Convert the dates in a schedule file to start times, and check them against the schedule."""

from datetime import date, datetime

from rcpsp_lab.data.formats.working_time import require_start
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.calendars import WorkingTime

Dates = dict[str, date]  # A date for each activity id.


def with_starts_on(schedule: Schedule, start_dates: Dates) -> Schedule:
    """Return the schedule with start times, from their dates, for activities that have none.

    A milestone is placed at the end of its day if its precedence relations require that.
    """
    if not (unplaced := [id_ for id_ in start_dates if id_ not in schedule.start]):
        return schedule
    instance = schedule.fixed.instance
    calendar = require_start(instance.working_time, f"the start of {unplaced[0]!r}")
    start = dict(schedule.start)
    start |= {id_: calendar.seconds(start_dates[id_]) // calendar.period for id_ in unplaced}
    ids = instance.ids
    durations = instance.durations
    gaps = instance.gaps
    for j in (j for j in instance.order if durations[j] == 0 and ids[j] in unplaced):
        incoming = (instance.arcs[:, 1] == j).nonzero()[0]
        predecessors = zip(instance.arcs[incoming, 0], gaps[incoming], strict=True)
        if any(
            start.get(ids[i], 0) + durations[i] + gap > start[ids[j]] for i, gap in predecessors
        ):
            start[ids[j]] = calendar.seconds(start_dates[ids[j]], is_end=True) // calendar.period
    return Schedule(schedule.instance, start, schedule.mode)


def false_dates(schedule: Schedule, start_dates: Dates, finish_dates: Dates) -> list[str]:
    """Return a message for each given date that contradicts the schedule's times.

    If the project has no start date, dates cannot be checked.
    """
    if (calendar := schedule.instance.working_time) is None:
        return []
    violations = []
    actual = schedule.dates
    for id_, finish in schedule.finish.items():
        times = schedule.start[id_], finish
        # `side` is 0 for the start and 1 for the finish.
        for side, stated_date in enumerate((start_dates.get(id_), finish_dates.get(id_))):
            # A milestone may be dated at the start of a period, or at the end of the one before.
            readings = (False, True) if times[0] == finish else (bool(side),)
            if stated_date and not any(
                _is_at(calendar, stated_date, times[side], is_end) for is_end in readings
            ):
                violations.append(
                    f"activity {id_!r} {('starts', 'finishes')[side]} on {actual[id_][side]}, "
                    f"but is given as {stated_date.isoformat()}"
                )
    return violations + _misdated_milestones(schedule, calendar, start_dates | finish_dates)


def _misdated_milestones(
    schedule: Schedule, calendar: WorkingTime, stated_dates: Dates
) -> list[str]:
    """Report milestones whose period is right, but whose date is on the wrong side of a pause."""
    violations = []
    actual = schedule.dates
    finish = schedule.finish
    columns = schedule.instance.attributes
    for id_, release, deadline in zip(
        schedule.instance.ids, columns["release"], columns["deadline"], strict=True
    ):
        if (
            id_ not in stated_dates
            or (time := finish[id_]) != schedule.start[id_]
            or release == deadline
        ):
            continue
        day = stated_dates[id_].isoformat()[: len(actual[id_][0])]
        evening = calendar.text(time, is_end=True)
        morning = calendar.text(time)
        if time == deadline and evening < day == morning:
            violations.append(f"activity {id_!r} finishes on {day}, after its deadline {evening}")
        elif time == release and day == evening < actual[id_][0]:
            violations.append(
                f"activity {id_!r} starts on {day}, before its release date {morning}"
            )
    return violations


def _is_at(calendar: WorkingTime, stated_date: date, time: int, is_end: bool) -> bool:
    """Return whether a date or moment denotes this time, read as a start or as a finish."""
    if isinstance(stated_date, datetime):
        return calendar.seconds(stated_date) == time * calendar.period
    return calendar.text(time, is_end).startswith(stated_date.isoformat())
