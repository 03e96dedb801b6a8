"""Choose the length of a period for a plan."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from math import gcd

from rcpsp_lab.data.formats.plans.calendars import ROUND_THE_CLOCK
from rcpsp_lab.data.formats.plans.model import Plan
from rcpsp_lab.problem.time_axis import TimeAxis, time_axis
from rcpsp_lab.problem.work_calendar import ELAPSED
from rcpsp_lab.support.calendars import SECONDS, WorkingTime, length


def axis_of(
    plan: Plan, working: WorkingTime, spans: Iterable[tuple[int, WorkingTime]], times: list[int]
) -> TimeAxis:
    """Return the project's calendar with the longest period in which all times are whole.

    A period is a day only if the file has every duration in days.

    Args:
        plan: The plan.
        working: Its calendar, with the start.
        spans: The seconds of every duration and lag, each with the calendar on which they count.
        times: The working seconds from the start to every moment that limits the schedule.
    """
    spans = [(seconds, calendar) for seconds, calendar in spans if seconds]
    elapsed = [seconds for seconds, calendar in spans if calendar is ROUND_THE_CLOCK]
    common = gcd(*times, *(seconds for seconds, each in spans if each is not ROUND_THE_CLOCK))
    days = [*map(length, (*working.week, *working.exceptions.values()))]
    days.append(working.seconds(working.moment(0).date()))  # not 0, if it starts within a day
    in_days = _units(plan) == {"day"} and not plan.stores_hours
    if in_days and gcd(common, *days) % working.day == 0:
        period = working.day
    else:
        period = max(seconds for seconds in SECONDS.values() if common % seconds == 0)
    calendars = [ELAPSED if each is ROUND_THE_CLOCK else each for _, each in spans]
    return time_axis(replace(working, period=period), calendars, elapsed)


def periods_per_unit(plan: Plan, working: WorkingTime) -> int | Fraction:
    """Return the number of periods in the largest unit that the durations use."""
    ratio = Fraction(max(SECONDS.get(unit, working.day) for unit in _units(plan)), working.period)
    return int(ratio) if ratio.denominator == 1 else ratio


def _units(plan: Plan) -> set[str]:
    return {task.unit for task in plan.tasks if task.duration.seconds} or {"day"}
