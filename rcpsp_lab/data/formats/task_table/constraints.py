"""Release dates, deadlines and due dates, from their own columns and from constraint types."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import is_date, read_date, resembles_date
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.notation import date_orders_in
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.task_table.layout.words import CONSTRAINTS, fold_text
from rcpsp_lab.data.formats.task_table.times import TimeScale, read_span
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import refuse_serial_number, require_start
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at

# A fixed start or finish is a pair of an earliest and a latest time.
FIXED_AS_BOUNDS = {
    "fixed_start": ("release", "latest_start"),
    "fixed_finish": ("earliest_finish", "deadline"),
}
AS_LATE_AS_POSSIBLE = ("aslateaspossible", "alap")
KIND_NAMES = {"release": "release date", "due": "due date"}


class Constraint(NamedTuple):
    """A limit on the start or the finish of a row."""

    kind: str  # release, latest_start, earliest_finish, deadline or due
    when: date | Span
    place: str

    @property
    def what(self) -> str:
        """The name of this limit in error messages, such as "the due date"."""
        return _describe_kind(self.kind)


Constraints = dict[str, list[Constraint]]  # by id


def read_constraints(columns: Columns, rows: list[TaskRow]) -> Constraints:
    """Read every column of limits. An activity with several rows may state a limit in any."""
    constraints: Constraints = defaultdict(list)
    for k in columns.indices(*DATED):
        orders = date_orders_in(columns, k)
        unit = columns.table.titles[k].unit
        first_values: dict[str, object] = {}
        for row, kind in _kinds_in(columns, k, rows):
            cell = row.row.cells[k]
            what = _describe_kind(kind)
            with at(where := f"{row.row.place}: activity {row.id!r}"):
                when: date | Span
                if is_date(cell) or resembles_date(cell):
                    when = read_date(cell, what, orders)
                else:
                    when = read_span(cell, unit, where, what, signed=kind == "due")
                # Two spans are compared without their places.
                value = (when.amount, when.unit) if isinstance(when, Span) else when
                first_values.setdefault(row.id, value)
                if first_values[row.id] != value:
                    raise InputError(f"its rows differ under {columns.name(k)!r}")
            constraints[row.id] += [
                Constraint(bound, when, where) for bound in FIXED_AS_BOUNDS.get(kind, [kind])
            ]
    _record_unsupported_types(columns, rows)
    return constraints


def _kinds_in(columns: Columns, column: int, rows: list[TaskRow]) -> Iterator[tuple[TaskRow, str]]:
    """Yield each row that has a limit in the column, with the kind of that limit."""
    meaning = columns.meanings[column]
    for row, type_ in zip(rows, columns.task_cells("constraint"), strict=True):
        kind = CONSTRAINTS.get(fold_text(type_)) if meaning == "constraint_date" else meaning
        if kind and not is_blank(row.row.cells[column]):
            yield row, kind


def _record_unsupported_types(columns: Columns, rows: list[TaskRow]) -> None:
    """Record as omissions the constraints that are unknown or incomplete."""
    types = columns.task_cells("constraint")
    times = columns.task_cells("constraint_date")
    for (_, _, (place, _)), type_, time in zip(rows, types, times, strict=True):
        kind = CONSTRAINTS.get(fold_text(type_))
        if fold_text(type_) in AS_LATE_AS_POSSIBLE:
            continue
        if is_blank(type_):
            fault = "" if is_blank(time) else "has no type"
        elif kind is None:
            fault = f"has the unknown type {type_!r}"
        else:
            fault = "has no date" if kind and is_blank(time) else ""
        if fault:
            columns.table.omissions.add("constraints", f"{place}, where it {fault}")


def late_rows(columns: Columns, rows: list[TaskRow]) -> set[str]:
    """Return the ids of the rows that are As Late As Possible."""
    types = zip(rows, columns.task_cells("constraint"), strict=True)
    return {row.id for row, type_ in types if fold_text(type_) in AS_LATE_AS_POSSIBLE}


def _describe_kind(kind: str) -> str:
    return f"the {KIND_NAMES.get(kind, kind.replace('_', ' '))}"


def spans_in(constraints: Constraints) -> list[Span]:
    """Return the limits that are numbers rather than dates. Their units affect the time scale."""
    times = (limit.when for limits in constraints.values() for limit in limits)
    return [time for time in times if isinstance(time, Span)]


def pass_on_to_tasks(constraints: Constraints, summaries: dict[str, list[str]]) -> None:
    """Give the release date and the deadline of each summary to all the tasks beneath it."""
    for summary, tasks in summaries.items():
        limits = constraints[summary]
        constraints[summary] = [
            limit for limit in limits if limit.kind not in ("release", "deadline")
        ]
        for id_ in tasks:
            constraints[id_] += [limit for limit in limits if limit.kind in ("release", "deadline")]


def drop_past_deadlines(constraints: Constraints, begun: list[str], options: ReadOptions) -> None:
    """Remove the deadlines of begun tasks that lie before the start, which would be refused."""
    first_day = read_date(options.start, "--start").toordinal() if options.start else 0
    for id_ in begun:
        constraints[id_] = [
            limit
            for limit in constraints[id_]
            if limit.kind not in ("deadline", "latest_start")
            or isinstance(limit.when, Span)
            or limit.when.toordinal() >= first_day
        ]


def tightest_limits(
    constraints: list[Constraint],
    duration: int | None,
    scale: TimeScale,
    working: WorkingTime | None,
    omissions: Omissions,
) -> dict[str, int | date]:
    """Return one activity's tightest limit of each kind, as a period or as a date.

    `duration` is None if it depends on a mode, on a scenario or on the tasks beneath a summary.
    """
    _require_release_before_deadline(constraints)
    candidates = defaultdict(list)  # by kind: the period, the text of a date, and the value
    for limit in constraints:
        kind, period = limit.kind, _to_period(limit, scale, working)
        if kind in ("latest_start", "earliest_finish"):
            if duration is None:
                place = f"{limit.place}, where {limit.what} needs a fixed duration"
                omissions.add("constraints", place)
                continue
            if working is None:  # With a calendar, the instance converts these.
                is_late = kind == "latest_start"
                kind = "deadline" if is_late else "release"
                period = period + duration if is_late else max(0, period - duration)
        # Dates that fall on one period of the project may differ for a task that works on weekends.
        value = limit.when if isinstance(limit.when, date) else period
        candidates[kind].append((period, str(value), value))
    return {
        kind: (max if kind in ("release", "earliest_finish") else min)(options)[-1]
        for kind, options in candidates.items()
    }


def morning_limits(constraints: Constraints, working: WorkingTime) -> list[tuple[str, str]]:
    """Return the id and the kind of each due date and deadline at which work has resumed."""
    return [
        (id_, kind)
        for id_, limits in constraints.items()
        for kind, when, _ in limits
        if kind in ("due", "deadline")
        and isinstance(when, datetime)
        and working.is_during_work(when)
    ]


def is_released_in_the_evening(constraints: list[Constraint], working: WorkingTime) -> bool:
    """Return whether the latest release date is the end of a working day.

    Friday 17:00 is, and so is an earliest finish on a Friday.
    """
    kinds = ("release", "earliest_finish")
    dates = [
        (str(when), when, kind)
        for kind, when, _ in constraints
        if kind in kinds and isinstance(when, date)
    ]
    if not dates:
        return False
    _, when, kind = max(dates)
    if isinstance(when, datetime):
        return working.is_after_work(when)
    return kind == "earliest_finish" and bool(working.shifts(when))


def _to_period(constraint: Constraint, scale: TimeScale, working: WorkingTime | None) -> int:
    """Return the period that a constraint's date or number stands for."""
    kind, when, place = constraint
    if isinstance(when, Span):
        if working and not when.unit:
            refuse_serial_number(when.amount, working, f"{place}: {when.what}")
        return scale.whole_periods(when)
    with at(place):
        working = require_start(working, constraint.what)
        if kind in ("release", "earliest_finish"):
            return working.earliest(when)
        return working.due(when) if kind == "due" else working.latest(when, constraint.what)


def _require_release_before_deadline(constraints: list[Constraint]) -> None:
    """Raise an InputError if a release date lies after a deadline.

    The dates themselves are compared, as Friday evening and Monday morning are the same period.
    """
    days = [
        (limit, limit.when.toordinal()) for limit in constraints if isinstance(limit.when, date)
    ]
    releases = [(limit, day) for limit, day in days if limit.kind in ("release", "earliest_finish")]
    for late, last_day in ((limit, day) for limit, day in days if limit.kind == "deadline"):
        for early, first_day in releases:
            if first_day > last_day:
                raise InputError(
                    f"{early.place}: {early.what} {date.fromordinal(first_day)} is after "
                    f"{late.what} {date.fromordinal(last_day)}"
                )
