"""Read from MPXJ when, within its task, each assignment takes its resource."""

from fractions import Fraction
from typing import Any

from rcpsp_lab.data.formats.plans.model import Assignment, Resource, Span, Task, share_of
from rcpsp_lab.data.formats.plans.mpxj_bridge import java, moment, moment_or_none, span
from rcpsp_lab.support.calendars import WorkingTime, length

Stretch = tuple[int, int]  # from when to when, in working seconds after the task's start


def units_of(percent: Any) -> Fraction:
    """Convert MPXJ's percentage of a resource, which is 100 if it is not stated."""
    return Fraction(1) if percent is None else share_of(float(percent))


def add_assignments(
    task: Task,
    row: Any,
    assigned: list[tuple[Any, Resource]],
    calendar: WorkingTime,
    trusts_dates: bool,
) -> None:
    """Give a task its assignments, and correct its duration for splits and mixed calendars.

    Args:
        task: The task, which has its duration, its calendar and its progress.
        row: MPXJ's task.
        assigned: MPXJ's assignments, each with its resource.
        calendar: The calendar by which the task works.
        trusts_dates: Whether an assignment's dates say more about its length than its work does.
    """
    if task.role != "work" or task.duration.is_elapsed or task.is_finished:
        task.assignments = [
            Assignment(resource, units_of(a.getUnits())) for a, resource in assigned
        ]
        return
    properties = row.getParentFile().getProjectProperties()
    by_work = [_stretch_by_work(assignment, properties) for assignment, _ in assigned]
    pieces = _pieces(task, row, calendar)
    is_mixed = task.follows_resources and any(
        resource.calendar != assigned[0][1].calendar for _, resource in assigned
    )
    full = task.duration.seconds  # where an assignment ends that lasts as long as the task
    if pieces:
        _include_gaps(task, pieces, calendar)
    elif is_mixed and all(by_work):
        full = max(stretch[1] for stretch in by_work if stretch)
        _count_common_time(task, full, calendar, [resource for _, resource in assigned])
    for (assignment, resource), worked in zip(assigned, by_work, strict=True):
        contour = assignment.getWorkContour()
        is_flat = contour is None or contour.isContourFlat()
        stretch = worked if is_flat and not pieces else None
        if (trusts_dates and not is_mixed) or stretch is None:
            stretch = _stretch_by_dates(assignment, task, calendar) or stretch
        begin, end = stretch or (0, task.duration.seconds)
        if not pieces and _is_about(end, full):
            end = task.duration.seconds
        stretches = _clipped(pieces or [(0, task.duration.seconds)], begin, end)
        # MS Project calls every assignment of a split task contoured.
        held = sum(last - first for first, last in stretches)
        is_even = is_flat or (worked is not None and _is_about(worked[1] - worked[0], held))
        is_whole = stretches in ((), ((0, task.duration.seconds),))
        units = units_of(assignment.getUnits())
        task.assignments.append(
            Assignment(resource, units, None if is_whole else stretches, not is_even)
        )


def _is_about(seconds: int, full: int) -> bool:
    """Return whether a time reaches another, if one allows for rounded work and units."""
    return seconds >= 0.99 * full - 60


def _clipped(stretches: list[Stretch], begin: int, end: int) -> tuple[Stretch, ...]:
    """Return the parts of the stretches that lie between two times."""
    clipped = ((max(first, begin), min(last, end)) for first, last in stretches)
    return tuple((first, last) for first, last in clipped if first < last)


def _stretch_by_work(assignment: Any, properties: Any) -> Stretch | None:
    """Return the time that an assignment needs at its units, or None if it states no work."""
    work, overtime, delay = (
        span(duration, properties).seconds
        for duration in (assignment.getWork(), assignment.getOvertimeWork(), assignment.getDelay())
    )
    if work <= overtime:
        return None
    minutes = (work - overtime) / units_of(assignment.getUnits()) / 60
    return delay, delay + 60 * max(1, round(minutes))


def _stretch_by_dates(assignment: Any, task: Task, calendar: WorkingTime) -> Stretch | None:
    """Return the time between an assignment's stored dates, or None if it has none of its own.

    The end is counted back from the task's finish, so that it also holds for a running task.
    """
    field = java("org.mpxj.AssignmentField")
    first, last = (
        moment_or_none(assignment.getCachedValue(end)) for end in (field.START, field.FINISH)
    )
    if not (first and last and task.start and task.finish):
        return None
    begin = calendar.seconds(first) - calendar.seconds(task.start)
    return begin, task.duration.seconds - calendar.seconds(task.finish) + calendar.seconds(last)


def _pieces(task: Task, row: Any, calendar: WorkingTime) -> list[Stretch]:
    """Return the pieces of work of a split task, and an empty list for any other task."""
    ranges = list(row.getWorkSplits() or ())
    if len(ranges) < 2 or task.start is None:
        return []
    origin = calendar.seconds(task.start)
    pieces: list[Stretch] = []
    for piece in ranges:
        begin, end = (
            calendar.seconds(moment(when)) - origin for when in (piece.getStart(), piece.getEnd())
        )
        if pieces and begin <= pieces[-1][1]:  # The gap lies outside the working time.
            begin = pieces.pop()[0]
        pieces.append((begin, end))
    return pieces if len(pieces) > 1 else []


def _include_gaps(task: Task, pieces: list[Stretch], calendar: WorkingTime) -> None:
    """Lengthen a split task, and what remains of it, by the gaps between its pieces."""
    task.duration = Span(pieces[-1][1])
    if task.report and task.report.resume and task.start:
        done = calendar.seconds(task.report.resume) - calendar.seconds(task.start)
        # The stored resumption may be the moment at which work stopped before a gap.
        done = next((max(done, begin) for begin, end in pieces if done < end), pieces[-1][0])
        resume = calendar.moment(calendar.seconds(task.start) + done)
        task.report = task.report._replace(remaining=task.duration.seconds - done, resume=resume)


def _count_common_time(
    task: Task, longest: int, calendar: WorkingTime, resources: list[Resource]
) -> None:
    """Let a task whose resources work together last as long as its longest assignment.

    The stored duration also counts the time in which only some of the resources work. It is right
    only if they work in turns, so that the task's calendar has hours that one of theirs lacks.
    """
    weekly = [sum(map(length, each.calendar.week)) for each in resources if each.calendar]
    if min(weekly) < sum(map(length, calendar.week)):
        return
    task.duration = Span(longest)
    if task.report and task.report.remaining:
        task.report = task.report._replace(remaining=min(longest, task.report.remaining))
