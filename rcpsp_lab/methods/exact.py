"""The base class of exact solvers, which owns the warm start, the bound and interruption."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import NamedTuple, Protocol

import numpy as np

from rcpsp_lab.decoding import arguments
from rcpsp_lab.decoding.schedules import Decisions, Schedules
from rcpsp_lab.problem.feasibility import check
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.incumbent import Incumbent
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.errors import InputError, warn

POLL_SECONDS = 0.02
STOP_SECONDS = 30
TOLERANCE = 1e-9  # the relative difference up to which a cost equals a bound


class ModelRefused(InputError):
    """An exact solver cannot hold the model of a problem, as when it is too large."""


class Solution(NamedTuple):
    """A schedule that an exact solver found, with the search's CPU seconds at that moment."""

    start: list[int]
    modes: list[int] | None = None
    seconds: float | None = None


class Claim(NamedTuple):
    """What an exact solver reports. It is checked before it is used."""

    bound: float = -math.inf  # no schedule costs less; infinite if there is no schedule
    is_optimal: bool = False


class Attempt(Protocol):
    """A model that is ready to be solved."""

    def solve(self, report: Callable[[Solution], None]) -> Claim:
        """Solve the model, and report each solution. This is called in a thread of its own."""

    def stop(self) -> None:
        """Ask `solve` to return soon, with the best that it has found."""


class ExactSolver(Solver):
    """A method that proves bounds. A subclass supplies `attempt`.

    One parallel pass of the latest finish time rule gives the warm start. It is the one schedule
    that is counted, and the answer if the solver has none when its time is up.
    """

    def refusal(self, budget: Budget) -> str | None:
        if budget.schedules or budget.generations:
            return "takes only budget.seconds or budget.cpu_seconds as its limit"
        return None

    def attempt(self, search: Search, hint: Schedule | None, horizon: int) -> Attempt:
        """Build a model of the schedules that end by the horizon, with the hint as its start."""
        raise NotImplementedError

    def run(self, search: Search) -> None:
        project = search.project
        order = np.argsort(project.latest_finish, kind="stable")
        if Feature.MODES_WITH_MAX_LAGS not in project.instance.features:  # no SGS supports that
            search.incumbent.method = "priority_rule"
            search.decode(order, "parallel", modes=project.modes and project.fitting_modes)
        self.improve(search)

    def improve(self, search: Search) -> None:
        """Solve from the search's best schedule, and raise the lower bound to what is proved."""
        self.accept(self.claim(search), search.incumbent)

    def claim(self, search: Search) -> Claim:
        """Solve from the search's best schedule if it has one, and offer it each solution.

        Raises:
            ModelRefused: If the solver cannot hold a model of this problem.
        """
        best, project = search.incumbent, search.project
        hint = best.schedule.by_id() if best.trace else None
        horizon = project.horizon if project.deadline is None else project.deadline
        if hint and search.objective.is_makespan:
            horizon = best.makespan
        attempt = self.attempt(search, hint, horizon)
        previous_method, best.method = best.method, self.name
        claim = self._solve_interruptibly(attempt, search)
        best.method = previous_method
        return claim

    def accept(self, claim: Claim, best: Incumbent) -> None:
        """Take the claimed bound, unless a schedule that we hold disproves it."""
        tolerance = TOLERANCE * abs(best.cost) if best.trace else 0
        if claim.bound > best.cost + tolerance:
            warn(f"{self.name} claimed a proof that a checked schedule refutes; it is disregarded")
            return
        is_proof = claim.is_optimal and claim.bound >= best.cost - tolerance
        if (bound := best.cost if is_proof else claim.bound) > best.bound:
            best.bound, best.bound_by = bound, self.name

    def _offer(self, search: Search, solution: Solution) -> None:
        """Offer the search a solution if the independent check accepts it. No kernel is used."""
        project = search.project
        start = arguments.as_starts(np.array([solution.start]), project)
        decisions = Decisions.of(arguments.as_modes(solution.modes, project, 1))
        schedule = Schedules.of(project, start, decisions).only()
        if faults := check(schedule.by_id()):
            warn(f"{self.name} gave a schedule that is disregarded, because {faults[0]}")
        else:
            search.scheduler.declare(schedule, 0, solution.seconds)

    def _solve_interruptibly(self, attempt: Attempt, search: Search) -> Claim:
        """Solve in another thread, because Python handles Ctrl-C only between its own steps.

        The thread is left behind if it hangs, as CP-SAT with several threads is reported to on
        Apple silicon.
        """
        counter = search.counter
        claim: Future[Claim] = Future()
        solutions: deque[Solution] = deque()

        def work() -> None:
            try:
                claim.set_result(attempt.solve(solutions.append))
            except Exception as error:
                claim.set_exception(error)

        def offer_solutions() -> None:
            counter.heartbeats += 1
            for _ in range(len(solutions)):  # more may arrive meanwhile
                self._offer(search, solutions.popleft())

        Thread(target=work, daemon=True).start()
        try:
            while wait([claim], POLL_SECONDS).not_done and not (
                counter.halted or counter.is_late()
            ):
                offer_solutions()
        finally:
            for _ in range(round(STOP_SECONDS / POLL_SECONDS)):  # it may not even have begun yet
                attempt.stop()
                if wait([claim], POLL_SECONDS).done:
                    break
        offer_solutions()
        if not claim.done():
            warn(
                f"{self.name} did not stop within {STOP_SECONDS} s, and is left out; "
                "try solver.threads=1"
            )
            return Claim()
        return claim.result()
