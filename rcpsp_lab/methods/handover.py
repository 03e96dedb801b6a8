"""A genetic algorithm finds a good schedule, and CP-SAT tries to prove it optimal."""

from dataclasses import dataclass, replace

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.cpsat import CpSat
from rcpsp_lab.methods.genetic.algorithm import Algorithm
from rcpsp_lab.objectives import Objective
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.core import Search

GENETIC_SHARE = 0.5  # of the time, at most


@dataclass(frozen=True)
class GeneticThenCpSat(Algorithm):
    """The GA has so many `schedules`. Its best is the solver's hint, and bounds its horizon."""

    schedules: int = 20_000
    threads: int = 1

    def __post_init__(self) -> None:
        """Have the values checked now, by the classes that will take them."""
        Budget(schedules=self.schedules)
        CpSat(threads=self.threads)

    @property
    def _prover(self) -> CpSat:
        return CpSat(threads=self.threads)

    def refusal(self, budget: Budget) -> str | None:
        return self._prover.refusal(budget)

    def cannot_pursue(self, objective: Objective) -> str | None:
        return self._prover.cannot_pursue(objective)

    def searches_on(self, cores: int) -> int:
        return min(super().searches_on(cores), self._prover.searches_on(cores))

    def prepare(self, project: Project) -> None:
        self._prover.prepare(project)

    def run(self, search: Search) -> None:
        limits = replace(search.budget.times(GENETIC_SHARE), schedules=self.schedules)
        with search.counter.stage(limits):
            super().run(search)
        self._prover.improve(search)
