"""Work out when each activity of a new instance works, and lay that out on its time axis."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

from rcpsp_lab.problem.activity import Activity, ActivityError, Link, Stretch
from rcpsp_lab.problem.attributes import Attributes, with_likely_durations
from rcpsp_lab.problem.calendars import PROJECT, CalendarLink, Calendars
from rcpsp_lab.problem.dated_limits import AxisConverter, limits_of, without_limits
from rcpsp_lab.problem.time_axis import round_the_clock, time_axis
from rcpsp_lab.problem.work_calendar import (
    ELAPSED,
    Elapsed,
    StatedCalendar,
    WorkCalendar,
    completed,
    intersection,
    union,
)
from rcpsp_lab.problem.working_periods import WorkingPeriods
from rcpsp_lab.support.calendars import HOUR, SECONDS, WorkingTime, usual_shifts
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import listed

MAX_WEEKS = 10_000  # of one duration or lag; every pause in them takes memory


def project_calendar_of(
    start: date | None, calendar: StatedCalendar | None, unit: str
) -> WorkingTime | None:
    """Return the project's calendar from the arguments of `Instance`, or None without a start."""
    if isinstance(calendar, WorkingTime):
        return calendar if start is None else replace(calendar, start=start)
    if start is None:
        if calendar is not None:
            raise InputError("a calendar needs the project's first day: give start=")
        return None
    if not isinstance(start, date):
        raise InputError(f"the start is {start!r}, but must be a date")
    if unit not in ("day", *SECONDS):
        raise InputError(f"the unit is {unit!r}, not one of day, hour, minute and second")
    office_week = WorkingTime(start, (usual_shifts(8 * HOUR),) * 5 + ((),) * 2, 1)
    working = completed(calendar or office_week, office_week)
    return replace(working, period=SECONDS.get(unit, working.day))


def refuse_calendars(
    activities: list[Activity], resource_calendars: Mapping[str, Any], has_lags: bool
) -> None:
    """Raise an InputError if a project without a start has what only a start gives a meaning."""
    has_calendars = bool(resource_calendars) or any(
        activity.calendar is not None
        or activity.stretches
        or activity.latest_start is not None
        or activity.earliest_finish is not None
        or (has_lags and any(link.calendar is not None for link in _links_of(activity)))
        for activity in activities
    )
    if has_calendars:
        raise InputError(
            "calendars, stretches, latest_start and earliest_finish need the project's first day: "
            "give start="
        )


