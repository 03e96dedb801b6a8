"""Release dates, deadlines and due dates, from their own columns and from constraint types."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import is_date, read_date, resembles_date
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.notation import date_orders_in
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.task_table.layout.words import CONSTRAINTS, fold
from rcpsp_lab.data.formats.task_table.times import Scale, read_span
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import refuse_serial_number, require_start
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at

FIXED = {
    "fixed_start": ("release", "latest_start"),
    "fixed_finish": ("earliest_finish", "deadline"),
}
AS_LATE_AS_POSSIBLE = ("aslateaspossible", "alap")
NAMES = {"release": "release date", "due": "due date"}


class Constraint(NamedTuple):
    """A limit on the start or the finish of a row."""

    kind: str  # release, latest_start, earliest_finish, deadline or due
    when: date | Span
    place: str

    @property
    def what(self) -> str:
        return _called(self.kind)


Constraints = dict[str, list[Constraint]]  # by id


def read_constraints(columns: Columns, rows: list[TaskRow]) -> Constraints:
    """Read every column of limits. An activity with several rows may state a limit in any."""
    found: Constraints = defaultdict(list)
    for k in columns.all(*DATED):
        orders, unit = date_orders_in(columns, k), columns.table.titles[k].unit
        seen: dict[str, object] = {}
        for row, kind in _kinds_in(columns, k, rows):
            cell, what = row.row.cells[k], _called(kind)
            with at(where := f"{row.row.place}: activity {row.id!r}"):
                when: date | Span
                if is_date(cell) or resembles_date(cell):
                    when = read_date(cell, what, orders)
                else:
                    when = read_span(cell, unit, where, what, signed=kind == "due")
                value = when[:2] if isinstance(when, Span) else when  # without its place
                if seen.setdefault(row.id, value) != value:
                    raise InputError(f"its rows differ under {columns.name(k)!r}")
            found[row.id] += [Constraint(each, when, where) for each in FIXED.get(kind, [kind])]
    _object_to_other_types(columns, rows)
    return found


def _kinds_in(columns: Columns, column: int, rows: list[TaskRow]) -> Iterator[tuple[TaskRow, str]]:
    """Yield each row that has a limit in the column, with the kind of that limit."""
    meaning = columns.meanings[column]
    for row, type_ in zip(rows, columns.values("constraint"), strict=True):
        kind = CONSTRAINTS.get(fold(type_)) if meaning == "constraint_date" else meaning
        if kind and not is_blank(row.row.cells[column]):
            yield row, kind


def _object_to_other_types(columns: Columns, rows: list[TaskRow]) -> None:
    types, times = columns.values("constraint"), columns.values("constraint_date")
    for (_, _, (place, _)), type_, time in zip(rows, types, times, strict=True):
        kind = CONSTRAINTS.get(fold(type_))
        if fold(type_) in AS_LATE_AS_POSSIBLE:
            columns.table.omissions.add("alap", place)
            continue
        if is_blank(type_):
            fault = "" if is_blank(time) else "has no type"
        elif kind is None:
            fault = f"has the unknown type {type_!r}"
        else:
            fault = "has no date" if kind and is_blank(time) else ""
        if fault:
            columns.table.omissions.add("constraints", f"{place}, where it {fault}")


def _called(kind: str) -> str:
    return f"the {NAMES.get(kind, kind.replace('_', ' '))}"


def spans_in(constraints: Constraints) -> list[Span]:
    """Return the times that are given as numbers, whose units bear on the project's unit."""
    times = (each.when for own in constraints.values() for each in own)
    return [each for each in times if isinstance(each, Span)]


def pass_on_to_tasks(constraints: Constraints, summaries: dict[str, list[str]]) -> None:
    """Give the release date and the deadline of each summary to all the tasks beneath it."""
    for summary, tasks in summaries.items():
        own = constraints[summary]
        constraints[summary] = [each for each in own if each.kind not in ("release", "deadline")]
        for id_ in tasks:
            constraints[id_] += [each for each in own if each.kind in ("release", "deadline")]


def limits_in_periods(
    constraints: list[Constraint],
    duration: int | None,
    scale: Scale,
    working: WorkingTime | None,
    omissions: Omissions,
) -> dict[str, int]:
    """Return the tightest release date, deadline and due date of one activity.

    `duration` is None if it depends on a mode, on a scenario or on the tasks beneath a summary.
    """
    _require_release_before_deadline(constraints)
    times = defaultdict(list)
    for each in constraints:
        time = _period(each, scale, working)
        if each.kind in ("release", "deadline", "due"):
            times[each.kind].append(time)
        elif duration is None:
            omissions.add("constraints", f"{each.place}, where {each.what} needs a fixed duration")
        else:
            # A date without a time asks that a period of the work falls on the right side of it.
            inside = int(duration > 0 and not isinstance(each.when, Span | datetime))
            if each.kind == "latest_start":
                times["deadline"].append(time - inside + duration)
            else:
                times["release"].append(max(0, time + inside - duration))
    return {name: max(each) if name == "release" else min(each) for name, each in times.items()}


def is_released_in_the_evening(constraints: list[Constraint], working: WorkingTime) -> bool:
    """Return whether the latest release date is the end of a working day, as in Friday 17:00."""
    times = (each.when for each in constraints if each.kind in ("release", "earliest_finish"))
    dates = [when for when in times if isinstance(when, date)]
    return bool(dates) and working.is_after_work(max(dates, key=str))


def _period(constraint: Constraint, scale: Scale, working: WorkingTime | None) -> int:
    kind, when, place = constraint
    if isinstance(when, Span):
        if working and not when.unit:
            refuse_serial_number(when.amount, working, f"{place}: {when.what}")
        return scale.periods(when)
    with at(place):
        working = require_start(working, constraint.what)
        if kind in ("release", "earliest_finish"):
            return working.earliest(when)
        return working.due(when) if kind == "due" else working.latest(when, constraint.what)


def _require_release_before_deadline(constraints: list[Constraint]) -> None:
    """Compare the dates themselves, as Friday evening and Monday morning are the same period."""
    days = [(each, each.when.toordinal()) for each in constraints if isinstance(each.when, date)]
    first = [(each, day) for each, day in days if each.kind in ("release", "earliest_finish")]
    for late, last_day in ((each, day) for each, day in days if each.kind == "deadline"):
        for early, first_day in first:
            if first_day > last_day:
                raise InputError(
                    f"{early.place}: {early.what} {date.fromordinal(first_day)} is after "
                    f"{late.what} {date.fromordinal(last_day)}"
                )
