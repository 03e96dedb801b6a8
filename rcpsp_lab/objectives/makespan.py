"""The classic objective: the makespan, which is the last finish time."""

from contextlib import suppress

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Deadline, Objective, Quantile
from rcpsp_lab.problem.bounds import earliest_end, lower_bound
from rcpsp_lab.support.errors import NoScheduleError
from rcpsp_lab.support.parameters import part


@part
class LeastMakespan(Objective):
    """Minimise the makespan.

    This needs neither an LFT pass nor an array of costs, so a classic run pays for neither.
    Under calendars the cost is the end in clock time, which tells Saturday from Sunday.
    """

    deadline: Deadline = None
    quantile: Quantile = None

    name = "makespan"
    is_makespan = True
    is_regular = True
    takes_calendars = True

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        return np.asarray(project.instance.project_time(schedules.makespan))

    def bound(self, project: Project) -> float:
        bound = lower_bound(project.instance)
        if project.has_max_lags and not project.modes:
            with suppress(NoScheduleError):  # The search reports that itself.
                return max(bound, int((project.distances.earliest + project.durations).max()))
        return bound

    def least_cost(self, project: Project) -> float:
        return earliest_end(project.instance) if project.has_calendars else self.bound(project)

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        if project.has_deadlines:
            return self._with_costs_or_penalty(project, schedules, schedules.makespan)
        return schedules  # Their cost is the makespan by default.

    def with_one_cost(self, project: Project, schedule: Schedules) -> Schedules:
        return super().with_one_cost(project, schedule) if project.has_deadlines else schedule

    def cost_of_a_period(self, project: Project) -> float:
        return 1


MAKESPAN = LeastMakespan()