class Dating:
    """Works out each activity's calendar, and converts its time limits to the axis.

    If all calendars in use equal the project's, the axis is the project's own working time.

    Attributes:
        axis: The calendar that gives the periods their dates.
    """

    def __init__(
        self,
        activities: list[Activity],
        resources: tuple[str, ...],
        working: WorkingTime,
        resource_calendars: Mapping[str, StatedCalendar],
    ) -> None:
        if unknown := [name for name in resource_calendars if name not in resources]:
            raise InputError(f"the resource {unknown[0]!r} has a calendar, but no capacity")
        self._working, self._project = working, completed(working, working)
        if not any(working.week):
            raise InputError("the project's calendar has no working day")
        self._stated, self._resources = activities, resources
        self._resource_calendars = resource_calendars
        # None stands for the calendar that never pauses, until the unit of time is known.
        self._all: list[WorkingTime | None] = [self._project]
        self._indices: dict[Any, int] = {_key(self._project): PROJECT}
        self._completions: dict[tuple[int, int], WorkingTime] = {}
        self._combined: dict[Any, int] = {}
        self._in_use: dict[str, set[int]] = {name: set() for name in resources}  # by its users
        self._undated = undated = [without_limits(activity) for activity in activities]
        self._timed = with_likely_durations(undated, Attributes.of(undated))
        self._of_mode = [self._calendars_by_mode(j) for j in range(len(activities))]
        for j, activity in enumerate(activities):
            for link in _links_of(activity):
                self._lag_calendar(j, link)
        self.axis = working
        self._periods: WorkingPeriods | None = None
        self._has_stretches = any(activity.stretches for activity in activities)
        if len(self._all) > 1 or self._has_stretches:
            self._lay_out()

    def _lay_out(self) -> None:
        """Choose the axis, and lay the calendars out on it unless they all equal the project's."""
        needed = time_axis(self._working, [*self._completions.values(), ELAPSED])
        if needed.working.period != self._working.period:
            raise InputError(
                "the calendars have shifts that differ, or that do not fill whole periods; "
                f"count the durations in {needed.unit}s, and give unit={needed.unit!r}"
            )
        at_work = {PROJECT}.union(*(by_mode.values() for by_mode in self._of_mode))
        begin = min(calendar.moment(0) for k in at_work if (calendar := self._all[k]))
        clock = round_the_clock(self._project, needed.unit, begin)
        never_pausing = completed(clock, self._project)
        are_equal = all((calendar or never_pausing) == self._project for calendar in self._all)
        if are_equal and not self._has_stretches:  # Only the general scheme takes stretches.
            return
        self.axis = clock
        self._elapsed = self._indices[_key(never_pausing)] = self._index(None)
        self._of_resource = []
        for name in self._resources:
            calendar = completed(self._resource_calendars.get(name, self._project), self._project)
            # The calendar of a resource that nothing uses need not fit the periods.
            fits = time_axis(self._working, [calendar]).working.period == self._working.period
            self._of_resource.append(
                self._index(calendar) if fits and any(calendar.week) else PROJECT
            )
        self._of_users = [
            self._index(union(self._all[k] or never_pausing for k in sorted(in_use or {PROJECT})))
            for in_use in self._in_use.values()
        ]
        self._calendars = tuple(calendar or never_pausing for calendar in self._all)
        self._periods = WorkingPeriods.of(self._calendars, clock)

    def _index(self, calendar: WorkingTime | None) -> int:
        """Return a calendar's index, and add it to those in use if it is new."""
        key = calendar and _key(calendar)
        if key not in self._indices:
            self._indices[key] = len(self._all)
            self._all.append(calendar)
        return self._indices[key]

    def _calendars_by_mode(self, j: int) -> dict[int, int]:
        """Return the calendar of each mode of an activity. One that takes no time needs none."""
        activity = self._timed[j]
        by_mode = {}
        for number, mode in activity.numbered_modes.items():
            if not getattr(mode, "duration", 0):  # `modes_of` refuses what is not a `Mode`
                by_mode[number] = PROJECT
                continue
            used = [name for name in self._resources if mode.demands.get(name)]
            heeded = () if activity.ignores_resource_calendars else tuple(used)
            try:
                by_mode[number] = self._calendar_of(activity.calendar, heeded)
            except InputError as error:
                raise ActivityError(j, f"activity {activity.id!r}: {error}") from None
            for name in used:
                self._in_use[name].add(by_mode[number])
        return by_mode

    def _lag_calendar(self, j: int, link: Link) -> int:
        if not (link.lag or link.max_lag is not None):
            return PROJECT
        try:
            return self._calendar_of(link.calendar, ())
        except InputError as error:
            what = f"activity {self._stated[j].id!r}: the link from {link.predecessor!r}"
            raise ActivityError(j, f"{what}: {error}") from None

    def _calendar_of(self, own: StatedCalendar | Elapsed | None, used: tuple[str, ...]) -> int:
        """Return the index of the calendar in which a stated one and some resources all work."""
        if isinstance(own, Elapsed):
            return self._index(None)
        named = tuple(name for name in used if name in self._resource_calendars)
        follows_base = own is not None or len(named) < len(used) or not used
        if (key := (id(own), named, follows_base)) not in self._combined:
            base = self._project if own is None else self._completed(own, self._project)
            parts = {}
            if follows_base:
                parts["the project" if own is None else "the activity"] = base
            for name in named:
                stated = self._resource_calendars[name]
                has_no_week = isinstance(stated, WorkCalendar) and stated.workweek is None
                parts[repr(name)] = self._completed(stated, base if has_no_week else self._project)
            self._combined[key] = self._index(_where_all_work(parts))
        return self._combined[key]

    def _completed(self, stated: StatedCalendar, base: WorkingTime) -> WorkingTime:
        if (key := (id(stated), id(base))) not in self._completions:
            self._completions[key] = completed(stated, base)
        return self._completions[key]

    def calendars(self) -> Calendars | None:
        """Return the calendars for the instance, whose links and durations must be checked."""
        if self._periods is None:
            return None
        position = {str(activity.id): j for j, activity in enumerate(self._stated)}
        links, max_links = [], []
        for j, activity in enumerate(self._timed):
            for number, mode in activity.numbered_modes.items():
                self._require_short(j, "duration", mode.duration, self._of_mode[j][number])
            for stated in activity.predecessors:
                link = stated if isinstance(stated, Link) else Link(stated)
                ends = int(link.type[0] == "S"), int(link.type[1] == "F")
                calendar = self._lag_calendar(j, link)
                self._require_short(j, "lag", link.lag, calendar)
                row = CalendarLink(position[str(link.predecessor)], j, *ends, 0, calendar)
                links.append(row._replace(lag=int(link.lag)))
                if link.max_lag is not None:
                    max_links.append(row._replace(lag=int(link.max_lag)))
        return Calendars(
            self._calendars,
            self._periods,
            self._elapsed,
            tuple(next(iter(by_mode.values())) for by_mode in self._of_mode),
            tuple(self._of_mode),
            tuple(self._of_resource),
            tuple(self._of_users),
            tuple(dict.fromkeys(links)),
            tuple(dict.fromkeys(max_links)),
            self._stretches(),
        )

    def _stretches(self) -> dict[tuple[int, int], tuple[Stretch, ...]]:
        """Return the checked stretches by the positions of the activity and of the resource."""
        found = {}
        for j, activity in enumerate(self._timed):
            for name, stated in activity.stretches.items():
                what = f"activity {activity.id!r}: the stretches of {name!r}"
                stretches = tuple((int(a), int(b), int(amount)) for a, b, amount in stated)
                demand = 0 if activity.modes else activity.demands.get(name, 0)
                if not (stretches and all(0 < amount <= demand for *_, amount in stretches)):
                    raise ActivityError(
                        j, f"{what} need amounts from 1 to its demand, and no modes"
                    )
                ends = [0, *chain(*(stretch[:2] for stretch in stretches)), activity.duration]
                if ends != sorted(ends) or any(first == last for first, last, _ in stretches):
                    raise ActivityError(j, f"{what} must follow each other within its duration")
                found[j, self._resources.index(name)] = stretches
        return found

    def _require_short(self, j: int, what: str, periods: int, calendar: int) -> None:
        assert self._periods is not None
        if abs(periods) > MAX_WEEKS * int(self._periods.weekly(calendar)):
            raise ActivityError(
                j,
                f"activity {self._stated[j].id!r}: its calendar cannot hold a {what} of "
                f"{periods:,} periods in {MAX_WEEKS:,} weeks",
            )

    @property
    def converter(self) -> AxisConverter:
        """The converter of times to this axis."""
        calendars = self._calendars if self._periods else (self._working,)
        return AxisConverter(self.axis, calendars, self._periods)

    def activities(self) -> list[Activity]:
        """Return the activities with release dates, due dates and deadlines on the axis."""
        rows, converter = list(self._undated), self.converter
        for j, activity in enumerate(self._stated):
            if stated := limits_of(activity):
                works = {
                    (self._of_mode[j][number], getattr(mode, "duration", 0))
                    for number, mode in self._timed[j].numbered_modes.items()
                }
                try:
                    rows[j] = replace(rows[j], **converter.limits(stated, works))
                except InputError as error:
                    raise ActivityError(j, f"activity {activity.id!r}: {error}") from None
        return rows


def _where_all_work(calendars: dict[str, WorkingTime]) -> WorkingTime:
    """Return the intersection of named calendars, or raise an InputError that names a conflict."""
    common = intersection(calendars.values())
    if any(common.week):
        return common
    for name in list(calendars):  # Drop those that have no part in the conflict.
        others = {other: each for other, each in calendars.items() if other != name}
        if others and not any(intersection(others.values()).week):
            calendars = others
    if len(calendars) == 1:
        raise InputError(f"the calendar of {listed(calendars)} has no working day in its week")
    raise InputError(
        f"the calendars of {listed(calendars)} never meet in a regular week, so it cannot work"
    )


def _key(calendar: WorkingTime) -> tuple[Any, ...]:
    return calendar.week, tuple(calendar.exceptions.items())


def _links_of(activity: Activity) -> list[Link]:
    """Return the links that are not given as a bare id."""
    if isinstance(activity.predecessors, Link):  # `precedence_of` refuses that
        return []
    return [link for link in activity.predecessors if isinstance(link, Link)]
