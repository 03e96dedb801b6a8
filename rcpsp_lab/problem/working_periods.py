"""Calendars as arrays that count the working periods before any time, and invert that count.

Time is cut into *pieces* at the exceptional days of a calendar. Within a piece one weekly *pattern*
repeats, so the arrays grow with the number of exceptions, and not with the length of the project.
The first piece has no beginning and the last has no end.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.support.calendars import Shifts, WorkingTime

LONG_AGO = -(2**62)
MAX_TABULATED = 500_000  # calendars × periods


class WorkingPeriods(NamedTuple):
    """The working periods of several calendars on one axis.

    The methods take a calendar's index, and a number or an array of numbers. Working period 0 is
    the first one from time 0 on.
    """

    first: Integers  # each calendar's first piece, and then the number of all pieces
    since: Integers  # by piece: the time at which it begins
    worked: Integers  # by piece: the working periods before it
    offset: Integers  # by piece: its count of working periods, less the count of its pattern
    pattern: Integers  # by piece
    before: np.ndarray  # patterns × (periods of a week + 1): the working periods before each
    position: np.ndarray  # patterns × periods of a week: where each working period lies
    # For kernels: `count` and `begin` by calendar, for the numbers from 0 up to some limit.
    counts: np.ndarray = np.empty((0, 0), np.int32)
    begins: np.ndarray = np.empty((0, 0), np.int32)

    @classmethod
    def of(cls, calendars: Sequence[WorkingTime], axis: WorkingTime) -> "WorkingPeriods":
        """Lay out calendars whose shifts begin and end at whole periods of the axis."""
        per_day = axis.day // axis.period
        day_zero = axis.moment(0).date()
        midnight = axis.seconds(day_zero) // axis.period  # the time at which that day begins
        patterns: dict[tuple[Shifts, ...], int] = {}
        tables = []
        for calendar in calendars:
            regular = patterns.setdefault(calendar.week, len(patterns))
            pieces = {LONG_AGO: regular}  # each piece's pattern, by its beginning
            for day, shifts in sorted(calendar.exceptions.items()):
                begin = midnight + (day - day_zero).days * per_day
                pieces[begin] = patterns.setdefault((shifts,) * 7, len(patterns))
                pieces[begin + per_day] = regular
            table = np.array([list(pieces), list(pieces.values())], np.int64)
            tables.append(table[:, np.diff(table[1], prepend=-1) != 0])
        works = np.array([_mask(week, per_day, axis.period) for week in patterns])
        works = np.roll(works, midnight - day_zero.weekday() * per_day, axis=1)
        before = np.pad(works.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        position = (~works).argsort(axis=1, kind="stable").astype(np.int32)
        since, pattern = np.concatenate(tables, axis=1)
        offset = np.concatenate([_offsets(before, *table) for table in tables])
        worked = np.where(since == LONG_AGO, LONG_AGO, offset + _count(before, pattern, since))
        first = np.cumsum([0, *(table.shape[1] for table in tables)])
        return cls(first, since.copy(), worked, offset, pattern.copy(), before, position)

    def tabulated(self, limit: int) -> "WorkingPeriods":
        """Return a copy with tables up to the limit, or with none if they would be too large."""
        calendars = range(len(self.first) - 1)
        if limit * len(calendars) > MAX_TABULATED or limit * self.week >= 2**30:
            return self
        counts = np.array([self.count(k, np.arange(limit)) for k in calendars], np.int32)
        begins = np.array([self.begin(k, np.arange(limit)) for k in calendars], np.int32)
        return self._replace(counts=counts, begins=begins)

    @property
    def week(self) -> int:
        """The number of periods in a week."""
        return int(self.position.shape[1])

    def weekly(self, calendar: Any) -> Any:
        """Return the number of working periods in a regular week."""
        return self.before[self.pattern[self.first[calendar]], -1]

    def count(self, calendar: int, time: Any) -> Any:  # type: ignore[override]
        """Return the number of working periods from time 0 to `time`."""
        piece = self._piece(self.since, calendar, time)
        return self.offset[piece] + _count(self.before, self.pattern[piece], time)

    def begin(self, calendar: int, count: Any) -> Any:
        """Return the time at which work goes on after `count` working periods."""
        piece = self._piece(self.worked, calendar, count)
        pattern = self.pattern[piece]
        weeks, rest = divmod(count - self.offset[piece], self.before[pattern, -1])
        return weeks * self.week + self.position[pattern, rest]

    def end(self, calendar: int, count: Any) -> Any:
        """Return the time at which `count` working periods are done."""
        return self.begin(calendar, count - 1) + 1

    def runs(self, calendar: int, first: int, last: int) -> Integers:
        """Return a row of the begin and the end of each run of work between two times."""
        low, high = self._piece(self.since, calendar, np.array([first, last]))
        cuts = [first, *self.since[low + 1 : high + 1].tolist(), last]
        edges = [np.array(cuts)]
        for pattern, begin, end in zip(self.pattern[low : high + 1], cuts, cuts[1:], strict=False):
            works = np.diff(self.before[pattern])
            changes = np.flatnonzero(works != np.roll(works, 1))
            weeks = np.arange(begin // self.week, end // self.week + 1)
            times = (self.week * weeks[:, None] + changes).ravel()
            edges.append(times[(begin < times) & (times < end)])
        times = np.unique(np.concatenate(edges))
        is_working = np.diff(self.count(calendar, times)) > 0
        return times[np.diff(is_working, prepend=False, append=False)].reshape(-1, 2)

    def _piece(self, keys: Integers, calendar: int, value: Any) -> Any:
        """Return the calendar's last piece whose key is not above the value."""
        low, high = self.first[calendar], self.first[calendar + 1]
        return low + keys[low + 1 : high].searchsorted(value, side="right")


def _mask(week: tuple[Shifts, ...], per_day: int, period: int) -> np.ndarray:
    """Return for each period from Monday's first on whether it is a working period."""
    if per_day == 1:
        return np.array([bool(shifts) for shifts in week])
    works = np.zeros((7, per_day), bool)
    for day, shifts in enumerate(week):
        for begin, end in shifts:
            works[day, begin // period : end // period] = True
    return works.ravel()


def _count(before: np.ndarray, pattern: Any, time: Any) -> Any:
    """Return the working periods from time 0 to `time`, if the pattern held throughout."""
    weeks, rest = np.divmod(time, before.shape[1] - 1)
    return weeks * before[pattern, -1] + before[pattern, rest]


def _offsets(before: np.ndarray, since: Integers, pattern: Integers) -> Integers:
    """Return the offsets that make one calendar's count continuous, and 0 at time 0."""
    jumps = _count(before, pattern[:-1], since[1:]) - _count(before, pattern[1:], since[1:])
    offsets = np.append(0, jumps.cumsum())
    return offsets - offsets[since.searchsorted(0, side="right") - 1]
