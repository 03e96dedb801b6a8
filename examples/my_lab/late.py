import numpy as np

from rcpsp_lab import Project, Schedules


class LateActivities:
    """Count the activities that finish after their due date."""

    is_regular = True

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        finish = schedules.start + project.durations_in(schedules.modes)
        return (finish > project.attributes["due"]).sum(axis=1)
