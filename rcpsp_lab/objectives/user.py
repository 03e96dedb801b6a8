"""The adapter that makes a user's object an objective."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from rcpsp_lab.decoding.project import Project, read_only
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import LATE, Objective, ReferenceValue, lft_schedule
from rcpsp_lab.problem.limits import checked_deadline
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.user_code import require_methods

FLAGS = ("maximise", "is_regular", "needs_deadline")


@dataclass(eq=False)
class UserObjective(Objective):
    """Wraps any object that has `value(project, schedules)`, and checks all that it returns.

    The object may also have `bound(project)`, a `deadline`, and any of the FLAGS.
    """

    wrapped: Any  # the user's object

    has_user_code = True
    takes_calendars = True

    def __post_init__(self) -> None:
        require_methods(self.wrapped, [("value", ("project", "schedules"))])
        self.name = type(self.wrapped).__name__
        for flag in FLAGS:
            setattr(self, flag, bool(getattr(self.wrapped, flag, False)))
        deadline = getattr(self.wrapped, "deadline", None)
        if deadline is not None:
            self.deadline = checked_deadline(deadline)

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        count = len(schedules.start)
        if not count:
            return np.empty(0)
        start, makespan = (read_only(array.view()) for array in schedules)
        values = np.asarray(
            self.wrapped.value(project, replace(schedules, start=start, makespan=makespan))
        )
        # NumPy's kinds b, i, u and f are booleans, signed and unsigned integers, and floats.
        if values.dtype.kind not in "biuf" or values.shape != (count,):
            raise InputError(
                f"{self.name}.value must give an array with a number for each of the {count} "
                f"schedules, not one of {values.dtype} with the shape {values.shape}"
            )
        if len(wrong := values[~(np.abs(values, dtype=float) < LATE)]):
            shown = "NaN" if np.isnan(wrong[0]) else wrong[0]
            raise InputError(
                f"{self.name}.value must be finite and below {LATE}, but one is {shown}"
            )
        return values.astype(float)

    def bound(self, project: Project) -> float | None:
        bound = self.wrapped.bound(project.with_started) if hasattr(self.wrapped, "bound") else None
        if bound is None:
            return None
        if not isinstance(bound, Real) or math.isnan(bound):
            raise InputError(f"{self.name}.bound must give one number, not {bound!r}")
        return None if math.isinf(bound) else float(bound)

    def reference_value(self, project: Project) -> ReferenceValue:
        """Try the user's `value` on several rows first, since one row would hide most wrong shapes.

        This is the first method that is called on a project.
        """
        # With as many rows as activities, a sum over the wrong axis would have the right shape.
        count = 3 if len(project.with_started) == 2 else 2
        self.whole_value(project, Schedules.from_ids(project, [lft_schedule(project)] * count))
        return super().reference_value(project)


def as_objective(value: Any) -> Objective:
    """Return an `Objective` as it is, and wrap any other object."""
    return value if isinstance(value, Objective) else UserObjective(value)
