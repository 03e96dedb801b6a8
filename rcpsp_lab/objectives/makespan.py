"""The classic objective: the last finish."""

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives import Objective
from rcpsp_lab.problem.bounds import lower_bound


class LeastMakespan(Objective):
    name = "makespan"

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        return schedules.makespan

    def bound(self, project: Project) -> float:
        return lower_bound(project.instance)

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        return schedules  # whose cost is the makespan by default


MAKESPAN = LeastMakespan()
