"""The times between which each activity can finish without worsening a schedule's value."""

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.due_dates import EarlinessTardiness, Tardiness
from rcpsp_lab.objectives.levelling import Levelling
from rcpsp_lab.objectives.npv import NetPresentValue
from rcpsp_lab.objectives.project_delay import ProjectDelay
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.project_delays import projects_of
from rcpsp_lab.problem.projects import NO_PROJECT


def finish_windows(
    objective: Objective, project: Project, finish: Integers, end: int
) -> tuple[Integers, Integers]:
    """Return the earliest and the latest finishes that keep the value of each row of finishes.

    The windows only steer a search, which still values each schedule that it makes.
    """
    columns = project.attributes
    earliest, latest = np.zeros_like(finish), np.full_like(finish, end)
    if isinstance(objective, Tardiness):
        due = columns["due"].clip(0, end).astype(np.int64)
        latest = np.where(columns["weight"] > 0, np.maximum(finish, due), end)
        if isinstance(objective, EarlinessTardiness):
            earliest = np.minimum(finish, due) * (objective.best_finishes(project) > 0)
    elif isinstance(objective, NetPresentValue):
        earliest = finish * (columns["cash_flow"] < 0)
        latest = np.where(columns["cash_flow"] > 0, finish, end)
    elif isinstance(objective, ProjectDelay):
        owners = projects_of(project.instance).of_activity[project.kept]
        for owner in np.unique(owners[owners != NO_PROJECT]):
            latest[:, owners == owner] = finish[:, owners == owner].max(axis=1, keepdims=True)
    elif not objective.is_makespan:
        counts = project.demands.any(axis=1) if isinstance(objective, Levelling) else True
        earliest = finish * (counts & (not objective.is_regular))
        latest = np.where(counts, finish, end)
    return earliest, latest


def starts_for(project: Project, finish: Integers, modes: np.ndarray | None) -> Integers:
    """Return the latest starts with which the activities meet rows of finish times."""
    durations = np.broadcast_to(project.durations_in(modes), finish.shape)
    if (calendars := project.core.calendars) is None:
        return finish - durations
    by_mode = project.core.work_by_mode[2][project.kept]
    chosen = by_mode[np.arange(len(project)), 0 if modes is None else modes]
    start, periods = finish.copy(), calendars.periods
    for calendar in np.unique(chosen).tolist():
        cells = (chosen == calendar) & (durations > 0)
        done = periods.count(calendar, finish[cells]) - durations[cells]
        start[cells] = periods.begin(calendar, done)
    return start
