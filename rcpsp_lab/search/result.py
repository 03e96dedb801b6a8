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

    Under `objective=pareto` the answer is the `front`, whose hypervolume is the `value`, and
    `schedule` is its best by the first objective. Under uncertain durations it is the `policy`,
    and `schedule` is what that makes of the planned durations.
    """

    schedule: Schedule
    lower_bound: float  # of the makespan
    schedules: int  # passes of a schedule generation scheme
    cpu_seconds: float  # of the search alone
    trace: tuple[tuple[int, float], ...]  # (schedules so far, value) at each improvement
    self_counted: bool = False  # whether `schedules` rests on the method's own word
    curves: Curves = field(default_factory=dict)  # what the method logged
    objective: str = "makespan"
    bound: float | None = None  # a value that no schedule beats, if one is known
    deadline: int | None = None
    front: tuple[Point, ...] = ()
    reference_point: dict[str, float] = field(default_factory=dict)  # of the hypervolume
    policy: Policy | None = None
    standard_error: float = 0.0  # of the value
    outlook: Outlook | None = None  # the policy's ends, and how often each activity is critical

    @property
    def value(self) -> float:
        """Of the objective."""
        return self.trace[-1][1]

    @property
    def status(self) -> Status:
        """`optimal` if that is proved and nothing was omitted from the file, or else `feasible`."""
        return "optimal" if self.gap == 0 and not self.schedule.instance.omitted else "feasible"

    @property
    def makespan(self) -> int:
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """How far the value is from the bound, in percent of that. It is infinite without one."""
        bound = self.lower_bound if self.objective == "makespan" and not self.policy else self.bound
        if bound is None:
            return float("inf")
        return 100 * abs(self.value - bound) / max(1, abs(bound))

    @cached_property
    def floats(self) -> dict[str, int]:
        """By id, how many periods later each activity can start without delaying the end."""
        return floats(self.schedule)
