"""Units of time, and an amount of time as a file writes it."""

from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.support.calendars import HOUR

SECONDS = {"second": 1, "minute": 60, "hour": HOUR}


UNITS_BY_LENGTH = ("second", "minute", "hour", "day", "week", "month", "year")


class Span(NamedTuple):
    """A duration or a time lag as a file writes it, with its place for error messages."""

    amount: Fraction
    unit: str | None
    place: str
    what: str  # such as "the duration"
    rest: "Span | None" = None  # the second part of a compound time, such as 5h in "2d 5h"
