"""Read the progress of tasks: percentages, statuses, remaining durations and actual dates."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import is_date, read_date, resembles_date
from rcpsp_lab.data.formats.task_table.durations import duration_unit
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.notation import date_orders_in
from rcpsp_lab.data.formats.task_table.layout.progress_titles import (
    ACTUAL_TIMES,
    PERCENTAGE,
    remaining_unit,
    state_in,
)
from rcpsp_lab.data.formats.task_table.layout.words import ACTUAL_WORDS, CANCELLED, fold_text
from rcpsp_lab.data.formats.task_table.times import TimeScale, read_span
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.workbooks import PercentCell
from rcpsp_lab.data.formats.working_time import refuse_serial_number, require_start
from rcpsp_lab.problem.progress import Progress
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import MAX_QUOTED, InputError, at
from rcpsp_lab.support.numbers import signed_number, whole_number

STATES_IN_ORDER = (None, "waiting", "running", "finished")
When = date | Span


class Report(NamedTuple):
    """What a row says about its task's progress, before the length of a period is known."""

    state: str | None = None  # one of STATES_IN_ORDER
    percent: float | None = None
    remaining: Span | None = None
    actual_start: When | None = None
    actual_finish: When | None = None
    resume: When | None = None
    mode: int | None = None

    @property
    def is_finished(self) -> bool:
        """True if a status, a percentage or an actual finish says so."""
        return self.state == "finished" or self.percent == 100 or self.actual_finish is not None

    @property
    def has_begun(self) -> bool:
        """True if anything but a remaining duration says so."""
        has_start = self.actual_start is not None
        return self.is_finished or self.state == "running" or bool(self.percent) or has_start


class Reports(NamedTuple):
    """The progress that a table states."""

    by_id: dict[str, Report]
    places: dict[str, str]
    status_date: When | None = None

    @property
    def begun(self) -> list[str]:
        """The ids of the tasks that have begun."""
        return [id_ for id_, report in self.by_id.items() if report.has_begun]

    @property
    def spans(self) -> list[Span]:
        """The times that are numbers rather than dates. Their units affect the time scale."""
        values = [value for report in self.by_id.values() for value in report]
        return [value for value in [*values, self.status_date] if isinstance(value, Span)]


def read_reports(columns: Columns, rows: list[TaskRow], summaries: dict[str, list[str]]) -> Reports:
    """Read the progress of all tasks, or under `--ignore progress` record it as left out."""
    reader, omissions = _RowReader(columns), columns.table.omissions
    if "progress" in omissions.ignored:
        for task in rows:
            if task.id not in summaries and reader.shows_progress(task):
                omissions.add("progress", task.row.place)
        return Reports({}, {})
    stated = defaultdict(list)
    for task in rows:
        with at(_place(task)):
            if (report := reader.report(task)) != Report():
                stated[task.id].append((task, report))
    reports = {id_: _merged(columns, group) for id_, group in stated.items()}
    places = {task.id: task.row.place for task in reversed(rows)}
    _pass_on_to_tasks(reports, summaries, places)
    status_date, heading = reader.status_date(), columns.table.status_date
    if status_date is None and heading and any(report.has_begun for report in reports.values()):
        with at(heading.place):
            status_date = read_date(heading.cells[0], "the status date", columns.table.date_orders)
    return Reports(reports, places, status_date)


def in_periods(
    reports: Reports,
    summary_ends: dict[str, list[str]],
    scale: TimeScale,
    working: WorkingTime | None,
) -> tuple[dict[str, Progress], int | date | None]:
    """Return the progress by id, and the table's status date.

    `summary_ends` holds the last tasks of each summary that stays in the project as a milestone.
    """
    progress = {}
    for id_, report in reports.by_id.items():
        with at(f"{reports.places[id_]}: activity {id_!r}"):
            progress[id_] = _progress(report, scale, working)
    for summary, last_tasks in summary_ends.items():
        ends = [progress.get(id_, Progress()) for id_ in last_tasks]
        if all(end.finish is not None or end.percent == 100 or end.remaining == 0 for end in ends):
            progress[summary] = Progress(100, finish=_latest([end.finish for end in ends]))
    return progress, _time(reports.status_date, "the status date", scale, working)


def _place(task: TaskRow) -> str:
    return f"{task.row.place}: activity {task.id!r}"


