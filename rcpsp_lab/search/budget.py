"""The budget of a search: its limits on schedules, generations and time."""

import math
from typing import Annotated

from pydantic import Field

from rcpsp_lab.support.parameters import part

UNITS = ("schedules", "generations", "seconds", "cpu_seconds")  # the fields of a Budget
UNLIMITED_SCHEDULES = 2**40  # No search makes so many, and their placements still fit in 64 bits.
NOMINAL_GENERATION = 100  # schedules
NOMINAL_PLACEMENT = 5e-8  # seconds for each activity of a small project


@part
class Budget:
    """The limits of a search, of a finished run or of a published figure.

    The first limit that is reached ends a search. The initial population is generation 1.
    A configuration must set at least one limit, but imported results may have none.
    """

    schedules: Annotated[int, Field(ge=1)] | None = None
    generations: Annotated[int, Field(ge=1)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None
    cpu_seconds: Annotated[float, Field(gt=0)] | None = None

    @property
    def given(self) -> dict[str, float]:
        """The limits that are set, by their unit."""
        return {unit: amount for unit in UNITS if (amount := getattr(self, unit)) is not None}

    @property
    def time_limit(self) -> float | None:
        """The lower of the wall-clock limit and the CPU limit, in seconds."""
        if self.seconds and self.cpu_seconds:
            return min(self.seconds, self.cpu_seconds)
        return self.seconds or self.cpu_seconds

    @property
    def order(self) -> list[tuple[int, float]]:
        """A key that sorts budgets by their unit, and then by their amount."""
        return [(UNITS.index(unit), amount) for unit, amount in self.given.items()]

    @property
    def as_keys(self) -> str:
        """The limits as config keys, such as `schedules=5000`."""
        return " ".join(f"{unit}={amount:.15g}" for unit, amount in self.given.items())

    def __str__(self) -> str:
        """Return the limits in words, such as `5,000 schedules`."""
        words = " or ".join(f"{amount:,.10g} {unit}" for unit, amount in self.given.items())
        return words.replace("cpu_", "CPU ") or "an unstated budget"

    def times(self, share: float) -> "Budget":
        """Return the budget with each limit multiplied by `share`. Counts are rounded up."""
        return Budget(
            self.schedules and math.ceil(share * self.schedules),
            self.generations and math.ceil(share * self.generations),
            self.seconds and share * self.seconds,
            self.cpu_seconds and share * self.cpu_seconds,
        )

    def expected_schedules(self, activities: int) -> float:
        """Estimate how many schedules the budget allows, for operators that are sized by that."""
        seconds_per_schedule = NOMINAL_PLACEMENT * activities * (1 + activities / 1000)
        return min(
            self.schedules or math.inf,
            (self.generations or math.inf) * NOMINAL_GENERATION,
            (self.time_limit or math.inf) / seconds_per_schedule,
        )
