"""The net present value of the activities' cash flows."""

import math
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import interpreted_if_small, kernel
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.decoding.project import Project, read_only
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Deadline, Objective
from rcpsp_lab.support.parameters import part

TABULATED_PERIODS = 4096  # Discount factors up to this time are looked up in a table.


@part
class NetPresentValue(Objective):
    """Maximise the sum of cash flow × exp(-rate × finish time)."""

    rate: Annotated[float, Field(ge=0, le=10)] = 0.01  # the discount rate per unit of time
    deadline: Deadline = None

    name = "npv"
    maximise = True
    takes_calendars = True
    needs_deadline = True

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        cash = project.attributes["cash_flow"]
        rate = self.rate / project.periods_per_unit
        discounted = interpreted_if_small(_discounted, schedules.start.size)
        return discounted(*schedules.finish_terms(), cash, rate, _discounts(rate))

    def best_finishes(self, project: Project) -> np.ndarray:
        return np.where(project.attributes["cash_flow"] < 0, project.deadline or 0, 0)


@lru_cache(maxsize=16)
def _discounts(rate: float) -> np.ndarray:
    """Return the discount factor of each tabulated period."""
    return read_only(np.array([math.exp(-rate * time) for time in range(TABULATED_PERIODS)]))


@kernel
def _discounted(
    start: np.ndarray, durations: np.ndarray, cash: np.ndarray, rate: float, discounts: np.ndarray
) -> np.ndarray:
    """Return the sum of the discounted cash flows of each schedule."""
    totals = np.empty(len(start))
    for row in range(len(start)):
        duration = durations[row_or_shared(durations, row)]
        total = 0.0
        for j in range(len(cash)):
            finish = start[row, j] + duration[j]
            is_tabulated = 0 <= finish < len(discounts)
            total += cash[j] * (discounts[finish] if is_tabulated else math.exp(-rate * finish))
        totals[row] = total
    return totals
