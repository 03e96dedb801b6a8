"""Choose the length of a period, so that a table's calendars and elapsed times are whole in it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.task_table.times import TimeScale, choose_time_scale, read_unit
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import working_time_of
from rcpsp_lab.problem.time_axis import time_axis
from rcpsp_lab.problem.work_calendar import WorkCalendar
from rcpsp_lab.support.calendars import CLOCK_DAY, HOUR, WorkingTime
from rcpsp_lab.support.errors import InputError

# The clock seconds of each elapsed unit. A month has 30 days, as in MS Project.
ELAPSED_UNITS = {
    "elapsed minute": 60,
    "elapsed hour": HOUR,
    "elapsed day": CLOCK_DAY,
    "elapsed week": 7 * CLOCK_DAY,
    "elapsed month": 30 * CLOCK_DAY,
}


def choose_periods(
    durations: list[Span],
    others: list[Span],
    calendars: Sequence[WorkCalendar],
    options: ReadOptions,
) -> tuple[TimeScale, WorkingTime | None]:
    """Return the table's time scale, and the project's calendar if it has a start.

    `others` holds the time lags and the other times that are not durations.
    """
    parts = [part for span in durations + others for part in _parts(span) if part.amount]
    elapsed = [part for part in parts if part.unit in ELAPSED_UNITS]
    has_ratio = any(read_unit(unit, "--unit") in ELAPSED_UNITS for unit in options.units)
    has_working_unit = any(part.unit and part.unit not in ELAPSED_UNITS for part in parts)
    has_bare_duration = any(span.amount and not span.unit for span in durations)
    if has_ratio or not (elapsed and (options.start or has_working_unit or has_bare_duration)):
        elapsed = []  # Elapsed time, if there is any, is a unit like any other.
    elif options.start:
        durations, others = list(map(_working_part, durations)), list(map(_working_part, others))
    else:
        raise InputError(
            f"{elapsed[0].place}: {elapsed[0].what} is in {elapsed[0].unit}s, which needs the "
            "project's first day: give --start"
        )
    scale = choose_time_scale(durations, others, options.units)
    working = working_time_of(options, scale.unit, scale.hours_a_day)
    if working is None or not (elapsed or calendars):
        return scale, working
    return _on_axis(scale, working, calendars, elapsed)


def _on_axis(
    scale: TimeScale, working: WorkingTime, calendars: Sequence[WorkCalendar], elapsed: list[Span]
) -> tuple[TimeScale, WorkingTime]:
    """Return the scale and the project's calendar in the periods of the instance's time axis."""
    seconds = [math.ceil(part.amount * ELAPSED_UNITS[str(part.unit)]) for part in elapsed]
    axis = time_axis(working, calendars, seconds)
    ratio = working.period // axis.working.period
    factors = {unit: factor * ratio for unit, factor in scale.factors.items()}
    factors.setdefault("day", Fraction(working.day, axis.working.period))
    factors.setdefault(axis.unit, Fraction(1))
    clock_period = CLOCK_DAY if axis.unit == "day" else axis.working.period
    factors |= {unit: Fraction(length, clock_period) for unit, length in ELAPSED_UNITS.items()}
    unit = scale.unit if ratio == 1 else axis.unit
    in_unit = scale.periods_per_unit * ratio
    return TimeScale(unit, factors, in_unit, frozenset(ELAPSED_UNITS)), axis.working


def _parts(span: Span | None) -> Iterator[Span]:
    """Yield the parts of a time such as "2d 5h"."""
    while span:
        yield span
        span = span.rest


def _working_part(span: Span) -> Span:
    """Return a time without its elapsed parts."""
    amount = Fraction(0) if span.unit in ELAPSED_UNITS else span.amount
    return span._replace(amount=amount, rest=span.rest and _working_part(span.rest))
