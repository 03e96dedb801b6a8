"""Read each task's duration from its cell, from its planned dates, or from three estimates."""

from datetime import date, datetime
from fractions import Fraction

from rcpsp_lab.data.formats.dates import is_date, read_date
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.notation import date_orders_in
from rcpsp_lab.data.formats.task_table.times import choose_time_scale, read_span, read_unit
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import require_start, working_time_of
from rcpsp_lab.problem.attributes import ESTIMATES
from rcpsp_lab.problem.work_calendar import WorkCalendar
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at

Estimates = dict[str, Span]  # by their names in ESTIMATES


def read_durations(
    columns: Columns, tasks: list[TaskRow], calendars: dict[str, WorkCalendar], options: ReadOptions
) -> list[Span]:
    """Return a duration for each row, or an empty list if the table has only estimates."""
    column = columns.first_index("duration")
    date_columns = columns.indices("start") + columns.indices("finish")
    if column is None and not date_columns:
        return []
    orders = [date_orders_in(columns, k) for k in date_columns]
    one_day = Span(Fraction(1), "day", "", "")
    hours = choose_time_scale([one_day], [], options.units).hours_a_day
    working = working_time_of(options, "day", hours) if date_columns else None
    durations = []
    for id_, _, (place, cells) in tasks:
        cell = "" if column is None else cells[column]
        dates = [cells[k] for k in date_columns]
        with at(where := f"{place}: activity {id_!r}"):
            if column is None or (is_blank(cell) and dates and all(map(is_date, dates))):
                ends = map(read_date, dates, ("its start", "its finish"), orders)
                project = require_start(working, "its start")
                own = calendars[id_].based_on(project) if id_ in calendars else project
                days = _working_days(own, *ends)
                durations.append(Span(days, "day", where, "the time between its dates"))
            else:
                unit = _unit(columns, column, cells)
                durations.append(read_span(cell, unit, where, "the duration"))
    return durations


def _working_days(working: WorkingTime, start: date, finish: date) -> Fraction:
    """Count the working days from the beginning of the start to the end of the finish."""
    for day in (start, finish):
        if not working.shifts(day.date() if isinstance(day, datetime) else day):
            raise InputError(
                f"it has no duration, and its date {day:%Y-%m-%d} is not a working day. "
                "Give its duration, or the table's working days with --workweek"
            )
    seconds = working.seconds(finish, is_end=True) - working.seconds(start)
    if seconds < 0 or finish.toordinal() < start.toordinal():
        raise InputError(f"its finish {finish} is before its start {start}")
    return Fraction(seconds, working.day)


def read_estimates(
    columns: Columns, tasks: list[TaskRow], durations: list[Span]
) -> list[Estimates]:
    """Return each row's estimates. A row has all three, or none and a certain duration."""
    has_range = len(columns.indices("optimistic", "pessimistic")) == 2
    by_row = []
    for index, (id_, _, (place, cells)) in enumerate(tasks):
        with at(where := f"{place}: activity {id_!r}"):
            estimates = {}
            for k in columns.indices(*ESTIMATES):
                if not is_blank(cells[k]):
                    what = f"the {columns.meanings[k].replace('_', ' ')} duration"
                    unit = _unit(columns, k, cells)
                    estimates[columns.meanings[k]] = read_span(cells[k], unit, where, what)
            if not (estimates or durations):
                raise InputError("its estimates are missing")
            if has_range and estimates:
                if durations:
                    estimates.setdefault("most_likely", durations[index])
                _require_all_three(estimates)
            by_row.append(estimates)
    return by_row


def _require_all_three(estimates: Estimates) -> None:
    """Raise an InputError if a row has some of its three estimates but not all."""
    missing = [name for name in ESTIMATES if name not in estimates]
    if missing and any(span.amount for span in estimates.values()):
        raise InputError(
            f"its {missing[0].replace('_', ' ')} duration is empty. Give all three estimates; "
            "for a certain duration they are equal"
        )


def duration_unit(columns: Columns, cells: list[str]) -> str | None:
    """Return the unit of a row's duration, if its cell, its row or its title names one."""
    if (column := columns.first_index("duration")) is None:
        return None
    unit = _unit(columns, column, cells)
    return (
        unit if is_blank(cells[column]) else read_span(cells[column], unit, "", "the duration").unit
    )


def _unit(columns: Columns, column: int, cells: list[str]) -> str | None:
    """Return the unit of a cell that names none: its row's unit, or else its column's."""
    row_units = [cells[k] for k in columns.indices("unit") if not is_blank(cells[k])]
    return (
        read_unit(row_units[-1], "the duration") if row_units else columns.table.titles[column].unit
    )
