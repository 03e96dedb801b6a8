"""The calendars of an instance: when each activity works, and what its links then mean."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import Stretch
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.time_axis import day_patterns
from rcpsp_lab.problem.working_periods import WorkingPeriods
from rcpsp_lab.support.calendars import WorkingTime

PROJECT = 0  # the index of the project's calendar


class CalendarLink(NamedTuple):
    """A link between two activities, which are given by their positions."""

    before: int
    after: int
    from_start: int  # 1 if it leads from the predecessor's start, and 0 if from its finish
    to_finish: int  # 1 if it leads to the successor's finish, and 0 if to its start
    lag: int
    calendar: int  # on which the lag counts

    @property
    def leads_to_a_morning(self) -> bool:
        """True if the link's bound is a time at which work begins, and not one at which it ends.

        A finish meets such a bound already if the successor has no working period in between, as
        Friday evening meets Monday morning.
        """
        return self.lag < 0 or (self.lag == 0 and bool(self.from_start))


@dataclass(frozen=True, eq=False)
class Calendars:
    """The calendars of an instance in which some differ from the project's.

    Attributes:
        all: Every calendar in use, with the project's first. The other fields hold indices in it.
        periods: The same calendars as arrays.
        elapsed: The calendar that never pauses, which is the time axis.
        of_activity: When each activity works: where its calendar and those of its resources meet.
        of_mode: For each activity, the same by the number of its mode.
        of_resource: The calendar of each renewable resource.
        of_users: For each resource, when any of the activities that need it works.
        links: Every link, with its minimum time lag.
        max_links: The links that have a maximum time lag, with that lag.
        stretches: By activity and resource, the `Activity.stretches` where there are any.
    """

    all: tuple[WorkingTime, ...]
    periods: WorkingPeriods
    elapsed: int
    of_activity: tuple[int, ...]
    of_mode: tuple[dict[int, int], ...]
    of_resource: tuple[int, ...]
    of_users: tuple[int, ...]
    links: tuple[CalendarLink, ...]
    max_links: tuple[CalendarLink, ...]
    stretches: dict[tuple[int, int], tuple[Stretch, ...]]

    @property
    def content(self) -> list[Any]:
        """All that decides which schedules are feasible, for a digest."""
        periods = self.periods
        in_use = {PROJECT, *(link.calendar for link in self.links + self.max_links)}
        in_use.update(*(by_mode.values() for by_mode in self.of_mode))
        pieces = [slice(*periods.first[index : index + 2]) for index in sorted(in_use)]
        weeks = [
            (periods.since[rows].tolist(), [self._changes[p] for p in periods.pattern[rows]])
            for rows in pieces
        ]
        links = [sorted(map(tuple, links)) for links in (self.links, self.max_links)]
        of_mode = [sorted(each.items()) for each in self.of_mode]
        return [periods.week, weeks, of_mode, links, *sorted(self.stretches.items())]

    @cached_property
    def _changes(self) -> list[list[int]]:
        """For each pattern, the times of the week at which work begins or ends."""
        works = np.diff(self.periods.before, axis=1)
        return [np.flatnonzero(row).tolist() for row in np.diff(works, axis=1, prepend=0)]

    @cached_property
    def shortest_runs(self) -> Integers:
        """For each calendar, a lower bound on the periods from one pause to the next."""
        seconds = [
            min(end - begin for shifts in day_patterns(calendar) for begin, end in shifts)
            for calendar in self.all
        ]
        return np.maximum(np.array(seconds) // self.all[PROJECT].period, 1)

    def of_modes(self, numbers: Integers) -> Integers:
        """Return the calendars for a table of mode numbers, which has a row for each activity."""
        rows = zip(self.of_mode, numbers.tolist(), strict=True)
        return np.array([[by_mode[number] for number in row] for by_mode, row in rows], np.int64)

    def links_among(self, kept: Integers) -> Integers:
        """Return rows of the links between the activities at these positions, numbered from 0."""
        number = np.full(len(self.of_activity), -1)
        number[kept] = np.arange(len(kept))
        links = np.array(self.links, np.int64).reshape(-1, len(CalendarLink._fields))
        links[:, :2] = number[links[:, :2]]
        return links[(links[:, :2] >= 0).all(axis=1)]

    def in_modes(self, numbers: Integers) -> "Calendars":
        """Return a copy in which each activity has the calendar of the mode with this number."""
        return replace(self, of_activity=tuple(self.of_modes(numbers[:, None])[:, 0].tolist()))

    def project_time(self, time: Any) -> Any:
        """Return the project's working periods up to a time. It may be an array, or a fraction."""
        if np.asarray(time).dtype.kind != "f":
            count = self.periods.count(PROJECT, np.asarray(time, np.int64))
            return count if np.ndim(time) else int(count)
        is_finite = np.isfinite(time)
        whole, fraction = np.divmod(np.where(is_finite, time, 0), 1)
        low, high = (self.periods.count(PROJECT, whole.astype(np.int64) + k) for k in (0, 1))
        return np.where(is_finite, low + fraction * (high - low), time)[()]

    def time_of_deadline(self, working_periods: float) -> int:
        """Return the time at which so many of the project's periods are done, rounded down.

        A fraction counts on the clock until the next period is done, so it can name any time.
        """
        whole, fraction = divmod(working_periods, 1)
        low, high = self._ends_of(int(whole))
        return low + math.floor(round(fraction * (high - low), 5))

    def deadline_at(self, time: int) -> float:
        """Return the number for which `time_of_deadline` gives this time."""
        whole = self.project_time(time)
        low, high = self._ends_of(whole)
        return float(whole + (time - low) / (high - low))

    def _ends_of(self, count: int) -> tuple[int, int]:
        """Return when `count` of the project's periods are done, and when the next one is."""
        low, high = self.periods.end(PROJECT, np.array([count, count + 1])).tolist()
        return max(low, 0), high

    def finishes(self, start: Integers, durations: Integers) -> Integers:
        """Return when each activity has had its working periods, from its start on."""
        finish = start.copy()
        for calendar, members in self._members.items():
            done = self.periods.count(calendar, start[members]) + durations[members]
            finish[members] = self.periods.end(calendar, done)
        return np.where(durations > 0, finish, start)

    def works(self, j: int, time: int) -> bool:
        """Return whether the period that begins at this time is a working period of activity j."""
        return bool(np.ptp(self.periods.count(self.of_activity[j], np.array([time, time + 1]))))

    def intervals(self, start: Integers, durations: Integers) -> list[Integers]:
        """Return for each activity a row of the begin and the end of each run of its work."""
        finish = self.finishes(start, durations)
        return [
            self.periods.runs(*row)
            for row in zip(self.of_activity, start.tolist(), finish.tolist(), strict=True)
        ]

    def runs_of_stretch(self, j: int, stretch: Stretch, start: int) -> Integers:
        """Return the `intervals` of one of the stretches of activity j."""
        calendar, periods = self.of_activity[j], self.periods
        first, last = periods.count(calendar, start) + np.array(stretch[:2])
        return periods.runs(calendar, periods.begin(calendar, first), periods.end(calendar, last))

    @cached_property
    def _members(self) -> dict[int, list[int]]:
        """The activities that have each calendar."""
        members = defaultdict(list)
        for j, calendar in enumerate(self.of_activity):
            members[calendar].append(j)
        return members

    def after_lag(self, link: CalendarLink, time: int) -> int:
        """Return the time at which a link's lag has passed, if it counts from `time`."""
        if link.lag == 0:
            return time
        count = self.periods.count(link.calendar, time) + link.lag
        return int((self.periods.end if link.lag > 0 else self.periods.begin)(link.calendar, count))

    def earliest_start(self, link: CalendarLink, time: int, calendar: int, duration: int) -> int:
        """Return the earliest start that a link allows its successor, if it leads from `time`."""
        bound = self.after_lag(link, time)
        if not (link.to_finish and duration):
            return bound
        if link.leads_to_a_morning:
            done = self.periods.count(calendar, bound)
        else:
            done = self.periods.count(calendar, bound - 1) + 1
        return int(self.periods.begin(calendar, done - duration))

    def latest_lead(self, link: CalendarLink, time: int, calendar: int, duration: int) -> int:
        """Return the latest time from which a link may lead, if it leads to its successor's `time`.

        This inverts `earliest_start`. The calendar and the duration are the successor's.
        """
        periods = self.periods
        if link.to_finish and duration and link.leads_to_a_morning:
            time = periods.begin(calendar, periods.count(calendar, time))
        if link.lag > 0:
            time = periods.begin(link.calendar, periods.count(link.calendar, time) - link.lag)
        elif link.lag < 0:
            done = periods.count(link.calendar, time + 1) - 1
            time = periods.begin(link.calendar, done - link.lag)
        return int(time)

    def keeping_links(self, is_kept: Callable[[CalendarLink], bool]) -> "Calendars":
        """Return a copy with only some of the links."""
        links, max_links = (tuple(filter(is_kept, rows)) for rows in (self.links, self.max_links))
        return replace(self, links=links, max_links=max_links)
