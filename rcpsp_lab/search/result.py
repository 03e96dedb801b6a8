"""What a search gives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rcpsp_lab.decoding.shifting import floats
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.curves import Curves
from rcpsp_lab.search.incumbent import Status
from rcpsp_lab.uncertainty.outlook import Outlook
from rcpsp_lab.uncertainty.policies import Policy


class Point(NamedTuple):
    """A schedule on a front."""

    values: dict[str, float]  # by objective
    schedule: Schedule


@dataclass(frozen=True)
class Result:
    """A feasible schedule, and what it took to find it.

    Attributes:
        schedule: The best. Of a front it is the best by the first objective, and of a policy what
            that makes of the planned durations.
        lower_bound: Of the makespan.
        schedules: How many passes of a schedule generation scheme were made.
        cpu_seconds: Of the search alone.
        trace: The schedules so far and the value, at each improvement.
        self_counted: Whether `schedules` rests on the method's own word.
        curves: What the method logged, by name.
        objective: Its name.
        bound: A value that no schedule beats, if one is known.
        deadline: The latest finish of all, if there is one.
        front: Under `objective=pareto`, pairs of `values` by objective and a `schedule`.
        reference_point: That of the front's hypervolume.
        policy: The answer under uncertain durations.
        standard_error: Of a policy's value.
        outlook: A policy's `ends`, their `percentiles`, and each activity's `criticality`.
        deadline_is_default: Whether the objective chose the deadline, because none was given.
    """

    schedule: Schedule
    lower_bound: float
    schedules: int
    cpu_seconds: float
    trace: tuple[tuple[int, float], ...]
    self_counted: bool = False
    curves: Curves = field(default_factory=dict)
    objective: str = "makespan"
    bound: float | None = None
    deadline: int | None = None
    front: tuple[Point, ...] = ()
    reference_point: dict[str, float] = field(default_factory=dict)
    policy: Policy | None = None
    standard_error: float = 0.0
    outlook: Outlook | None = None
    deadline_is_default: bool = False

    @property
    def value(self) -> float:
        """By the objective. That of a front is its hypervolume."""
        return self.trace[-1][1]

    @property
    def status(self) -> Status:
        """`optimal` if that is proved and nothing was omitted from the file, or else `feasible`."""
        return "optimal" if self.gap == 0 and not self.schedule.instance.omitted else "feasible"

    @property
    def makespan(self) -> int:
        """The schedule's last finish."""
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """How far the value is from the bound, in percent of that. It is infinite without one."""
        bound = self.lower_bound if self.objective == "makespan" and not self.policy else self.bound
        if bound is None:
            return float("inf")
        return 100 * abs(self.value - bound) / (abs(bound) or 1)

    @cached_property
    def floats(self) -> dict[str, int]:
        """By id, how many periods later each activity can start without delaying the end."""
        return floats(self.schedule)
