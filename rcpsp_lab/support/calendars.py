"""Convert between the periods of a schedule and calendar dates."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import accumulate

from rcpsp_lab.support.errors import InputError

HOUR = 3600
CLOCK_DAY = 24 * HOUR
SECONDS = {"second": 1, "minute": 60, "hour": HOUR}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
Shifts = tuple[tuple[int, int], ...]  # Each begin and end, in seconds after midnight.


def length(shifts: Shifts) -> int:
    """Return the working seconds of a day with these shifts."""
    return sum(end - begin for begin, end in shifts)


def usual_shifts(seconds: int) -> Shifts:
    """Return the shifts of a working day of this length.

    As in planning programs, work begins at 8:00 and has an hour's break at noon. A day of up to 4
    hours or of more than 12 has no break.
    """
    if 4 * HOUR < seconds <= 12 * HOUR:
        return (8 * HOUR, 12 * HOUR), (13 * HOUR, 9 * HOUR + seconds)
    begin = min(8 * HOUR, 24 * HOUR - seconds)
    return ((begin, begin + seconds),)


def weekdays(text: str, what: str) -> set[int]:
    """Parse `mon-fri`, `sun-thu` or `mon,wed-fri` into the numbers of the days. Monday is 0."""
    days: set[int] = set()
    for piece in text.lower().replace(" ", "").split(","):
        names = piece.split("-", 1)
        ends = [k for name in names for k, day in enumerate(WEEKDAYS) if day.startswith(name)]
        if len(ends) != len(names) or min(map(len, names)) < 2:
            raise InputError(f"{what} {text}: write days as in mon-fri, or mon,wed-sat")
        days |= {(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)}
    return days


@dataclass(frozen=True)
class WorkingTime:
    """A working calendar that maps periods to dates.

    Period 0 begins at the first working moment from `start` on. Wherever a method takes a `date`,
    that means the whole day, and a `datetime` means a single moment.
    """

    start: date
    week: tuple[Shifts, ...]  # The shifts of each weekday, from Monday on.
    period: int  # The length of one period, in working seconds.
    exceptions: Mapping[date, Shifts] = field(default_factory=dict)  # Holidays, for example.

    @property
    def day(self) -> int:
        """The working seconds of the longest day of the week."""
        return max(map(length, self.week))

    def shifts(self, day: date) -> Shifts:
        return self.exceptions.get(day, self.week[day.weekday()])

    def seconds(self, when: date, is_end: bool = False) -> int:
        """Return the working seconds from the project's start to `when`.

        A whole day counts from its beginning, or from its end if `is_end` is true.
        """
        return self._seconds_since_year_one(when, is_end) - self._seconds_since_year_one(
            self.start, False
        )

    def earliest(self, when: date) -> int:
        """Return the first period that does not begin before `when`."""
        return max(0, -(-self.seconds(when) // self.period))  # The division rounds up.

    def latest(self, when: date, what: str) -> int:
        """Return the latest finish time that meets the deadline `when`.

        A deadline before the project's start is refused, with a message that calls it `what`.
        """
        if when.toordinal() < self.start.toordinal():
            raise InputError(f"{what} is {when:%Y-%m-%d}, before the start {self.start:%Y-%m-%d}")
        return max(0, self.due(when))

    def due(self, when: date) -> int:
        """Return the latest finish time that meets `when`. It is negative before the start."""
        return self.seconds(when, is_end=True) // self.period

    def is_after_work(self, when: date) -> bool:
        """Return whether `when` is a moment on a working day after that day's last shift."""
        day = date.fromordinal(when.toordinal())
        return self.seconds(day) < self.seconds(when) == self.seconds(day, is_end=True)

    def is_during_work(self, when: datetime) -> bool:
        """Return whether work goes on from this moment, as it does on Monday at 8:00."""
        return self.seconds(when) < self.seconds(when + timedelta(seconds=1))

    def moment(self, time: float, is_end: bool = False) -> datetime:
        """Return the date and time of day of a time in periods.

        If work pauses at that time, return the moment at which it resumes, or with `is_end` the
        moment at which it stopped.
        """
        remaining = self._seconds_since_year_one(self.start, False) + round(time * self.period)
        is_end = is_end and time > 0
        search = bisect_left if is_end else bisect_right
        ordinal = search(range(1, date.max.toordinal() + 1), remaining, key=self._seconds_before)
        if not 0 < ordinal < date.max.toordinal():
            raise InputError(f"period {time:,} lies outside the years 1 to 9999")
        remaining -= self._seconds_before(ordinal)
        for begin, end in self.shifts(date.fromordinal(ordinal)):
            # A finish may lie exactly at the end of a shift, but a start may not.
            if remaining < end - begin + is_end:
                break
            remaining -= end - begin
        return datetime.fromordinal(ordinal) + timedelta(seconds=begin + remaining)

    def text(self, time: float, is_end: bool = False) -> str:
        """Format a time as an ISO date, with the time of day if periods are shorter than days."""
        moment = self.moment(time, is_end)
        if self.period >= self.day:  # a shift that ends at midnight belongs to the day before
            return (moment - timedelta(seconds=int(is_end and time > 0))).date().isoformat()
        return moment.isoformat(timespec="seconds" if self.period < 60 else "minutes")

    def pauses_at(self, time: int) -> bool:
        """Return whether work resumes at this time, after a pause or on a new day."""
        return time == 0 or self.text(time) != self.text(time, is_end=True)

    def span_text(self, periods: int) -> str:
        """Describe a length of time, as in `3 working days`."""
        units = {"day": self.day, "hour": HOUR, "minute": 60, "second": 1}
        unit = next(name for name, seconds in units.items() if self.period % seconds == 0)
        count = periods * self.period // units[unit]
        return f"{count} working {unit}{'' if abs(count) == 1 else 's'}"

    def _seconds_since_year_one(self, when: date, is_end: bool) -> int:
        """Return the working seconds from 1 January of the year 1 to `when`."""
        day = date.fromordinal(when.toordinal())
        second = 24 * HOUR if is_end else 0
        if isinstance(when, datetime):
            second = when.hour * HOUR + when.minute * 60 + when.second
        today = sum(max(0, min(second, end) - begin) for begin, end in self.shifts(day))
        return self._seconds_before(day.toordinal()) + today

    def _seconds_before(self, ordinal: int) -> int:
        """Return the working seconds of all days before this one. Day 1 was a Monday."""
        weeks, rest = divmod(ordinal - 1, 7)
        days, changes = self._exception_totals
        return (
            weeks * self._week_totals[7]
            + self._week_totals[rest]
            + changes[bisect_left(days, ordinal)]
        )

    @cached_property
    def _week_totals(self) -> list[int]:
        """The working seconds of the first 0 to 7 days of a regular week."""
        return [*accumulate(map(length, self.week), initial=0)]

    @cached_property
    def _exception_totals(self) -> tuple[list[int], list[int]]:
        """The ordinals of the exceptional days, and running totals of the seconds they add."""
        days = sorted(self.exceptions)
        added = (length(self.exceptions[day]) - length(self.week[day.weekday()]) for day in days)
        return [day.toordinal() for day in days], [*accumulate(added, initial=0)]
