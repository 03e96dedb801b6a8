"""Units of time, and an amount of time as a file writes it."""

from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.support.calendars import HOUR

SECONDS = {"second": 1, "minute": 60, "hour": HOUR}


SHORTEST_FIRST = ("second", "minute", "hour", "day", "week", "month", "year")


class Span(NamedTuple):
    """A duration or a lag, as it is written."""

    amount: Fraction
    unit: str | None
    place: str
    what: str  # such as "the duration"
    rest: "Span | None" = None  # the hours of 2d 5h
