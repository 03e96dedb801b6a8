"""Put the starts of an earlier schedule on the time axis of the project as it is now.

Dates go before numbers, because the start, the calendar or the unit of time may have changed.
"""

from bisect import bisect_left
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import ANY_ORDER, date_orders, read_date
from rcpsp_lab.data.formats.working_time import require_start
from rcpsp_lab.data.results.baseline_entries import Entry
from rcpsp_lab.problem.calendars import PROJECT
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import at

Matches = dict[int, Entry]  # by the position of the activity in the instance
Dates = dict[int, date]


class _Day(NamedTuple):
    """The times at which an activity's work on a date begins and ends. A moment is both."""

    morning: int
    evening: int


def dated_starts(instance: Instance, matches: Matches) -> tuple[dict[int, int], Dates]:
    """Return the start times and the start dates of the entries that have a date."""
    matches = {j: entry for j, entry in matches.items() if entry.start_date}
    orders = _order_of_day_and_month(instance, matches)
    dates = _start_dates(matches, orders)
    days = {j: _day_of(instance, j, when) for j, when in dates.items()}
    is_milestone = {j: not instance.durations[j] and _is_instant(matches[j]) for j in matches}
    offsets = _offsets(instance, matches, dates)
    finish_dates = {matches[j].finish_date for j in matches if not is_milestone[j]}
    starts = {}
    for j, day in days.items():
        starts[j], entry = day.morning, matches[j]
        if not is_milestone[j]:
            continue
        # A milestone's date may mean either end of the day. Its number tells which, if it has one.
        fitting = []
        if entry.start is not None and offsets:
            _, offset = offsets[min(bisect_left(offsets, (entry.start,)), len(offsets) - 1)]
            fitting = [time for time in day if instance.project_time(time) == entry.start + offset]
        if len(fitting) == 1:
            starts[j] = fitting[0]
        elif entry.start_date in finish_dates:
            starts[j] = day.evening
    return starts, dates


def numbered_starts(instance: Instance, matches: Matches, scale: Fraction) -> dict[int, int]:
    """Return the start times of the entries that have a number, which counts working periods."""
    starts = {}
    for j, entry in matches.items():
        if entry.start is not None:
            starts[j] = round(entry.start * scale)
            if (calendars := instance.calendars) is not None:
                is_evening = starts[j] and not instance.durations[j]
                to_time = calendars.periods.end if is_evening else calendars.periods.begin
                starts[j] = int(to_time(PROJECT, starts[j]))
    return starts


def _is_instant(entry: Entry) -> bool:
    return entry.finish is None or entry.start == entry.finish


def _start_dates(matches: Matches, orders: frozenset[str]) -> Dates:
    dates = {}
    for j, entry in matches.items():
        with at(entry.place):
            dates[j] = read_date(entry.start_date, f"the start of {entry.id!r}", orders)
    return dates


def _day_of(instance: Instance, j: int, when: date) -> _Day:
    axis, calendars = require_start(instance.working_time, "its start"), instance.calendars
    first = axis.seconds(when) // axis.period
    last = axis.seconds(when, is_end=True) // axis.period
    if calendars is not None and not isinstance(when, datetime):
        periods, calendar = calendars.periods, calendars.of_activity[j]
        before, after = periods.count(calendar, first), periods.count(calendar, last)
        if before < after:
            return _Day(int(periods.begin(calendar, before)), int(periods.end(calendar, after)))
    return _Day(first, last)


def _offsets(instance: Instance, matches: Matches, dates: Dates) -> list[tuple[int, int]]:
    """Return each task's start number in order, with the periods by which its date lies later."""
    return sorted(
        (entry.start, instance.project_time(_day_of(instance, j, dates[j]).morning) - entry.start)
        for j, entry in matches.items()
        if entry.start is not None and instance.durations[j]
    )


def _order_of_day_and_month(instance: Instance, matches: Matches) -> frozenset[str]:
    """Return the orders in which the dates can be read.

    A spreadsheet writes 3/4/2027. If no date shows the order, the numbers of the starts do, since
    only in the right order do the dates keep step with them.
    """
    orders = date_orders(
        text for entry in matches.values() for text in (entry.start_date, entry.finish_date)
    )
    if len(orders) == 1 or orders == ANY_ORDER:
        return orders
    misfits = {}
    for order in orders:
        dates = _start_dates(matches, frozenset({order}))
        offsets = [offset for _, offset in _offsets(instance, matches, dates)] or [0]
        misfits[order] = max(offsets) - min(offsets), any(offsets)
    return frozenset(order for order in orders if misfits[order] == min(misfits.values()))
