"""The unit of work. A task carries all that it needs, so a worker needs no files."""

import time
from contextlib import nullcontext
from typing import Any, NamedTuple

from rcpsp_lab.lab.config.building import SolverSpec, objective_for_task, solver_for_task
from rcpsp_lab.problem.bounds import lower_bound
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.curves import Curves
from rcpsp_lab.search.result import Result
from rcpsp_lab.search.solver import Callback, SearchFailed, solve
from rcpsp_lab.search.stream import new_stream, units
from rcpsp_lab.support.errors import InputError, RunError
from rcpsp_lab.support.user_code import explain

BATCH_SECONDS = 0.5  # at most so much finished work is lost with a worker


class Task(NamedTuple):
    blueprint: SolverSpec
    budget: Budget
    instance: Instance
    seed: int
    patience: float
    objective: SolverSpec

    def __str__(self) -> str:
        return f"{self.instance.name} with seed {self.seed}"

    def solved(self, callback: Callback = nullcontext) -> Result:
        solver, objective = solver_for_task(self.blueprint), objective_for_task(self.objective)
        return solve(
            self.instance, solver, self.budget, self.seed, self.patience, callback, objective
        )


class Member(NamedTuple):
    """A schedule on a front."""

    values: dict[str, float]
    makespan: int
    start: list[int]
    modes: list[int] | None

    @classmethod
    def of(cls, values: dict[str, float], schedule: Schedule) -> "Member":
        return cls(
            values, schedule.makespan, schedule.start_times().tolist(), schedule.mode_numbers()
        )


class Outcome(NamedTuple):
    """An imported one has neither a cost nor a trace, and perhaps no start times.

    One without a schedule has no value.
    """

    instance: str
    seed: int
    makespan: int | None
    lower_bound: int | float
    schedules: int | None
    cpu_seconds: float | None
    trace: list[tuple[int, int | float]]  # (schedules so far, value) at each improvement
    start: list[int]  # in the order of the instance's ids
    self_counted: bool = False
    curves: Curves | None = None
    modes: list[int] | None = None  # like `start`, by the instance's numbers
    value: int | float | None = None
    status: str = "feasible"
    front: list[Member] | None = None  # under several objectives
    standard_error: float | None = None  # under uncertain durations, as is the policy
    policy: dict[str, Any] | None = None


Performed = list[Outcome | Exception]  # for the first tasks of a batch, and at least for one


def get_ready() -> None:
    """numba takes a second to set itself up, at the first call of any kernel."""
    units(new_stream(0, ""), 0)


def perform_some(tasks: list[Task]) -> Performed:
    """One after another, until the time for a batch is up or one fails."""
    performed: Performed = []
    end = time.monotonic() + BATCH_SECONDS
    for task in tasks:
        try:
            performed.append(perform(task))
        except Exception as error:
            return [*performed, error]
        if time.monotonic() > end:
            break
    return performed


def perform(task: Task) -> Outcome:
    try:
        result = task.solved()
    except SearchFailed as failure:
        spent = failure.schedules, round(failure.cpu_seconds, 6)
        bound, status = lower_bound(task.instance), "infeasible" if failure.proved else "unknown"
        return Outcome(task.instance.name, task.seed, None, bound, *spent, [], [], status=status)
    except InputError as error:
        raise InputError(f"{task}: {error}") from None
    except Exception as error:
        if text := explain(error):  # as text, since a traceback cannot leave its process
            raise RunError(text) from None
        raise
    return Outcome(
        task.instance.name,
        task.seed,
        result.makespan,
        result.lower_bound,
        result.schedules,
        round(result.cpu_seconds, 6),
        list(result.trace),
        [result.schedule.start[id_] for id_ in task.instance.ids],
        result.self_counted,
        {
            name: [(x, float(f"{y:.7g}")) for x, y in points]
            for name, points in result.curves.items()
        },
        result.schedule.mode_numbers(),
        result.value,
        result.status,
        [Member.of(*point) for point in result.front] or None,
        result.standard_error if result.policy else None,
        result.policy.as_record() if result.policy else None,
    )
