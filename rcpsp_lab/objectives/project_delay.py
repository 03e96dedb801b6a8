"""The mean project delay, for several projects that share their resources."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Deadline, Objective, Quantile
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.project_delays import (
    ideal_finishes,
    min_total_finish,
    project_finishes,
    projects_of,
)
from rcpsp_lab.problem.projects import NO_PROJECT
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.parameters import part


class _Members(NamedTuple):
    """The activities that decide when each project finishes, in the numbering of a `Project`."""

    activities: Integers  # grouped by project
    first: Integers  # where each group begins; a project of nothing but dummies has no group
    projects: int  # the number of all projects
    ideal_total: int  # the sum of the projects' ideal finishes


@part
class ProjectDelay(Objective):
    """Minimise the mean delay of the projects (Kurtulus and Davis 1982).

    A project's delay is its finish, less its release date and the length of its own critical path.
    """

    deadline: Deadline = None
    quantile: Quantile = None

    name = "project_delay"
    is_regular = True
    takes_calendars = True

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        members = _members(project)
        finishes = schedules.finish.take(members.activities, axis=1)
        ends = np.maximum.reduceat(finishes, members.first, axis=1)
        ends = project.instance.project_time(ends)
        return _mean_delay(project, ends.sum(axis=1, dtype=float))

    def value_of(self, project: Project, schedules: list[Schedule]) -> float:
        """Count a dummy sink at its stated time, which may be later than it has to be."""
        if len(schedules) > 1:
            return super().value_of(project, schedules)
        finishes = project_finishes(schedules[0]).values()
        return float(_mean_delay(project, sum(each.finish for each in finishes)))

    def bound(self, project: Project) -> float:
        return float(_mean_delay(project, min_total_finish(project.with_started.instance)))


def _mean_delay(project: Project, total_finish: Any) -> Any:
    """Convert a sum of the projects' finish times into their mean delay, in the unit of time."""
    members, unit = _members(project), project.instance.periods_per_unit
    delays = total_finish - members.ideal_total
    return delays * unit.denominator / (members.projects * unit.numerator)


@lru_cache(maxsize=4)
def _members(project: Project) -> _Members:
    """Group the activities by project. A dummy sink is represented by its predecessors."""
    instance = project.instance
    projects = projects_of(instance)
    number = np.full(len(instance), -1)
    number[project.kept] = np.arange(len(project))
    before, sinks = project.arcs_into_dummies
    owners = projects.of_activity[np.concatenate([project.kept, sinks])]
    pairs = np.column_stack([owners, number[np.concatenate([project.kept, before])]])
    owners, activities = np.unique(pairs[(owners != NO_PROJECT) & (pairs[:, 1] >= 0)], axis=0).T
    _, first = np.unique(owners, return_index=True)
    return _Members(activities, first, len(projects.names), int(ideal_finishes(instance).sum()))
