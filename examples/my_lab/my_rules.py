import numpy as np

from rcpsp_lab import Project, Step


class MostWork:
    """A static rule: the activity with the most work goes first."""

    def priority(self, project: Project) -> np.ndarray:
        return -project.durations * project.demands.sum(axis=1)


class SlackNow:
    """A dynamic rule: the least slack, measured from the start that an activity would get now."""

    def priority_at(self, project: Project, step: Step) -> np.ndarray:
        return project.latest_start[step.candidates] - step.earliest
