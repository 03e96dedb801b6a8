"""The best schedule so far."""

import math
from typing import Literal

import numpy as np

from rcpsp_lab.decoding.schedules import Choices, Schedules

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def status_of(cost: float, bound: float) -> Status:
    """Without a schedule the cost is infinite. So is the bound, if that is proved."""
    if math.isinf(cost):
        return "infeasible" if bound == math.inf else "unknown"
    return "optimal" if cost <= bound else "feasible"


class Incumbent:
    def __init__(self, bound: float) -> None:
        self.bound = bound  # no schedule costs less
        self.cost = math.inf
        self.makespan = 0
        self.start = np.empty(0, np.int64)
        self.modes: Choices = None
        self.trace: list[tuple[int, float]] = []  # (schedules so far, cost) at each improvement

    def replace_by(self, better: Schedules, schedules: int) -> None:
        """With a single schedule, which was found after so many."""
        self.start, self.makespan = better.start.copy(), int(better.makespan)
        self.modes = None if better.modes is None else better.modes.copy()
        self.cost = np.asarray(better.cost).item()
        self.trace.append((schedules, self.cost))
