"""The one way to run a method."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.shifting import floats, left_justified
from rcpsp_lab.objectives import Objective
from rcpsp_lab.objectives.makespan import MAKESPAN
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule, check
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.counter import Counter, StopSearch
from rcpsp_lab.search.curves import Curves
from rcpsp_lab.search.incumbent import Status, status_of
from rcpsp_lab.search.method import Found as Found  # users' solvers import it from here
from rcpsp_lab.search.method import Solver, require_fit
from rcpsp_lab.search.watchdog import PATIENCE, Stalled, StopIgnored, Watchdog
from rcpsp_lab.support.clock import cpu_clock
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.own_code import explain


@dataclass(frozen=True)
class Result:
    """A feasible schedule, and what it took to find it."""

    schedule: Schedule
    lower_bound: float
    schedules: int  # passes of a schedule generation scheme
    cpu_seconds: float  # of the search alone
    trace: tuple[tuple[int, float], ...]  # (schedules so far, value) at each improvement
    self_counted: bool = False  # whether `schedules` rests on the method's own word
    curves: Curves = field(default_factory=dict)  # what the method logged
    objective: str = "makespan"

    @property
    def value(self) -> float:
        """Of the objective."""
        return self.trace[-1][1]

    @property
    def status(self) -> Status:
        """`optimal` if that is proved, and else `feasible`."""
        return status_of(self.value, self.lower_bound)

    @property
    def makespan(self) -> int:
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """How far the value is above the lower bound, in percent of that."""
        return 100 * (self.value - self.lower_bound) / max(1, self.lower_bound)

    @cached_property
    def floats(self) -> dict[str, int]:
        """By id, how many periods later each activity can start without delaying the end."""
        return floats(self.schedule)


def solve(
    instance: Instance,
    solver: Solver,
    budget: Budget,
    seed: int,
    patience: float = PATIENCE,
    callback: Callable[[Counter], AbstractContextManager[object]] = nullcontext,
    objective: Objective = MAKESPAN,
) -> Result:
    """The `callback` is entered for the time of the search, and may follow or halt it."""
    require_fit(solver, instance)
    _ = instance.reduced.fitting_modes  # if there are none, that is said before any method starts
    project = Project.of(instance)
    solver.prepare(project)
    bound, began = objective.bound(project), cpu_clock()
    search = solver.search_type(project, solver, budget, seed, bound, objective)
    with callback(search.counter):
        _run_to_the_end(solver, search, patience)
    seconds, counter, best = cpu_clock() - began, search.counter, search.incumbent
    if not best.trace:
        cause = (
            "the first that it submitted cost more than the budget"
            if counter.self_counted
            else "it must call search.decode or search.submit"
        )
        raise InputError(f"{solver.name} ended without a schedule: {cause}")
    schedule = project.schedule(best.start, best.modes)
    if faults := check(schedule):
        raise RuntimeError(f"the schedule found for {instance.name} is not feasible: {faults[0]}")
    return Result(
        schedule,
        best.bound,
        counter.schedules,
        seconds,
        tuple(best.trace),
        counter.self_counted,
        search.logbook.curves(),
        objective.name,
    )


def for_planning(result: Result, may_shorten: bool) -> Result:
    """With the schedule left-justified. That is no part of the search, and `run` never does it."""
    schedule = left_justified(result.schedule, may_shorten)
    trace = result.trace
    if schedule.makespan < result.makespan:
        earlier = (point for point in trace if point[0] < result.schedules)
        trace = (*earlier, (result.schedules, schedule.makespan))
    return replace(result, schedule=schedule, trace=trace)


def _run_to_the_end(solver: Solver, search: Search, patience: float) -> None:
    """Run a method to its end. However a user's code misbehaves, that is an error that names it."""
    try:
        watch = Watchdog(search.counter, patience) if solver.has_own_code else nullcontext()
        with suppress(StopSearch), watch:
            solver.run(search)
        return
    except InputError as error:
        mistake = error
        mistake.args = (explain(error) or str(error),)
    except (Stalled, StopIgnored, SystemExit) as escape:
        mistake = InputError(_reason(escape, patience)).with_traceback(escape.__traceback__)
        mistake.args = (explain(mistake) or f"{solver.name}: {mistake}",)
    raise mistake.with_traceback(None) from None


def _reason(escape: BaseException, patience: float) -> str:
    if isinstance(escape, Stalled):
        return (
            f"it made no schedule for {patience:g} s, and was stopped. "
            "If it needs longer, raise patience=. If it catches exceptions, it may hide the cause"
        )
    if isinstance(escape, StopIgnored):
        return "it keeps catching the stop at the end of the budget; catch only Exception"
    return "it called exit(); a method ends by returning"
