"""OR-Tools CP-SAT as a peer."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.cpsat_model import Model
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.counter import Counter
from rcpsp_lab.search.method import Solver
from rcpsp_lab.support.parameters import part

MODULE = "ortools.sat.python.cp_model"
POLL_SECONDS = 0.02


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

    def refusal(self, budget: Budget) -> str | None:
        if budget.schedules or budget.generations:
            return "takes only budget.seconds or budget.cpu_seconds as its limit"
        return None

    def searches_on(self, cores: int) -> int:
        return max(1, cores // self.threads)

    def prepare(self, project: Project) -> None:
        import_module(MODULE)

    def run(self, search: Search) -> None:
        project = search.project
        order = np.argsort(project.latest_finish, kind="stable")
        search.decode(order, "parallel", modes=project.modes and project.fitting_modes)
        self.improve(search)

    def improve(self, search: Search) -> None:
        """Start from the search's best schedule, and raise its lower bound as far as is proved."""
        cp, best = import_module(MODULE), search.incumbent
        hint = search.project.schedule(best.start, best.modes)
        model = Model(cp, search.project, int(best.bound), hint)

        solver = cp.CpSolver()
        if seconds := search.budget.seconds:
            solver.parameters.max_time_in_seconds = max(0, seconds - search.counter.elapsed)
        solver.parameters.num_workers = self.threads
        solver.parameters.random_seed = search.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        if _solve_interruptibly(solver, model.model, search.counter) in (cp.OPTIMAL, cp.FEASIBLE):
            best.bound = max(best.bound, round(solver.best_objective_bound))
            search.submit(model.starts(solver), schedules=0, modes=model.modes(solver))


def _solve_interruptibly(solver: Any, model: Any, counter: Counter) -> Any:
    """Python handles Ctrl-C only between its own steps, so the solver gets another thread."""
    with ThreadPoolExecutor(1) as thread:
        status = thread.submit(solver.solve, model)
        try:
            while wait([status], POLL_SECONDS).not_done and not counter.halted:
                if counter.is_late():
                    break
        finally:
            while not status.done():  # again and again, in case it had not begun yet
                solver.stop_search()
                wait([status], POLL_SECONDS)
    return status.result()
