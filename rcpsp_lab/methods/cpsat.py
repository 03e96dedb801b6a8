"""OR-Tools CP-SAT as a peer."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.parameters import part

MODULE = "ortools.sat.python.cp_model"
POLL_SECONDS = 0.1


@part
class CpSat(Solver):
    """Fixed-size intervals under a cumulative constraint for each resource.

    One parallel pass of the latest finish time rule gives the horizon and a hint. It is the
    one schedule that is counted, and the answer if the solver has none when its time is up.
    """

    threads: Annotated[int, Field(ge=1, le=256)] = 1

    def __post_init__(self) -> None:
        if not find_spec("ortools"):
            raise ValueError('CP-SAT needs OR-Tools: in the checkout, run pip install ".[cpsat]"')

    def refusal(self, budget: Budget) -> str | None:
        if budget.schedules or budget.generations:
            return "takes only budget.seconds as its limit"
        return None

    def warm_up(self, toy: Project, patience: float) -> None:
        import_module(MODULE)
        super().warm_up(toy, patience)

    def run(self, search: Search) -> None:
        cp, project, counter = import_module(MODULE), search.project, search.counter
        instance = project.instance
        first = search.decode(np.argsort(project.latest_finish, kind="stable"), "parallel")
        hints, horizon = project.starts_by_id(first.start).values(), first.makespan

        model = cp.CpModel()
        makespan = model.new_int_var(counter.lower_bound, horizon, "")
        durations = instance.durations.tolist()
        start = [model.new_int_var(0, horizon - duration, "") for duration in durations]
        runs = []
        for variable, duration, hint in zip(start, durations, hints, strict=True):
            runs.append(model.new_fixed_size_interval_var(variable, duration, ""))
            model.add(variable + duration <= makespan)
            model.add_hint(variable, hint)
        for (i, j), gap in zip(instance.arcs.tolist(), instance.gaps.tolist(), strict=True):
            model.add(runs[i].end_expr() + gap <= start[j])
        for k, demands in enumerate(instance.demands.T.tolist()):
            _limit(model, list(zip(runs, demands, strict=True)), instance.calendar, k, horizon)
        model.add_hint(makespan, horizon)
        model.minimize(makespan)

        solver = cp.CpSolver()
        solver.parameters.max_time_in_seconds = search.budget.seconds
        solver.parameters.num_workers = self.threads
        solver.parameters.random_seed = search.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        if _solve_interruptibly(solver, model) in (cp.OPTIMAL, cp.FEASIBLE):
            counter.lower_bound = max(counter.lower_bound, round(solver.best_objective_bound))
            search.submit([solver.value(start[j]) for j in project.kept], schedules=0)


def _limit(
    model: Any, uses: list[tuple[Any, int]], calendar: Calendar, k: int, horizon: int
) -> None:
    """Hold a resource to its greatest capacity. What it lacks of that is a fixed interval's use."""
    times, capacities = calendar.times.tolist(), calendar.capacities[:, k].tolist()
    most = max(capacities)
    for begin, end, capacity in zip(times, [*times[1:], horizon], capacities, strict=True):
        if capacity < most and begin < horizon:
            uses.append(
                (model.new_fixed_size_interval_var(begin, end - begin, ""), most - capacity)
            )
    uses = [(interval, demand) for interval, demand in uses if demand]
    model.add_cumulative([interval for interval, _ in uses], [demand for _, demand in uses], most)


def _solve_interruptibly(solver: Any, model: Any) -> Any:
    """Python handles Ctrl-C only between its own steps, so the solver gets another thread."""
    with ThreadPoolExecutor(1) as thread:
        status = thread.submit(solver.solve, model)
        try:
            while wait([status], POLL_SECONDS).not_done:
                pass
        finally:
            while wait([status], POLL_SECONDS).not_done:  # again, in case it had not begun yet
                solver.stop_search()
    return status.result()
