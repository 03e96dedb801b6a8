"""OR-Tools CP-SAT as an exact solver."""

import math
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.cpsat_model import Model
from rcpsp_lab.methods.cpsat_objectives import COSTS, MAX_TERMS, in_whole_numbers
from rcpsp_lab.methods.exact import Attempt, Claim, ExactSolver, ModelRefused, Solution
from rcpsp_lab.problem.features import Feature, Features
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.parameters import part

MODULE = "ortools.sat.python.cp_model"
MAX_REASON_LENGTH = 100  # the characters of CP-SAT's own message that are shown
SEED_RANGE = 2**31  # CP-SAT's seed is a signed 32-bit integer
SUPPORTED_FEATURES = frozenset(
    {
        Feature.TIME_LAGS,
        Feature.RELEASE_DATES,
        Feature.CHANGING_CAPACITY,
        Feature.MODES,
        Feature.MAX_LAGS,
        Feature.DEADLINES,
        Feature.MODES_WITH_MAX_LAGS,
        Feature.MODE_LAGS,
        Feature.PROGRESS,
        Feature.PROJECT_DEADLINE,
        Feature.OTHER_OBJECTIVE,
    }
)


@part
class CpSat(ExactSolver):
    """CP-SAT on a model of interval variables, with a cumulative constraint for each resource."""

    threads: Annotated[int, Field(ge=1, le=256)] = 1

    @property
    def name(self) -> str:
        return "cpsat"

    @property
    def supported_features(self) -> Features:
        return SUPPORTED_FEATURES

    def searches_on(self, cores: int) -> int:
        return max(1, cores // self.threads)

    def prepare(self, project: Project) -> None:
        import_module(MODULE)

    def attempt(self, search: Search, hint: Schedule | None, horizon: int) -> Attempt:
        return _CpSatAttempt(search, hint, horizon, {"num_workers": self.threads})


@part
class LimitedCpSat(CpSat):
    """CP-SAT with a limit on its work, and with the settings that give the quickest proofs.

    Attributes:
        effort: The limit in CP-SAT's deterministic time, or None to leave it to the time limit.
        max_terms: The size above which the model of an objective is refused.
    """

    effort: float | None = None
    max_terms: int = MAX_TERMS

    def attempt(self, search: Search, hint: Schedule | None, horizon: int) -> Attempt:
        parameters = {
            "num_workers": self.threads,
            "max_deterministic_time": math.inf if self.effort is None else self.effort,
            # The linear relaxation helps to choose modes. Otherwise it costs more than it prunes.
            "linearization_level": 1 if search.project.modes else 0,
            "cp_model_probing_level": 0,
            "symmetry_level": 0,
            "use_sat_inprocessing": False,
        }
        return _CpSatAttempt(search, hint, horizon, parameters, self.max_terms)


class _CpSatAttempt:
    """A CP-SAT model of one search, with its objective and a configured solver."""

    def __init__(
        self,
        search: Search,
        hint: Schedule | None,
        horizon: int,
        parameters: dict[str, float],
        max_terms: int = MAX_TERMS,
    ) -> None:
        self._cp = cp = import_module(MODULE)
        self._counter = search.counter
        self._model = model = Model(cp, search.project, horizon, hint, max_terms)
        if search.objective.is_makespan:
            model.model.add(model.makespan >= int(search.incumbent.bound))
        self._cost = in_whole_numbers(COSTS[type(search.objective)](search.objective, model))
        model.model.minimize(cp.LinearExpr.weighted_sum(self._cost.variables, self._cost.weights))

        self._solver = solver = cp.CpSolver()
        if seconds := search.budget.seconds:
            solver.parameters.max_time_in_seconds = max(0, seconds - search.counter.elapsed)
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        solver.parameters.random_seed = search.seed % SEED_RANGE
        solver.parameters.catch_sigint_signal = False

    def solve(self, report: Callable[[Solution], None]) -> Claim:
        cp, solver, model = self._cp, self._solver, self._model

        def keep(values: Any) -> None:
            seconds = self._counter.cpu_seconds
            report(Solution(model.starts(values), model.modes(values), seconds))

        # The base class can be named only here, because OR-Tools is imported on first use.
        listener = type("Listener", (cp.CpSolverSolutionCallback,), {"on_solution_callback": keep})
        status = solver.solve(model.model, listener())
        if status == cp.MODEL_INVALID:
            reason = (model.model.validate() or solver.solution_info()).partition("\n")[0]
            reason = reason[:MAX_REASON_LENGTH]
            raise ModelRefused(
                f"CP-SAT rejects the model of {model.instance.name} ({reason}). "
                "Give times and demands in larger units, or take algorithm=bpga_plus"
            )
        if status == cp.INFEASIBLE:
            return Claim(bound=math.inf)
        if status == cp.UNKNOWN:
            return Claim()
        keep(solver)  # the answer itself, whether or not the listener was told of it
        bound = self._cost.true_bound(round(solver.best_objective_bound))
        return Claim(bound, status == cp.OPTIMAL)

    def stop(self) -> None:
        self._solver.stop_search()
