"""Working time: from periods to dates, and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import accumulate

from rcpsp_lab.support.errors import InputError

HOUR = 3600
Shifts = tuple[tuple[int, int], ...]  # each from and until, in seconds after midnight


def length(shifts: Shifts) -> int:
    return sum(end - begin for begin, end in shifts)


@dataclass(frozen=True)
class WorkingTime:
    """Period 0 begins at the first working moment from `start` on.

    Wherever a method takes a `date`, that is the whole day, and a `datetime` is a moment.
    """

    start: date
    week: tuple[Shifts, ...]  # from Monday
    period: int  # in working seconds
    exceptions: Mapping[date, Shifts] = field(default_factory=dict)  # such as holidays

    @property
    def day(self) -> int:
        """The working seconds of a full day."""
        return max(map(length, self.week))

    def shifts(self, day: date) -> Shifts:
        return self.exceptions.get(day, self.week[day.weekday()])

    def seconds(self, when: date, is_end: bool = False) -> int:
        """The working time from the start to a moment, or to the beginning or the end of a day."""
        return self._since_year_one(when, is_end) - self._since_year_one(self.start, False)

    def earliest(self, when: date) -> int:
        """The first period that begins no earlier."""
        return max(0, -(-self.seconds(when) // self.period))

    def latest(self, when: date, what: str) -> int:
        """The last finish that is no later."""
        if when.toordinal() < self.start.toordinal():
            raise InputError(f"{what} is {when:%Y-%m-%d}, before the start {self.start:%Y-%m-%d}")
        return max(0, self.due(when))

    def due(self, when: date) -> int:
        """Return the last finish that is no later, which is negative before the project's start."""
        return self.seconds(when, is_end=True) // self.period

    def is_after_work(self, when: date) -> bool:
        """Return whether this is a moment of a working day at which its last shift is over."""
        day = date.fromordinal(when.toordinal())
        return self.seconds(day) < self.seconds(when) == self.seconds(day, is_end=True)

    def moment(self, time: float, is_end: bool = False) -> datetime:
        """Where work pauses at that time: when it is taken up, or if `is_end` when it stopped."""
        left = self._since_year_one(self.start, False) + round(time * self.period)
        is_end = is_end and time > 0
        search = bisect_left if is_end else bisect_right
        ordinal = search(range(1, date.max.toordinal() + 1), left, key=self._before)
        if not 0 < ordinal < date.max.toordinal():
            raise InputError(f"period {time:,} lies outside the years 1 to 9999")
        left -= self._before(ordinal)
        for begin, end in self.shifts(date.fromordinal(ordinal)):
            if left < end - begin + is_end:
                break
            left -= end - begin
        return datetime.fromordinal(ordinal) + timedelta(seconds=begin + left)

    def text(self, time: float, is_end: bool = False) -> str:
        """In ISO form, with the time of day if periods are shorter than days."""
        moment = self.moment(time, is_end)
        if self.period >= self.day:  # a shift that ends at midnight belongs to the day before
            return (moment - timedelta(seconds=int(is_end and time > 0))).date().isoformat()
        return moment.isoformat(timespec="seconds" if self.period < 60 else "minutes")

    def pauses_at(self, time: int) -> bool:
        """Return whether work is taken up at this time, after a pause or on a new day."""
        return time == 0 or self.text(time) != self.text(time, is_end=True)

    def span_text(self, periods: int) -> str:
        """Describe a length of time, as in `3 working days`."""
        units = {"day": self.day, "hour": HOUR, "minute": 60, "second": 1}
        unit = next(name for name, seconds in units.items() if self.period % seconds == 0)
        count = periods * self.period // units[unit]
        return f"{count} working {unit}{'' if abs(count) == 1 else 's'}"

    def _since_year_one(self, when: date, is_end: bool) -> int:
        day = date.fromordinal(when.toordinal())
        second = 24 * HOUR * is_end
        if isinstance(when, datetime):
            second = when.hour * HOUR + when.minute * 60 + when.second
        today = sum(max(0, min(second, end) - begin) for begin, end in self.shifts(day))
        return self._before(day.toordinal()) + today

    def _before(self, ordinal: int) -> int:
        """The working seconds of all earlier days. Day 1 was a Monday."""
        (weeks, rest), (days, changes) = divmod(ordinal - 1, 7), self._changes
        return weeks * self._in_week[7] + self._in_week[rest] + changes[bisect_left(days, ordinal)]

    @cached_property
    def _in_week(self) -> list[int]:
        return [*accumulate(map(length, self.week), initial=0)]

    @cached_property
    def _changes(self) -> tuple[list[int], list[int]]:
        """The exceptional days, and the seconds that those before each add to the usual."""
        days = sorted(self.exceptions)
        more = (length(self.exceptions[day]) - length(self.week[day.weekday()]) for day in days)
        return [day.toordinal() for day in days], [*accumulate(more, initial=0)]
