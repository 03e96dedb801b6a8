"""Read from MPXJ when, within its task, each assignment takes its resource."""

from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.plans.model import Assignment, Load, Resource, Span, Task, share_of
from rcpsp_lab.data.formats.plans.mpxj_bridge import java, moment, moment_or_none, name_of
from rcpsp_lab.support.calendars import WorkingTime

Stretch = tuple[int, int]  # from when to when, in working seconds after the task's start


def units_of(percent: Any) -> Fraction:
    """Convert MPXJ's percentage of a resource, which is 100 if it is not stated."""
    return Fraction(1) if percent is None else share_of(float(percent))


class Assigned(NamedTuple):
    """One of MPXJ's assignments, with its resource and the calendar on which its work counts."""

    source: Any
    resource: Resource
    calendar: WorkingTime

    @property
    def units(self) -> Fraction:
        return units_of(self.source.getUnits())


def add_assignments(
    task: Task, row: Any, assigned: list[Assigned], calendar: WorkingTime, is_primavera: bool
) -> None:
    """Give a task its assignments, and correct its duration for splits and mixed calendars.

    Args:
        task: The task, which has its duration, its calendar and its progress.
        row: MPXJ's task.
        assigned: Its assignments.
        calendar: The calendar by which the task works.
        is_primavera: Whether it is from Primavera, whose assignments' dates outweigh their work.
    """
    if task.role != "work" or task.duration.is_elapsed or task.is_finished:
        task.assignments = [Assignment(each.resource, each.units) for each in assigned]
        return
    by_work = [_stretch_by_work(each, calendar) for each in assigned]
    is_mixed = any(each.calendar != assigned[0].calendar for each in assigned)
    is_fixed = not is_primavera and name_of(row.getType()) == "FIXED_DURATION"
    if pieces := _pieces(row, task, calendar):
        _include_gaps(task, pieces, calendar)
    elif is_mixed and all(by_work) and not is_fixed:
        # The stored duration also counts the time in which only some of the resources work.
        task.duration = Span(max(stretch[1] for stretch in by_work if stretch))
        if task.report and task.report.remaining:
            remaining = min(task.duration.seconds, task.report.remaining)
            task.report = task.report._replace(remaining=remaining)
    seconds = task.duration.seconds
    for each, worked in zip(assigned, by_work, strict=True):
        contour = each.source.getWorkContour()
        is_flat = contour is None or contour.isContourFlat()
        if not is_flat and (load := _load_over_time(each, task, calendar)):
            task.assignments.append(Assignment(each.resource, each.units, load))
            continue
        stretch = worked if is_flat and not pieces else None
        if (is_primavera and not is_mixed) or stretch is None:
            stretch = _stretch_by_dates(each.source, task, calendar) or stretch
        begin, end = stretch or (0, seconds)
        held = _clipped(
            pieces or [(0, seconds)], begin, seconds if _is_about(end, seconds) else end
        )
        load = tuple((first, last, each.units) for first, last in held)
        task.assignments.append(Assignment(each.resource, each.units, load or None, not is_flat))


def _load_over_time(assigned: Assigned, task: Task, calendar: WorkingTime) -> Load:
    """Return an assignment's remaining work as the file spreads it, or nothing if it does not.

    That holds the gaps of a split task, and any contour.
    """
    if task.start is None:
        return ()
    source, origin = assigned.source, calendar.seconds(task.start)
    load = []
    for piece in source.getRawTimephasedRemainingRegularWork():
        first, last = (
            calendar.seconds(moment(when)) - origin
            for when in (piece.getStart(), piece.getFinish())
        )
        work = _seconds(piece.getTotalAmount(), source)
        if first < last and work >= (last - first) / 1000:  # less would round to no units
            is_even = abs(work - assigned.units * (last - first)) <= 60  # Work is rounded.
            units = assigned.units if is_even else share_of(100 * work / (last - first))
            load.append((first, last, units))
    fits = all(first >= 0 and last <= task.duration.seconds for first, last, _ in load)
    return tuple(load) if fits else ()


def _seconds(duration: Any, assignment: Any) -> int:
    """Convert work to seconds. Minutes would be too coarse for a small share of a resource."""
    if duration is None:
        return 0
    properties = assignment.getParentFile().getProjectProperties()
    minutes = duration.convertUnits(java("org.mpxj.TimeUnit").MINUTES, properties)
    return round(60 * float(minutes.getDuration()))


def _is_about(seconds: int, full: int) -> bool:
    """Return whether a time reaches another, if one allows for rounded work and units."""
    return seconds >= 0.99 * full - 60


def _clipped(stretches: list[Stretch], begin: int, end: int) -> tuple[Stretch, ...]:
    """Return the parts of the stretches that lie between two times."""
    clipped = ((max(first, begin), min(last, end)) for first, last in stretches)
    return tuple((first, last) for first, last in clipped if first < last)


def _stretch_by_work(assigned: Assigned, calendar: WorkingTime) -> Stretch | None:
    """Return the time that an assignment needs at its units, or None if it states no work.

    If the task's `calendar` has shorter or longer days than its own, it keeps its number of days.
    """
    source = assigned.source
    work, overtime, delay = (
        _seconds(duration, source)
        for duration in (source.getWork(), source.getOvertimeWork(), source.getDelay())
    )
    if work <= overtime:
        return None
    to_minutes = Fraction(calendar.day or 1, 60 * (assigned.calendar.day or 1))
    begin = round(delay * to_minutes)
    minutes = max(1, round((work - overtime) / assigned.units * to_minutes))
    return 60 * begin, 60 * (begin + minutes)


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


def _pieces(row: Any, task: Task, calendar: WorkingTime) -> list[Stretch]:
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
    task.duration = Span(max(task.duration.seconds, pieces[-1][1]))
    if task.report and task.report.resume and task.start:
        done = calendar.seconds(task.report.resume) - calendar.seconds(task.start)
        # The stored resumption may be the moment at which work stopped before a gap.
        done = next((max(done, begin) for begin, end in pieces if done < end), pieces[-1][0])
        resume = calendar.moment(calendar.seconds(task.start) + done)
        task.report = task.report._replace(remaining=task.duration.seconds - done, resume=resume)
