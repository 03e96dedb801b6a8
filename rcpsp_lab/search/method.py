"""What a method is, and what the lab asks of it besides `run`."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.objectives import Objective
from rcpsp_lab.problem.instance import MAX_LAGS, MODES, Instance
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.user_code import is_user_code, require_methods
from rcpsp_lab.uncertainty import Uncertain


class Method(Protocol):
    def run(self, search: Search) -> None:
        """Search until there is nothing more to try, or until the budget stops it."""


class Solver:
    """A method, with the answers to what the lab asks of it. These are the usual ones."""

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def search_type(self) -> type[Search]:
        return Search

    @property
    def uses_budget(self) -> bool:
        """If not, a run with a small budget is the beginning of the run with a larger one."""
        return True

    @property
    def has_user_code(self) -> bool:
        return is_user_code(self)

    @property
    def plans_by_itself(self) -> bool:
        """Whether it can do without our schemes."""
        return False

    def run(self, search: Search) -> None:
        raise NotImplementedError

    def searches_on(self, cores: int) -> int:
        """How many searches of one instance may run at once. A user's code may write files."""
        return 1 if self.has_user_code else cores

    def refusal(self, budget: Budget) -> str | None:
        """Why it cannot work under this budget."""
        if budget.generations:
            return "has no generations; give budget.schedules or budget.seconds"
        return None

    def cannot_take(self, extension: str) -> str | None:
        """Why it cannot schedule a project with one of `Instance.extensions`."""
        return None

    def cannot_pursue(self, objective: Objective) -> str | None:
        """Why it cannot work under an objective, or under its uncertain durations."""
        if isinstance(objective, Uncertain):
            return "it makes a schedule, not a policy; take policy_search or priority_rule"
        return None

    def misfits(self) -> dict[str, str]:
        """By group, why a part cannot work with the others."""
        return {}

    def remarks(self) -> dict[str, str]:
        """By group, what a part leaves without effect."""
        return {}

    def prepare(self, project: Project) -> None:
        """Do what the search should not be charged for, such as importing a library."""


@dataclass(frozen=True, eq=False)
class UserMethod(Solver):
    """A user's object, which needs nothing but `run(search)`."""

    method: Method

    def __post_init__(self) -> None:
        require_methods(self.method, [("run", ("search",))])

    @property
    def name(self) -> str:
        return type(self.method).__name__

    @property
    def uses_budget(self) -> bool:
        return bool(getattr(self.method, "uses_budget", True))

    @property
    def has_user_code(self) -> bool:
        return True

    @property
    def plans_by_itself(self) -> bool:
        return True

    def cannot_pursue(self, objective: Objective) -> str | None:
        return None

    def run(self, search: Search) -> None:
        self.method.run(search)


class Found(NamedTuple):
    start: dict[str, int]
    lower_bound: int
    schedules: int
    trace: list[tuple[int, int]]


@runtime_checkable
class Standalone(Protocol):
    """A user's solver of the first release's kind, which searches without a `Search`."""

    def warm_up(self, project: Project) -> None: ...

    def search(self, project: Project, budget: Budget, seed: int, lower_bound: int) -> Found: ...


@dataclass(frozen=True, eq=False)
class _OwnStandalone(Solver):
    solver: Standalone

    def cannot_take(self, extension: str) -> str | None:
        return "it searches without a Search; give it a method run(search)"

    def cannot_pursue(self, objective: Objective) -> str | None:
        return None if objective.is_classic else self.cannot_take(objective.name)

    def prepare(self, project: Project) -> None:
        self.solver.warm_up(project)

    def run(self, search: Search) -> None:
        best, project = search.incumbent, search.project
        found = self.solver.search(project, search.budget, search.seed, int(best.bound))
        try:
            search.submit([found.start[id_] for id_ in project.ids], found.schedules)
        finally:  # submitting may end the search
            best.bound, best.trace = found.lower_bound, list(found.trace)


class SingleMode(Solver):
    """A method that chooses no modes."""

    def cannot_take(self, extension: str) -> str | None:
        if extension == MODES:
            return "it chooses no modes; take a GA such as bpga_plus, or cpsat"
        return None


def require_fit(solver: Solver, instance: Instance, objective: Objective) -> None:
    if reason := solver.cannot_pursue(objective):
        raise InputError(f"{solver.name} cannot take this problem: {reason}")
    if isinstance(objective, Uncertain):
        objective.require_a_policy_for(instance)
    if {MODES, MAX_LAGS} <= {*instance.extensions} and not solver.plans_by_itself:
        raise InputError(
            f"{instance.name} has both {MODES} and {MAX_LAGS}, which {solver.name} cannot "
            "schedule; take algorithm=cpsat"
        )
    for extension in instance.extensions:
        if reason := solver.cannot_take(extension):
            raise InputError(
                f"{instance.name} has {extension}, which {solver.name} cannot schedule: {reason}"
            )


def as_solver(method: Any) -> Solver:
    if isinstance(method, Solver):
        return method
    is_standalone = isinstance(method, Standalone) and not hasattr(method, "run")
    return _OwnStandalone(method) if is_standalone else UserMethod(method)
