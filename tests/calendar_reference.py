"""Drawn projects with calendars, and a naive scheduler that walks through them period by period.

It shares no code with the package. A period is a day, or an hour if the case says so.
"""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache

from rcpsp_lab import ELAPSED, Activity, Instance, Link, Mode, WorkCalendar

MONDAY = date(2027, 3, 1)
WEEKS = {
    "mon-fri": range(5),
    "mon-thu": range(4),
    "tue-sat": range(1, 6),
    "mon-sun": range(7),
    "wed,thu,sun": (2, 3, 6),
}
SHIFTS = {
    "08:00-12:00,13:00-17:00": (8, 9, 10, 11, 13, 14, 15, 16),
    "06:00-14:00": range(6, 14),
    "00:00-02:00,10:00-24:00": (0, 1, *range(10, 24)),
}
OFFICE_HOURS = next(iter(SHIFTS))


@dataclass(frozen=True)
class Week:
    days: str = "mon-fri"
    shifts: str = OFFICE_HOURS
    off: tuple = ()

    def stated(self):
        return WorkCalendar({self.days: self.shifts}, self.off, holidays=False)


@dataclass
class Task:
    modes: list  # of (duration, demands)
    links: list  # of (predecessor, type, lag, calendar)
    calendar: object = None
    limits: dict = field(default_factory=dict)  # whole days: release, due, deadline


