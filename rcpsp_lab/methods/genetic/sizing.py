"""Rules for the size of the population."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.support.parameters import Count, Factor, Share, part

Size = Annotated[int, Field(ge=2, le=100_000)]
# The budget and the project size at which a `PowerLaw` gives its base.
REFERENCE_SCHEDULES, REFERENCE_ACTIVITIES = 5000, 100


@part
class PowerLaw:
    """A population size that grows as a power of the budget and of the project's size.

    For n activities and a budget of B schedules, the size is base × (B / 5000)^schedules × (n /
    100)^activities.
    """

    base: Count
    schedules: Share
    activities: Annotated[float, Field(ge=-2, le=2)]

    def size(self, activities: int, schedules: float) -> float:
        budget_factor = (schedules / REFERENCE_SCHEDULES) ** self.schedules
        project_factor = (activities / REFERENCE_ACTIVITIES) ** self.activities
        return self.base * budget_factor * project_factor


@part
class PopulationSize:
    """The initial size of the population, and how it shrinks during the search.

    Exactly one of the first four attributes is set.

    Attributes:
        size: A fixed number of individuals.
        per_activity: The number of individuals for each activity.
        table: Sizes by number of activities and then by number of schedules. The table is
            interpolated on logarithmic scales, and is constant beyond its edges.
        power_law: A formula in the numbers of activities and schedules.
        final_share: The share of the initial size that is left when the budget ends.
        limit: The maximum size under every rule but `size`, which bounds the memory used.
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
        """Return the initial size for so many activities and a budget of so many schedules."""
        if self.size:
            return self.size
        if self.table:
            by_activities = {n: _interpolate(row, schedules) for n, row in self.table.items()}
            size = _interpolate(by_activities, activities)
        elif self.power_law:
            size = self.power_law.size(activities, schedules)
        else:
            assert self.per_activity is not None
            size = self.per_activity * activities
        return min(max(2, round(size)), self.limit)

    def later(self, first: int, progress: float) -> int:
        """Return the size once the share `progress` of the budget is spent. It falls linearly."""
        return max(2, round(first * (1 - (1 - self.final_share) * progress)))


def _interpolate(points: dict[int, int] | dict[int, float], x: float) -> float:
    """Interpolate linearly between the points, on logarithmic scales for both axes."""
    xs, ys = np.log(sorted(points.items())).T
    return math.exp(np.interp(math.log(x), xs, ys))
