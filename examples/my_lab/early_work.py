from dataclasses import dataclass

import numpy as np

from rcpsp_lab import Schedules, Search


@dataclass(frozen=True)
class EarlyWork:
    """Score by makespan, and break ties in favour of schedules that do their work earlier."""

    weight: float = 1.0

    def score(self, search: Search, schedules: Schedules, backward: np.ndarray) -> np.ndarray:
        project = search.project
        work = project.durations * project.demands.sum(axis=1)
        centre = schedules.start @ work / max(work.sum(), 1)
        return schedules.makespan + self.weight * centre / (schedules.makespan + 1)
