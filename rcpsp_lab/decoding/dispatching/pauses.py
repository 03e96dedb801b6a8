"""What calendars change in a simulation, whose times may be fractions of a period.

Each function takes None for a project without calendars, and numba then compiles no look-up.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding import working_time
from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.calendars import PROJECT
from rcpsp_lab.problem.working_periods import WorkingPeriods


class Pauses(NamedTuple):
    """The calendars of a single-mode project's activities and links."""

    periods: WorkingPeriods
    of_activity: np.ndarray  # a milestone has the calendar that never pauses
    of_start: np.ndarray  # the same, except that work which has begun takes its resources at once
    of_link: np.ndarray

    @classmethod
    def of(cls, project: Project, of_link: np.ndarray) -> "Pauses | None":
        if (calendars := project.core.calendars) is None:
            return None
        own = np.array(calendars.of_activity)[project.kept]
        of_activity = np.where(project.durations, own, calendars.elapsed)
        of_start = of_activity.copy()
        of_start[project.running] = calendars.elapsed
        return cls(calendars.periods, of_activity, of_start, of_link)


@inline
def finish_of(pauses: Pauses | None, j: int, start: float, duration: float) -> float:
    """Return the time at which activity j has worked for this duration."""
    if pauses is None:
        return start + duration
    return _after(pauses.periods, pauses.of_activity[j], start, duration)


@inline
def after_lag(pauses: Pauses | None, link: int, time: float, lag: float) -> float:
    """Return the time at which the lag of a link has passed. A negative lag is simply added."""
    if pauses is None:
        return time + lag
    return _after(pauses.periods, pauses.of_link[link], time, lag) if lag > 0 else time + lag


@inline
def resumption(pauses: Pauses | None, j: int, time: float) -> float:
    """Return the first time from `time` on at which activity j may start."""
    if pauses is None:
        return time
    calendar = pauses.of_start[j]
    done = working_time.count(pauses.periods, calendar, np.int64(time))
    return max(time, np.float64(working_time.begin(pauses.periods, calendar, done)))


@inline
def pause_before(pauses: Pauses | None, j: int, start: float) -> float:
    """Return the time since which activity j could not work before its start, or else the start."""
    if pauses is None:
        return start
    if start != np.floor(start):
        return start
    calendar = pauses.of_start[j]
    done = working_time.count(pauses.periods, calendar, np.int64(start))
    return np.float64(working_time.end(pauses.periods, calendar, done))


@inline
def project_time(pauses: Pauses | None, time: float) -> float:
    """Return the project's working time up to a time."""
    if pauses is None:
        return time
    return _worked(pauses.periods, PROJECT, time)


@inline
def _worked(periods: WorkingPeriods, calendar: int, time: float) -> float:
    whole = np.int64(time)
    done = working_time.count(periods, calendar, whole)
    is_working = working_time.count(periods, calendar, whole + 1) - done
    return done + is_working * (time - whole)


@inline
def _after(periods: WorkingPeriods, calendar: int, time: float, amount: float) -> float:
    """Return the time at which a calendar has worked for an amount from `time` on."""
    if amount <= 0:
        return time
    total = _worked(periods, calendar, time) + amount
    last = np.int64(np.ceil(total)) - 1  # the period in which the work ends
    return max(time, working_time.begin(periods, calendar, last) + (total - last))


@in_place
def fill_finishes(
    pauses: Pauses, start: np.ndarray, durations: np.ndarray, finish: np.ndarray
) -> None:
    """Write the finish times for rows of start times and durations."""
    for row in range(len(start)):
        for j in range(start.shape[1]):
            finish[row, j] = finish_of(pauses, j, start[row, j], durations[row, j])
