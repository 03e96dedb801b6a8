"""Convert release dates, due dates, deadlines and changes of capacity to the time axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from rcpsp_lab.problem.activity import Activity, Time
from rcpsp_lab.problem.attributes import TIMES, key_of
from rcpsp_lab.problem.calendars import PROJECT
from rcpsp_lab.problem.limits import checked_number
from rcpsp_lab.problem.working_periods import WorkingPeriods
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError

LIMITS = (*TIMES, "latest_start", "earliest_finish")
Work = tuple[int, int]  # the index of a calendar, and a duration


@dataclass(frozen=True)
class AxisConverter:
    """Converts dates, and numbers in the project's working time, to times on the axis."""

    axis: WorkingTime
    calendars: Sequence[WorkingTime]  # with the project's first
    periods: WorkingPeriods | None  # None if the axis is the project's own working time

    def changes(self, stated: Mapping[Any, Mapping[str, int]]) -> dict[int, Mapping[str, int]]:
        """Return the changes of capacity by their time on the axis."""
        changes: dict[int, Mapping[str, int]] = {}
        times = {when: self._morning(when, "the time of a change of capacity") for when in stated}
        for when in sorted(stated, key=lambda when: (times[when], str(when))):
            changes[times[when]] = {**changes.get(times[when], {}), **stated[when]}
        return changes

    def limits(self, stated: dict[str, Time], works: set[Work]) -> dict[str, Any]:
        """Convert an activity's time limits to a release date, a due date and a deadline.

        `works` holds the calendar and the duration of each of its modes.
        """
        releases, deadlines, limits = [], [], {}
        is_milestone = not any(duration for _, duration in works)
        if (when := stated.get("release")) is not None:
            time = self._morning(when, "the release date")
            if is_milestone and _is_whole_day(when) and self._works_on(PROJECT, when):
                time = self._begin(PROJECT, self._count(PROJECT, time))
            releases.append(time)
        if (when := stated.get("due")) is not None:
            limits["due"] = self._evening(when, "the due date", is_hard=False)
        if (when := stated.get("deadline")) is not None:
            deadlines.append(self._evening(when, "the deadline"))
        if (when := stated.get("earliest_finish")) is not None:
            releases.append(self._release_for(when, *_only(works, "earliest_finish")))
        if (when := stated.get("latest_start")) is not None:
            deadlines.append(self._deadline_for(when, *_only(works, "latest_start")))
        if releases:
            limits["release"] = max(0, *releases)
        if deadlines:
            limits["deadline"] = deadline = max(0, min(deadlines))
            # A milestone that is fixed to a pause's end and to its beginning has one moment.
            release = limits.get("release", 0)
            if is_milestone and self._count(PROJECT, release) == self._count(PROJECT, deadline):
                limits["deadline"] = max(release, deadline)
        return limits

    def _release_for(self, finish: Time, calendar: int, duration: int) -> int:
        """Return the release date that keeps an activity from finishing before a time."""
        time = self._evening(finish, "the earliest finish", is_hard=False)
        done = self._count(calendar, time)
        is_day_off = _is_whole_day(finish) and not self._works_on(calendar, finish)
        if duration:
            return self._begin(calendar, done + is_day_off - duration)
        return self._end(calendar, done) if _is_whole_day(finish) and not is_day_off else time

    def _deadline_for(self, start: Time, calendar: int, duration: int) -> int:
        """Return the deadline that keeps an activity from starting after a time."""
        what = "the latest start"
        is_moment = not _is_whole_day(start)
        time = self._evening(start, what) if isinstance(start, date) else self._morning(start, what)
        if not duration:
            return time
        return self._end(calendar, self._count(calendar, time) - 1 + is_moment + duration)

    def _morning(self, when: Any, what: str) -> int:
        """Return the first time on the axis that is not before a date or a project's period."""
        if isinstance(when, date):
            return self.axis.earliest(when)
        count = checked_number(when, what)
        return count and self._begin(PROJECT, count)

    def _evening(self, when: Any, what: str, is_hard: bool = True) -> int:
        """Return the last time on the axis that is not after a date or a project's period."""
        if not isinstance(when, date):
            count = checked_number(when, what, signed=not is_hard)
            return count and self._end(PROJECT, count)
        if is_hard:
            self.calendars[PROJECT].latest(when, what)  # This refuses a date before the start.
        return self.axis.due(when)

    def _works_on(self, calendar: int, day: Any) -> bool:
        return bool(self.calendars[calendar].shifts(day))

    def _count(self, calendar: int, time: int) -> int:
        return int(self.periods.count(calendar, time)) if self.periods else time

    def _begin(self, calendar: int, count: int) -> int:
        return int(self.periods.begin(calendar, count)) if self.periods else count

    def _end(self, calendar: int, count: int) -> int:
        return self._begin(calendar, count - 1) + 1


def _only(works: set[Work], what: str) -> Work:
    """Return the calendar and the duration that all modes of an activity must share."""
    (calendar, duration), *others = works
    if others:
        raise InputError(f"{what} needs the same duration and calendar in all its modes")
    return calendar, checked_number(duration, "the duration")


def _is_whole_day(when: Time) -> bool:
    return isinstance(when, date) and not isinstance(when, datetime)


def limits_of(activity: Activity) -> dict[str, Time]:
    """Return the time limits that an activity states, as fields or among its attributes."""
    stated = {name: getattr(activity, name) for name in LIMITS}
    stated |= {key_of(title): value for title, value in activity.attributes.items()}
    return {name: stated[name] for name in LIMITS if stated[name] is not None}


def without_limits(activity: Activity) -> Activity:
    """Return the activity without any of its time limits."""
    if not limits_of(activity):
        return activity
    others = {key: value for key, value in activity.attributes.items() if key_of(key) not in LIMITS}
    blanks: dict[str, Any] = dict.fromkeys(LIMITS)
    return replace(activity, attributes=others, **blanks)
