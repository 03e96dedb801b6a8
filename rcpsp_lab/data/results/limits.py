"""The budget of a finished run or of a published figure."""

from typing import NamedTuple


class Limits(NamedTuple):
    """Imported results may have none."""

    schedules: float | None = None
    generations: float | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None

    @property
    def given(self) -> dict[str, float]:
        return {unit: amount for unit, amount in self._asdict().items() if amount is not None}

    @property
    def order(self) -> list[tuple[int, float]]:
        """A key to sort by: the unit, and then the amount."""
        return [(unit, amount) for unit, amount in enumerate(self) if amount is not None]

    @property
    def as_keys(self) -> str:
        """Such as `schedules=5000`."""
        return " ".join(f"{unit}={amount:.15g}" for unit, amount in self.given.items())

    def __str__(self) -> str:
        """Such as `5,000 schedules`."""
        words = " or ".join(f"{amount:,.10g} {unit}" for unit, amount in self.given.items())
        return words.replace("cpu_", "CPU ") or "an unstated budget"