@dataclass(eq=False)
class Case:
    """Times count in days or hours from midnight on MONDAY. The project starts on `first`."""

    per_day: int
    first: date
    project: Week
    resources: dict  # each resource's own week, or None
    capacities: dict  # by the first day on which they hold
    tasks: list

    def instance(self):
        def stated(week):
            return week.stated() if isinstance(week, Week) else week

        rows = []
        for j, task in enumerate(self.tasks):
            links = [Link(str(i), kind, lag, None, stated(on)) for i, kind, lag, on in task.links]
            work = dict(zip(("duration", "demands"), task.modes[0], strict=True))
            if len(task.modes) > 1:
                work = {"modes": [Mode(*mode) for mode in task.modes]}
            calendar = stated(task.calendar)
            rows.append(
                Activity(str(j), predecessors=links, calendar=calendar, **work, **task.limits)
            )
        first, *later = self.capacities
        return Instance(
            rows,
            self.capacities[first],
            capacities_from={day: self.capacities[day] for day in later},
            start=self.first,
            unit="day" if self.per_day == 1 else "hour",
            project_calendar=self.project.stated(),
            resource_calendars={k: week.stated() for k, week in self.resources.items() if week},
        )

    def day(self, time):
        return MONDAY + timedelta(time // self.per_day)

    def midnight(self, day):
        return (day - MONDAY).days * self.per_day

    def time(self, moment):
        return self.midnight(moment.date()) + (moment.hour if self.per_day > 1 else 0)

    def moment(self, time):
        return datetime(2027, 3, 1) + timedelta(hours=time * 24 // self.per_day)

    @cache  # noqa: B019
    def works(self, weeks, time):
        day = self.day(time)
        return all(
            day.weekday() in WEEKS[week.days]
            and (day not in week.off or day < self.first)
            and (self.per_day == 1 or time % 24 in SHIFTS[week.shifts])
            for week in weeks
        )

    def weeks(self, j, mode):
        task = self.tasks[j]
        if task.calendar is ELAPSED:
            return ()
        base = task.calendar or self.project
        weeks = [self.resources[k] or base for k in task.modes[mode][1]]
        return (*weeks, base) if task.calendar or not weeks else tuple(weeks)

    @cache  # noqa: B019
    def origin(self):
        in_use = [(self.project,)] + [
            self.weeks(j, mode)
            for j, task in enumerate(self.tasks)
            for mode, (duration, _) in enumerate(task.modes)
            if duration and task.calendar is not ELAPSED
        ]
        time = self.midnight(self.first)
        while not any(self.works(weeks, time) for weeks in in_use):
            time += 1
        return time

    @cache  # noqa: B019
    def periods(self, j, mode, start):
        """The periods in which an activity works, or None if it cannot start then."""
        weeks, periods = self.weeks(j, mode), []
        while len(periods) < self.tasks[j].modes[mode][0]:
            if self.works(weeks, start):
                periods.append(start)
            elif not periods:
                return None
            start += 1
        return periods

    def finish(self, j, mode, start):
        return max(self.periods(j, mode, start), default=start - 1) + 1

    def working_time(self, begin, end):
        return sum(self.works((self.project,), time) for time in range(begin, end))

    def meets_links(self, j, placed):
        mode, start = placed[j]
        for i, kind, lag, week in self.tasks[j].links:
            bound = placed[i][1] if kind[0] == "S" else self.finish(i, *placed[i])
            weeks, left = () if week is ELAPSED else (week or self.project,), abs(lag)
            while left:
                left -= self.works(weeks, bound if lag > 0 else bound - 1)
                bound += 1 if lag > 0 else -1
            time = start if kind[1] == "S" else self.finish(j, mode, start)
            is_morning = lag < 0 or (lag == 0 and kind[0] == "S")
            if kind[1] == "F" and is_morning and time > start:
                while not self.works(self.weeks(j, mode), time):  # Friday evening is Monday morning
                    time += 1
            if time < bound:
                return False
        return True

    def fits(self, j, placed):
        """Whether j's start meets its release date, calendar, incoming links and resources."""
        mode, start = placed[j]
        release = self.midnight(self.tasks[j].limits.get("release", self.first))
        periods = self.periods(j, mode, start)
        if periods is None or start < max(release, self.origin()):
            return False
        for time in periods:
            since = max(day for day in self.capacities if day <= self.day(time))
            running = [i for i in placed if time in self.periods(i, *placed[i])]
            for k in self.tasks[j].modes[mode][1]:
                load = sum(self.tasks[i].modes[placed[i][0]][1].get(k, 0) for i in running)
                if load > self.capacities[since][k]:
                    return False
        return self.meets_links(j, placed)

    def is_on_time(self, placed):
        return all(
            self.finish(j, *placed[j]) <= self.midnight(task.limits["deadline"] + timedelta(1))
            for j, task in enumerate(self.tasks)
            if "deadline" in task.limits
        )

    def is_feasible(self, placed):
        return (
            all(self.periods(j, *placed[j]) is not None for j in placed)
            and all(self.fits(j, placed) for j in placed)
            and self.is_on_time(placed)
        )

    def with_next(self, placed, j, mode=0):
        start = self.origin()
        while not self.fits(j, placed | {j: (mode, start)}):
            start += 1
        return placed | {j: (mode, start)}

    def is_ready(self, j, placed):
        return j not in placed and all(link[0] in placed for link in self.tasks[j].links)

    def serial(self, order):
        placed = {}
        for _ in order:
            placed = self.with_next(placed, next(j for j in order if self.is_ready(j, placed)))
        return placed

    def parallel(self, order):
        placed, clock = {}, self.origin()
        for _ in order:
            options = [(j, self.with_next(placed, j)) for j in order if self.is_ready(j, placed)]
            clock = max(clock, min(option[j][1] for j, option in options))
            placed = next(option for j, option in options if option[j][1] <= clock)
        return placed

    def all_schedules(self):
        """The schedules of the serial scheme for all lists and modes that meet the deadlines."""
        level = {(): {}}
        for _ in self.tasks:
            longer = (
                self.with_next(placed, j, mode)
                for placed in level.values()
                for j, task in enumerate(self.tasks)
                if self.is_ready(j, placed)
                for mode in range(len(task.modes))
            )
            level = {tuple(sorted(placed.items())): placed for placed in longer}
        return [placed for placed in level.values() if self.is_on_time(placed)]

    def end(self, placed):
        return max(self.finish(j, *placed[j]) for j in placed)

    def makespan(self, placed):
        return self.working_time(self.origin(), self.end(placed))

    def tardiness(self, placed):
        return sum(
            self.working_time(
                self.midnight(task.limits["due"] + timedelta(1)), self.finish(j, *placed[j])
            )
            for j, task in enumerate(self.tasks)
            if "due" in task.limits
        )

    def placed(self, schedule):
        """A schedule of the package in these terms."""
        return {
            int(id_): (schedule.mode.get(id_, 1) - 1, self.origin() + start)
            for id_, start in schedule.start.items()
        }

    def starts(self, placed):
        return {str(j): start - self.origin() for j, (_, start) in placed.items()}


def drawn_case(seed, size=7, hours=False, modes=False, deadlines=False, policy=False):
    """With `policy`, the case has only what a policy can honour."""
    rng = random.Random(seed)

    def day(low=0, high=20):
        return MONDAY + timedelta(rng.randint(low, high))

    def week():
        shifts = rng.choice(list(SHIFTS)) if hours else OFFICE_HOURS
        return Week(rng.choice(list(WEEKS)), shifts, tuple(day() for _ in range(rng.randint(0, 3))))

    def other(share):
        return rng.choice([week(), week(), ELAPSED]) if rng.random() < share else None

    def mode():
        demands = {k: rng.randint(1, 2) for k in rng.sample("ABC", rng.randint(0, 2))}
        return rng.randint(1, 12 if hours else 4), demands

    tasks = []
    for j in range(size):
        kinds = ["FS", "FS", "SS"] if policy else ["FS", "FS", "FS", "SS", "FF", "SF"]
        lags = [0, 0, 1, 3] if policy else [0, 0, 0, 1, 3, -1, -2]
        before = rng.sample(range(j), min(j, rng.randint(0, 2)))
        links = [(i, rng.choice(kinds), rng.choice(lags), other(0.4)) for i in before]
        task = Task([mode() for _ in range(rng.randint(1, 1 + modes))], links, other(0.25))
        if j == 0:
            task.calendar = Week("mon-sun")  # so that there always are calendars
        elif rng.random() < 0.15:
            task.modes = [(0, {})]
        if task.modes[0][0]:
            if rng.random() < 0.2:
                task.limits["release"] = day(0, 9)
            if rng.random() < 0.6 or j == 0:
                task.limits["due"] = day(6, 10 if hours else 16)
            if deadlines and rng.random() < 0.3:
                task.limits["deadline"] = day(8, 25)
        tasks.append(task)
    capacities = {MONDAY: {"A": 2, "B": 2, "C": 3}}
    if seed % 2 and not policy:
        capacities[day(6, 9)] = {"A": rng.randint(0, 1), "B": 3, "C": 3}
        capacities[day(10, 14)] = {"A": 2, "B": 2, "C": 2}
    project = Week(off=(day(),))
    resources = {"A": week(), "B": week(), "C": None}
    return Case(24 if hours else 1, day(0, 6), project, resources, capacities, tasks)
