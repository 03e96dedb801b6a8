"""OR-Tools CP-SAT as a peer."""

import math
from concurrent.futures import Future, wait
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from threading import Thread
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.cpsat_model import Model
from rcpsp_lab.methods.cpsat_objectives import COSTS
from rcpsp_lab.objectives import Objective
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.counter import Counter, StopSearch
from rcpsp_lab.search.method import Solver
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.parameters import part

MODULE = "ortools.sat.python.cp_model"
POLL_SECONDS = 0.02
STOP_SECONDS = 30


@part
class CpSat(Solver):
    """Intervals under a cumulative constraint for each resource, and an optional one for each mode.

    One parallel pass of the latest finish time rule gives the horizon and a hint. It is the
    one schedule that is counted, and the answer if the solver has none when its time is up.
    """

    threads: Annotated[int, Field(ge=1, le=256)] = 1

    def __post_init__(self) -> None:
        if not find_spec("ortools"):
            raise ValueError('CP-SAT needs OR-Tools: in the checkout, run pip install ".[cpsat]"')

    @property
    def plans_by_itself(self) -> bool:
        return True

    def refusal(self, budget: Budget) -> str | None:
        if budget.schedules or budget.generations:
            return "takes only budget.seconds or budget.cpu_seconds as its limit"
        return None

    def cannot_pursue(self, objective: Objective) -> str | None:
        if type(objective) in COSTS:
            return None
        others = "it has a model only for each single built-in one; take a GA such as bpga_plus"
        return super().cannot_pursue(objective) or others

    def searches_on(self, cores: int) -> int:
        return max(1, cores // self.threads)

    def prepare(self, project: Project) -> None:
        import_module(MODULE)

    def run(self, search: Search) -> None:
        project = search.project
        order = np.argsort(project.latest_finish, kind="stable")
        if not (project.modes and project.has_max_lags):
            search.decode(order, "parallel", modes=project.modes and project.fitting_modes)
        self.improve(search)

    def improve(self, search: Search) -> None:
        """Start from the search's best schedule, and raise its lower bound as far as is proved."""
        cp, best, project = import_module(MODULE), search.incumbent, search.project
        hint = project.schedule(best.start, best.modes) if best.trace else None
        is_makespan, horizon = search.objective.is_makespan, project.deadline or project.horizon
        model = Model(cp, project, best.makespan if is_makespan and hint else horizon, hint)
        if is_makespan:
            model.model.add(model.makespan >= int(best.bound))
        model.model.minimize(COSTS[type(search.objective)](search.objective, model))

        solver = cp.CpSolver()
        if seconds := search.budget.seconds:
            solver.parameters.max_time_in_seconds = max(0, seconds - search.counter.elapsed)
        solver.parameters.num_workers = self.threads
        solver.parameters.random_seed = search.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        status = _solve_interruptibly(solver, model.model, search.counter)
        if status == cp.INFEASIBLE:
            best.bound = math.inf
        elif status in (cp.OPTIMAL, cp.FEASIBLE):
            with suppress(StopSearch):  # the search ends here anyway
                search.submit(model.starts(solver), schedules=0, modes=model.modes(solver))
            proved = solver.best_objective_bound
            proved = round(proved) if is_makespan else proved
            best.bound = best.cost if status == cp.OPTIMAL else max(best.bound, proved)


def _solve_interruptibly(solver: Any, model: Any, counter: Counter) -> Any:
    """Its status, or None if it does not stop when it is told to.

    Python handles Ctrl-C only between its own steps, so the solver gets another thread. That is
    left behind if it hangs, as CP-SAT with several threads is reported to on Apple silicon.
    """
    status: Future[Any] = Future()

    def work() -> None:
        try:
            status.set_result(solver.solve(model))
        except Exception as error:
            status.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        while wait([status], POLL_SECONDS).not_done and not (counter.halted or counter.is_late()):
            pass
    finally:
        for _ in range(round(STOP_SECONDS / POLL_SECONDS)):  # it may not even have begun yet
            solver.stop_search()
            if wait([status], POLL_SECONDS).done:
                break
    if not status.done():
        warn(f"CP-SAT did not stop within {STOP_SECONDS} s, and is left out; try solver.threads=1")
        return None
    return status.result()
