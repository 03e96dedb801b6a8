"""The curves that a method logs, thinned out to steps that all tasks share."""

import math
import re
from bisect import bisect_left
from typing import Any

from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.support.errors import InputError

Curves = dict[str, list[tuple[int, float]]]  # by name: (schedules, value), in order

MAX_CURVES = 50
TENTHS = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
# The steps are 1, 2, ..., 10, 12, 15, 20, and so on: about evenly spaced on a logarithmic axis.
STEPS = sorted({tenths * 10**power // 10 for power in range(19) for tenths in TENTHS})
# One part, or two with a slash between them, each of up to 100 characters that MLflow takes.
NAME = re.compile(r"\w[\w .-]{0,99}(/\w[\w .-]{0,99})?")


class Logbook:
    """Keeps for each curve and step the last value logged up to that number of schedules."""

    def __init__(self) -> None:
        self._points: dict[str, dict[int, float]] = {}

    def add(self, name: str, schedules: int, value: Any) -> None:
        """Check a value, and record it at the first step at or after `schedules`."""
        if name not in self._points:
            self._open(name)
        try:
            finite = math.isfinite(value)
        except TypeError:
            finite = False
        if not finite:
            raise InputError(f"the value logged as {name!r} must be a finite number, not {value!r}")
        if value < LATE / 1e6:  # a cost or a mean of costs past the deadline would flatten a plot
            self._points[name][next_step(schedules)] = float(value)

    def _open(self, name: str) -> None:
        """Start a new curve, if its name is valid and there are not too many."""
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise InputError(
                f"{name!r} cannot name a curve; use letters, digits, spaces and the marks _ . - /"
            )
        if len(self._points) == MAX_CURVES:
            raise InputError(f"{name!r} is one curve too many; a method may log {MAX_CURVES}")
        self._points[name] = {}

    def curves(self) -> Curves:
        """Return the points of each curve that has any."""
        return {name: list(points.items()) for name, points in self._points.items() if points}


def next_step(schedules: int) -> int:
    """Return the first step at or after this number of schedules."""
    return STEPS[bisect_left(STEPS, schedules)]
