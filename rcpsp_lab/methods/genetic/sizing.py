"""How large the population is."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.support.parameters import Count, Factor, Share, part

Size = Annotated[int, Field(ge=2, le=100_000)]


@part
class PowerLaw:
    """`base` individuals at 100 activities and 5,000 schedules, and powers of both elsewhere."""

    base: Count
    schedules: Share
    activities: Annotated[float, Field(ge=-2, le=2)]

    def size(self, activities: int, schedules: float) -> float:
        return (
            self.base * (schedules / 5000) ** self.schedules * (activities / 100) ** self.activities
        )


@part
class PopulationSize:
    """One of four rules gives the first size. By the end of the budget, `final_share` is left.

    `table` maps activities to schedules to a size. It is interpolated on logarithmic scales,
    and constant beyond its edges. `limit` caps every rule but `size`, to bound the memory.
    """

    size: Size | None = None
    per_activity: Factor | None = None
    table: dict[Count, dict[Annotated[int, Field(ge=1)], Size]] | None = None
    power_law: PowerLaw | None = None
    final_share: Share = 1.0
    limit: Size = 3000

    def __post_init__(self) -> None:
        if sum(map(bool, (self.size, self.per_activity, self.table, self.power_law))) != 1:
            raise ValueError("set exactly one of size, per_activity, table and power_law")

    @property
    def uses_budget(self) -> bool:
        return bool(self.table or self.power_law) or self.final_share < 1

    def first(self, activities: int, schedules: float) -> int:
        if self.size:
            return self.size
        if self.table:
            by_activities = {n: _interpolate(row, schedules) for n, row in self.table.items()}
            size = _interpolate(by_activities, activities)
        elif self.power_law:
            size = self.power_law.size(activities, schedules)
        else:
            size = (self.per_activity or 0) * activities
        return min(max(2, round(size)), self.limit)

    def later(self, first: int, progress: float) -> int:
        return max(2, round(first * (1 - (1 - self.final_share) * progress)))


def _interpolate(points: dict[int, int] | dict[int, float], x: float) -> float:
    xs, ys = np.log(sorted(points.items())).T
    return math.exp(np.interp(math.log(x), xs, ys))
