"""The one way to run a method."""

import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from rcpsp_lab.decoding.profiles.vector import Layout
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.shifting import floats, left_justified
from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.bounds import lower_bound
from rcpsp_lab.problem.generator import generate
from rcpsp_lab.problem.instance import CHANGING_CAPACITY, LAGS, MODES, Instance
from rcpsp_lab.problem.schedule import Schedule, check
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.counter import Counter, Finished
from rcpsp_lab.search.curves import Curves
from rcpsp_lab.search.method import Found as Found  # users' solvers import it from here
from rcpsp_lab.search.method import Solver, require_fit
from rcpsp_lab.search.own_code import explain
from rcpsp_lab.search.watchdog import PATIENCE, Stalled, StopIgnored, Watchdog

Kind = tuple[Layout | None, tuple[str, ...]]  # a project's layout and its extensions


@dataclass(frozen=True)
class Result:
    """A feasible schedule, and what it took to find it."""

    schedule: Schedule
    lower_bound: int
    schedules: int  # passes of a schedule generation scheme
    cpu_seconds: float  # of the search alone
    trace: tuple[tuple[int, int], ...]  # (schedules so far, makespan) at each improvement
    self_counted: bool = False  # whether `schedules` rests on the method's own word
    curves: Curves = field(default_factory=dict)  # what the method logged

    @property
    def makespan(self) -> int:
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """How far the makespan is above the lower bound, in percent of that."""
        return 100 * (self.makespan - self.lower_bound) / max(1, self.lower_bound)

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
    onlooker: Callable[[Counter], AbstractContextManager[object]] = nullcontext,
) -> Result:
    """The `onlooker` is entered for the time of the search, and may follow or halt it."""
    require_fit(solver, instance)
    _ = instance.reduced.fitting_modes  # if there are none, that is said before any method starts
    project, bound = Project.of(instance), lower_bound(instance)
    _warm_up(solver, (project.layout, instance.extensions), patience)
    began = _cpu_seconds()
    search = Search(project, solver, budget, seed, bound)
    with onlooker(search.counter):
        conduct(solver, search, patience)
    seconds, counter = _cpu_seconds() - began, search.counter
    if not counter.trace:
        cause = (
            "the first that it submitted cost more than the budget"
            if counter.self_counted
            else "it must call search.decode or search.submit"
        )
        raise InputError(f"{solver.name} ended without a schedule: {cause}")
    schedule = project.schedule(counter.best_start, counter.best_modes)
    if faults := check(schedule):
        raise RuntimeError(f"the schedule found for {instance.name} is not feasible: {faults[0]}")
    return Result(
        schedule,
        counter.lower_bound,
        counter.schedules,
        seconds,
        tuple(counter.trace),
        counter.self_counted,
        search.logbook.curves(),
    )


def for_planning(result: Result, may_shorten: bool) -> Result:
    """With the schedule left-justified. That is no part of the search, and `run` never does it."""
    schedule = left_justified(result.schedule, may_shorten)
    trace = result.trace
    if schedule.makespan < result.makespan:
        earlier = (point for point in trace if point[0] < result.schedules)
        trace = (*earlier, (result.schedules, schedule.makespan))
    return replace(result, schedule=schedule, trace=trace)


def rehearse(instance: Instance, solver: Solver) -> None:
    """Compile what `solve` and `for_planning` need for this instance, except the schemes."""
    floats(Schedule(Instance([Activity("only", 1)], {}), {"only": 0}))
    solver.rehearse(_toy(Project.of(instance).layout, instance.extensions))


class _HaltedError(InputError):
    """A method that had to be ended from outside."""


def conduct(solver: Solver, search: Search, patience: float) -> None:
    """Run a method to its end. However a user's code misbehaves, that is an error that names it."""
    try:
        watch = Watchdog(search.counter, patience) if solver.has_own_code else nullcontext()
        with suppress(Finished), watch:
            solver.run(search)
        return
    except InputError as error:
        mistake = error
        mistake.args = (explain(error) or str(error),)
    except (Stalled, StopIgnored, SystemExit) as escape:
        mistake = _HaltedError(_reason(escape, patience)).with_traceback(escape.__traceback__)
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


def _warm_up(solver: Solver, kind: Kind, patience: float) -> None:
    """Once for each solver and each kind of project, which has kernels of its own."""
    warm = vars(solver).setdefault("_warm", set())  # most solvers are frozen dataclasses
    if kind in warm:
        return
    try:
        solver.warm_up(_toy(*kind), patience)
    except Exception as error:
        # A user's part need not cope with the toy. If it is at fault, the real search says so.
        if isinstance(error, _HaltedError) or not solver.has_own_code:
            raise
    warm.add(kind)


@cache
def _toy(layout: Layout | None, extensions: tuple[str, ...]) -> Project:
    instance = generate(
        activities=20,
        lag_share=0.3 * (LAGS in extensions),
        shortages=2 * (CHANGING_CAPACITY in extensions),
        modes=1 + 2 * (MODES in extensions),
        budgets=2 * (MODES in extensions),
    )
    return replace(Project.of(instance, allow_vector=bool(layout)), layout=layout)


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
