"""What makes one schedule better than another.

An objective chooses the result, the trace and the early stop. Methods never see its value, only
a schedule's `cost`, of which less is always better.
"""

from typing import ClassVar

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules


class Objective:
    """A subclass needs a `name` and `value`."""

    name: ClassVar[str]

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        """A number for each row of start times."""
        raise NotImplementedError

    def bound(self, project: Project) -> float:
        """A cost that no schedule is below. The search ends as soon as one reaches it."""
        return -np.inf

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        return schedules.costing(self.value(project, schedules))