class _RowReader:
    """Reads the cells of progress in a row, with what their columns show as a whole."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._marked = dict(_columns_with_marked_dates(columns))
        self._orders: dict[int, frozenset[str]] = {}  # of day and month, by column
        self._shares = columns.indices("percent_complete", "status")
        self._bare_numbers = {k: _bare_numbers(columns.table.cells(k)) for k in self._shares}

    def shows_progress(self, task: TaskRow) -> bool:
        """Return whether a row has begun, or has cells of progress that cannot be read."""
        try:
            report = self.report(task)
            duration = self._columns.first_index("duration")
            if report.remaining is None or duration is None or report.has_begun:
                return report.has_begun
            planned = read_span(task.row.cells[duration], None, "", "")
            return report.remaining.amount != planned.amount
        except InputError:
            return True

    def report(self, task: TaskRow) -> Report:
        """Read a row, and refuse it if its cells are unclear or contradict each other."""
        columns, cells = self._columns, task.row.cells
        times = {}
        for k, meaning in self._marked.items():
            if _is_marked(cells[k]):
                times[meaning] = self._when(k, cells[k], "")
        for k in columns.indices(*ACTUAL_TIMES):
            if not is_blank(cells[k]):
                times[columns.meanings[k]] = self._when(k, cells[k], _place(task))
        start, finish, resume = map(times.get, ACTUAL_TIMES)
        report = Report(actual_start=start, actual_finish=finish, resume=resume)
        for k in columns.indices("remaining"):
            if not is_blank(cells[k]):
                unit = remaining_unit(columns.table.titles[k]) or duration_unit(columns, cells)
                left = read_span(cells[k], unit, _place(task), "the remaining duration")
                report = report._replace(remaining=left)
        doubts = []
        for k in self._shares:
            if is_blank(cells[k]):
                continue
            if isinstance(share := self._share(k, cells[k]), str):
                doubts.append(share)
            else:
                state = max(report.state, share.state, key=STATES_IN_ORDER.index)
                percent = report.percent if share.percent is None else share.percent
                report = report._replace(state=state, percent=percent)
        if doubts and report == Report():  # Otherwise the row's other cells settle it.
            raise InputError(doubts[0])
        _require_agreement(report)
        return report

    def status_date(self) -> When | None:
        """Return the one time in the column of status dates, if there is such a column."""
        for k in self._columns.indices("status_date"):
            for place, cells in self._columns.table.tasks:
                if not is_blank(cells[k]):
                    with at(place):
                        return self._when(k, cells[k], place)
        return None

    def _when(self, column: int, cell: str, place: str) -> When:
        """Read a date, or a number of periods from the project's start."""
        what = f"the cell under {self._columns.quoted(column)}"
        if not (is_date(cell) or resembles_date(cell)):
            unit = self._columns.table.titles[column].unit
            return read_span(cell, unit, place, what, signed=True)
        if column not in self._orders:
            self._orders[column] = date_orders_in(self._columns, column)
        return read_date(cell, what, self._orders[column])

    def _share(self, column: int, cell: str) -> Report | str:
        """Return the state or the percentage in a cell, or else a message that says why not."""
        columns = self._columns
        title = columns.table.titles[column]
        is_status = columns.meanings[column] == "status"
        subject = f"{cell[:MAX_QUOTED]!r} under {columns.quoted(column)}"
        if fold_text(cell) in CANCELLED:
            raise InputError(
                f"{subject} says that it will not be done. Delete its row and the links to it, "
                "or give it another status to schedule it"
            )
        number = PERCENTAGE.fullmatch(cell)
        if not number or (is_status and "%" not in cell):
            if state := state_in(cell, title):
                return Report(state)
            return (
                f"{subject} does not say whether it has begun. Write 'not started', "
                f"'in progress', 'done' or a percentage, or give {columns.flag(column, 'ignore')}"
            )
        value = _number(number[1])
        bare_numbers = self._bare_numbers[column]
        if isinstance(cell, PercentCell):
            value *= 100
        elif "%" not in cell and max(bare_numbers) <= 1:  # The column holds fractions, or flags.
            is_flag = "%" not in title.text and state_in("1", title) == "finished"
            if value == 1 and bare_numbers <= {0, 1} and not is_flag:
                return f"{subject} may mean 1% or 100%; write it with its percent sign"
            value *= 100
        if not 0 <= value <= 100:
            raise InputError(f"{subject} is not a percentage from 0 to 100")
        return Report(percent=round(value, 9))


def _number(text: str) -> float:
    """Parse a percentage's number, in which a comma is always a decimal mark."""
    return signed_number(text.replace(",", "."), "the percentage complete")


def _bare_numbers(cells: list[str]) -> set[float]:
    """Return the numbers in a column that have neither a percent sign nor a percent format."""
    texts = (cell for cell in cells if "%" not in cell and not isinstance(cell, PercentCell))
    numbers = (match[1] for text in texts if (match := PERCENTAGE.fullmatch(text)))
    return {0} | {
        _number(text) for text in numbers if sum(map(text.count, ".,")) < min(2, len(text))
    }


