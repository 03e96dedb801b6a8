"""A plan as its file states it, in terms that do not depend on the planning program.

Calendars are `WorkingTime` objects from `calendar_of`, whose periods are single seconds.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import Literal, NamedTuple

from rcpsp_lab.support.calendars import Shifts, WorkingTime

End = Literal["start", "finish"]
Role = Literal["work", "summary", "spanning", "inactive", "outside"]
Unit = Literal["minute", "hour", "day"]
# From when to when, in a task's working seconds, it takes how many units of a resource.
Load = tuple[tuple[int, int, Fraction], ...]


class Span(NamedTuple):
    """A duration or a lag, in seconds of working time or, if it is elapsed, of clock time."""

    seconds: int = 0
    is_elapsed: bool = False


class Constraint(NamedTuple):
    """An earliest or latest date for the start or the finish of a task."""

    end: End
    bound: Literal["earliest", "latest"]
    when: datetime


@dataclass(eq=False)
class Resource:
    """A resource that limits work, unlike a material or a cost."""

    name: str
    # The capacity from each moment on, in order. The first moment is `datetime.min`.
    availability: list[tuple[datetime, Fraction]]
    calendar: WorkingTime | None = None  # if None, it has the plan's


class Assignment(NamedTuple):
    """The units of a resource that a task takes. 1 stands for 100%."""

    resource: Resource
    units: Fraction
    load: Load | None = None  # None if it takes them for the whole task
    has_unknown_contour: bool = False  # whether its units vary, and the file does not say how


class Report(NamedTuple):
    """The progress of a task that has begun. What the file does not state is None."""

    percent: float | None = None
    remaining: int | None = None  # in seconds, which count like those of the duration
    start: datetime | None = None
    finish: datetime | None = None
    resume: datetime | None = None  # when the remaining work begins

    @property
    def is_finished(self) -> bool:
        return self.finish is not None or self.remaining == 0 or self.percent == 100


@dataclass(eq=False)
class Task:
    """A row of the plan.

    Only a row whose role is `work` is scheduled. A `summary` holds other rows, a `spanning` task
    lasts as long as others do, and an `outside` task belongs to another project.
    """

    id: str
    name: str
    role: Role = "work"
    parent: "Task | None" = None
    duration: Span = field(default_factory=Span)
    unit: Unit = "day"  # in which the program shows the duration; longer units count as days
    calendar: WorkingTime | None = None  # when it works; if None, by the plan's calendar
    follows_resources: bool = False  # whether that calendar comes from those of its resources
    assignments: list[Assignment] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    due: datetime | None = None
    start: datetime | None = None  # as the file stores it
    finish: datetime | None = None
    is_placed_by_hand: bool = False
    report: Report | None = None  # None if it has not begun
    is_start_milestone: bool = False  # whether, as a milestone, it is dated in the morning
    spans_its_summary: bool = False  # whether it spans the tasks there, and not those linked to it
    is_as_late_as_possible: bool = False
    is_subproject: bool = False  # whether it stands for the tasks of another file

    @property
    def place(self) -> str:
        """The description of this task in error messages."""
        return f"task {self.id} ({self.name!r})"

    @property
    def is_finished(self) -> bool:
        return self.report is not None and self.report.is_finished

    @property
    def lineage(self) -> list["Task"]:
        """The task itself and the summaries above it."""
        rows = [self]
        while (parent := rows[-1].parent) is not None:
            rows.append(parent)
        return rows


class Dependency(NamedTuple):
    """A link between two rows."""

    before: Task
    after: Task
    type: str  # FS, SS, FF or SF
    lag: Span
    calendar: WorkingTime | None = None  # on which the lag counts, if not on the plan's

    @property
    def binds(self) -> bool:
        """Whether the link constrains a scheduled task. Inactive and spanning tasks do not."""
        scheduled = ("work", "summary")
        return self.after.role in scheduled and self.before.role in (*scheduled, "outside")


@dataclass
class Plan:
    """One project of a planning program's file."""

    start: datetime
    calendar: WorkingTime
    rows: list[Task]  # in the file's order
    dependencies: list[Dependency]
    resources: list[Resource]
    materials: list[str] = field(default_factory=list)  # and costs, which limit nothing
    due: datetime | None = None
    status_date: datetime | None = None  # before which no remaining work starts
    may_start_early: bool = False  # whether a task that is stored before the start may stay there
    stores_hours: bool = False  # whether the file has durations in hours, whatever their unit
    has_only_percentages: bool = False  # whether the reports' dates are only the planned ones

    @property
    def tasks(self) -> list[Task]:
        """The rows that are scheduled."""
        return [row for row in self.rows if row.role == "work"]


def calendar_of(week: tuple[Shifts, ...], exceptions: dict[date, Shifts]) -> WorkingTime:
    """Return a calendar without redundant exceptions, so that equivalent calendars are equal."""
    changes = {day: shifts for day, shifts in exceptions.items() if shifts != week[day.weekday()]}
    return WorkingTime(date.min, week, 1, changes)


def moment_after(
    calendar: WorkingTime, when: datetime, seconds: int = 0, is_end: bool = False
) -> datetime:
    """Return when work goes on, or with `is_end` stops, so many working seconds after a moment."""
    return calendar.moment(calendar.seconds(when) + seconds, is_end)


def share_of(percent: float) -> Fraction:
    """Return a percentage as a fraction. Programs round thirds and sevenths, which this undoes."""
    share = Fraction(round(100 * percent), 10_000)
    simple = share.limit_denominator(24)
    # Few denominators are allowed, as a resource's amounts are scaled by their common multiple.
    # 504 is 7 * 8 * 9. The tolerance is half of the last of the four decimals.
    is_rounded = abs(simple - share) <= Fraction(1, 20_000) and 504 % simple.denominator == 0
    return simple if is_rounded else share
