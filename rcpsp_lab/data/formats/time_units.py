"""Units of time, and an amount of time as a file writes it."""

from fractions import Fraction
from typing import NamedTuple

UNITS_BY_LENGTH = ("second", "minute", "hour", "day", "week", "month", "year")


class Span(NamedTuple):
    """A duration or a time lag as a file writes it, with its place for error messages."""

    amount: Fraction
    unit: str | None
    place: str
    what: str  # such as "the duration"
    # The remainder of a compound time. The parts form a linked list: "1w 2d 5h" is 1w, whose `rest`
    # is 2d, whose `rest` is 5h.
    rest: "Span | None" = None