def _is_marked(cell: str) -> bool:
    """Return whether a cell is a date that Primavera marks as actual, as in "02-Mar-26 A"."""
    return cell.endswith(" A") and is_date(cell)


def _columns_with_marked_dates(columns: Columns) -> Iterator[tuple[int, str]]:
    """Yield each column of planned dates that has actual ones among them, with their meaning."""
    for k in columns.indices("start", "finish", "unknown", "ignore"):
        title = columns.table.titles[k]
        is_dropped = title.is_mapped and columns.meanings[k] == "ignore"
        if not is_dropped and any(map(_is_marked, columns.table.cells(k))):
            ends = {title.planned_end, *map(ACTUAL_WORDS.get, title.words.split())}
            for end in ends & {"start", "finish"}:
                yield k, f"actual_{end}"


def _require_agreement(report: Report) -> None:
    """Refuse a row that is finished by one cell and not by another. An actual finish settles it."""
    if report.actual_finish is not None:
        return
    left = None if report.remaining is None else report.remaining.amount
    if report.is_finished and left:
        raise InputError("it is marked as finished, but has a remaining duration")
    if report.state == "finished" and report.percent not in (None, 0, 100):
        raise InputError(f"it is marked as finished, but is {report.percent:g}% complete")


def _merged(columns: Columns, group: list[tuple[TaskRow, Report]]) -> Report:
    """Return the one report of an activity's rows. The only row that has begun names the mode."""
    begun = [(task, report) for task, report in group if report.has_begun]
    (first, report), *others = begun or group
    for task, other in others if begun else ():
        if _without_places(other) != _without_places(report):
            raise InputError(f"{_place(task)}: its rows differ in their progress")
    for k in columns.indices("mode"):
        if others and not begun:  # Each mode's remaining duration is just its duration.
            return Report()
        if not (others or is_blank(first.row.cells[k])):
            with at(_place(first)):
                return report._replace(mode=whole_number(first.row.cells[k], "the mode"))
    return report


def _without_places(report: Report) -> list[object]:
    return [(each.amount, each.unit) if isinstance(each, Span) else each for each in report]


def _pass_on_to_tasks(
    reports: dict[str, Report], summaries: dict[str, list[str]], places: dict[str, str]
) -> None:
    """Remove the reports of summaries, which normally just add up those of their tasks.

    A finished summary finishes the tasks beneath it that state nothing.
    """
    totals = {id_: reports.pop(id_) for id_ in summaries if id_ in reports}
    for id_ in sorted(totals, key=lambda id_: len(summaries[id_])):  # inner summaries first
        tasks = summaries[id_]
        if totals[id_].is_finished:
            for task in tasks:
                reports.setdefault(task, Report("finished"))
        elif totals[id_].percent and tasks and reports.keys().isdisjoint(tasks):
            raise InputError(
                f"{places[id_]}: the summary {id_!r} is {totals[id_].percent:g}% complete, but "
                "nothing says which of its tasks have begun. "
                "Give their progress, or --ignore progress"
            )


def _progress(report: Report, scale: TimeScale, working: WorkingTime | None) -> Progress:
    """Convert a report's times. A period that is partly left counts in full."""
    percent = 100 if report.state == "finished" else report.percent
    if percent is None and report.state == "waiting":
        percent = 0
    left = report.remaining
    remaining = None if left is None else math.ceil(scale.fractional_periods(left))
    if remaining == 0 and percent == 0 and not report.has_begun:
        remaining = None  # The column is merely filled with zeros.
    times = zip(
        report[3:6], ("its actual start", "its actual finish", "its resumption"), strict=True
    )
    start, finish, resume = (_time(when, what, scale, working) for when, what in times)
    return Progress(
        percent, remaining, start, finish, resume, report.mode, report.state == "running"
    )


def _time(
    when: When | None, what: str, scale: TimeScale, working: WorkingTime | None
) -> int | date | None:
    """Return a number in periods, and a date as it is."""
    if isinstance(when, Span):
        if working and not when.unit:
            refuse_serial_number(when.amount, working, what)
        return scale.whole_periods(when)
    if when is not None:
        require_start(working, what)
    return when


def _latest(times: list[int | date | None]) -> int | date | None:
    """Return the latest of some times, or None unless all are numbers or all are dates."""
    if all(isinstance(time, date) for time in times):
        return max(times, key=str)
    numbers = [time for time in times if isinstance(time, int)]
    return max(numbers) if len(numbers) == len(times) else None
