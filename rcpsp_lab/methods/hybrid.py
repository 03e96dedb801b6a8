"""A genetic algorithm finds a good schedule, and an exact solver tries to prove it optimal."""

from dataclasses import dataclass, replace

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.cpsat import CpSat
from rcpsp_lab.methods.exact import ExactSolver
from rcpsp_lab.methods.genetic.algorithm import Algorithm
from rcpsp_lab.problem.features import Support
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.search import Search

GENETIC_NAME = "bpga_plus"  # the GA of the built-in hybrids, as a result names it
GENETIC_SHARE = 0.5  # the largest share of the time that the GA may use


@dataclass(frozen=True)
class Hybrid(Algorithm):
    """A GA that runs for so many `schedules`, and then warm-starts an exact solver."""

    schedules: int = 20_000

    def __post_init__(self) -> None:
        """Have the values checked now, by the classes that will take them."""
        _ = Budget(schedules=self.schedules), self.exact

    @property
    def exact(self) -> ExactSolver:
        """The solver that takes over, which a subclass supplies."""
        raise NotImplementedError

    def refusal(self, budget: Budget) -> str | None:
        return self.exact.refusal(budget)

    def declarations(self) -> list[Support]:
        return [*super().declarations(), *self.exact.declarations()]

    def searches_on(self, cores: int) -> int:
        return min(super().searches_on(cores), self.exact.searches_on(cores))

    def prepare(self, project: Project) -> None:
        self.exact.prepare(project)

    def run(self, search: Search) -> None:
        search.incumbent.method = GENETIC_NAME
        limits = replace(search.budget.times(GENETIC_SHARE), schedules=self.schedules)
        with search.counter.stage(limits):
            super().run(search)
        self.exact.improve(search)


@dataclass(frozen=True)
class GeneticThenCpSat(Hybrid):
    """A GA that is followed by CP-SAT with so many `threads`."""

    threads: int = 1

    @property
    def exact(self) -> ExactSolver:
        return CpSat(threads=self.threads)
