"""Objectives on due dates: weighted tardiness, and weighted earliness plus tardiness."""

import numpy as np

from rcpsp_lab.decoding.jit import interpreted_if_small, kernel
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Deadline, Objective, Quantile
from rcpsp_lab.support.parameters import part


@part
class Tardiness(Objective):
    """Minimise the sum of weight × the units of time by which an activity finishes after `due`."""

    deadline: Deadline = None
    quantile: Quantile = None

    name = "tardiness"
    is_regular = True
    takes_calendars = True

    def earliness_weights(self, project: Project) -> np.ndarray | None:
        """Return what each activity's earliness costs, or None if earliness is free."""
        return None

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        columns = project.attributes
        due = project.instance.project_time(columns["due"])
        early = self.earliness_weights(project)
        penalties = interpreted_if_small(_penalties, schedules.start.size)
        totals = penalties(*schedules.finish_terms(), due, columns["weight"], early)
        for j in project.late_milestones:  # these are a period late even at their due date
            totals += columns["weight"][j] * (schedules.start[:, j] == columns["due"][j])
        return totals / project.periods_per_unit

    def best_finishes(self, project: Project) -> np.ndarray:
        return np.zeros(len(project))


@part
class EarlinessTardiness(Tardiness):
    """Minimise the weighted tardiness plus the sum of earliness weight × the time before `due`."""

    name = "earliness_tardiness"
    is_regular = False
    needs_deadline = True

    def earliness_weights(self, project: Project) -> np.ndarray:
        return project.attributes["earliness_weight"]

    def latest_required_date(self, project: Project) -> int:
        """Leave room for the successors of an activity that waits for its due date."""
        latest = super().latest_required_date(project)
        if "due" in project.instance.drawn:
            return latest
        wanted = self.best_finishes(project)
        return int((wanted + project.tail).max(where=wanted > 0, initial=latest))

    def best_finishes(self, project: Project) -> np.ndarray:
        due = project.attributes["due"]
        return np.where(np.isfinite(due) & (self.earliness_weights(project) > 0), due, 0)


@kernel
def _penalties(
    start: np.ndarray,
    durations: np.ndarray,
    due: np.ndarray,
    weights: np.ndarray,
    earliness_weights: np.ndarray | None,
) -> np.ndarray:
    """Return each schedule's weighted tardiness, plus any weighted earliness."""
    totals = np.empty(len(start))
    for row in range(len(start)):
        duration = durations[row_or_shared(durations, row)]
        total = 0.0
        for j in range(len(due)):
            lateness = start[row, j] + duration[j] - due[j] if due[j] < np.inf else 0.0
            penalty = weights[j] * max(lateness, 0.0)
            if earliness_weights is not None:
                penalty += earliness_weights[j] * max(-lateness, 0.0)
            total += penalty
        totals[row] = total
    return totals
