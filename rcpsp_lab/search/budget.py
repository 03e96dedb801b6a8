"""The limits of a search."""

import math
from dataclasses import field
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.support.parameters import part

NOMINAL_GENERATION = 100  # schedules
NOMINAL_PLACEMENT = 5e-8  # seconds for each activity of a small project


@part
class Budget:
    """The first limit that is reached ends the search. The first population is generation 1."""

    schedules: Annotated[int, Field(ge=1)] | None = None
    generations: Annotated[int, Field(ge=1)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None
    # Not in the repr, by which journals and studies of earlier releases are found.
    cpu_seconds: Annotated[float, Field(gt=0)] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not (self.schedules or self.generations or self.time_limit):
            raise ValueError(
                "set budget.schedules, budget.generations, budget.seconds or budget.cpu_seconds"
            )

    @property
    def time_limit(self) -> float | None:
        """The lower of the two limits in seconds."""
        return min(filter(None, (self.seconds, self.cpu_seconds)), default=None)

    def times(self, share: float) -> "Budget":
        return Budget(
            self.schedules and math.ceil(share * self.schedules),
            self.generations and math.ceil(share * self.generations),
            self.seconds and share * self.seconds,
            self.cpu_seconds and share * self.cpu_seconds,
        )

    def expected_schedules(self, activities: int) -> float:
        """Roughly how many schedules it allows, for parts that size themselves by that."""
        seconds_each = NOMINAL_PLACEMENT * activities * (1 + activities / 1000)
        return min(
            self.schedules or np.inf,
            (self.generations or np.inf) * NOMINAL_GENERATION,
            (self.time_limit or np.inf) / seconds_each,
        )
