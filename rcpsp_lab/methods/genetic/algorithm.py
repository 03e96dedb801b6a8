"""The GA as a solver that is assembled from parts, and the check that those fit together."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.crossover import NoCrossover
from rcpsp_lab.methods.genetic.parts.fitness import CentreOfWork, Cost, Makespan
from rcpsp_lab.methods.genetic.parts.modes import PricedRepair
from rcpsp_lab.methods.genetic.parts.mutation import Mutants
from rcpsp_lab.methods.genetic.parts.replacement import Generational
from rcpsp_lab.methods.genetic.parts.selection import NoSelection
from rcpsp_lab.methods.genetic.protocols import (
    OPTIONAL_METHODS,
    PROTOCOLS,
    SLOTS,
    ModeChoice,
    PartSet,
)
from rcpsp_lab.methods.genetic.user_parts import CheckedSearch
from rcpsp_lab.problem.features import SGS_FEATURES, Feature, Features, Support
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.user_code import is_user_code, require_methods

# If mutation replaces every child by a new individual, the GA is a sampling method. Any other
# option in these groups would then have no effect.
IDLE_IN_SAMPLING: dict[str, type | tuple[type, ...]] = {
    "selection": NoSelection,
    "crossover": NoCrossover,
    "fitness": (Makespan, Cost, CentreOfWork),
    "replacement": Generational,
}


@dataclass(frozen=True)
class Algorithm(PartSet[GeneticSearch], Solver):
    """A genetic algorithm, made of one part for each config group."""

    modes: ModeChoice[GeneticSearch] = field(default_factory=PricedRepair)

    @property
    def name(self) -> str:
        """Return the name for error messages: the classes of the user's parts, if any."""
        parts = [getattr(self, slot) for slot in SLOTS]
        return " or ".join(type(part).__name__ for part in parts if is_user_code(part)) or "the GA"

    @property
    def search_type(self) -> type[Search]:
        return CheckedSearch if self.has_user_code else GeneticSearch

    @property
    def has_user_code(self) -> bool:
        return any(is_user_code(getattr(self, slot)) for slot in SLOTS)

    @property
    def uses_budget(self) -> bool:
        return any(getattr(getattr(self, slot), "uses_budget", False) for slot in SLOTS)

    @property
    def supported_features(self) -> Features:
        return SGS_FEATURES | {Feature.MODES}

    def declarations(self) -> list[Support]:
        """Return the GA's features, and those of each part that declares `supported_features`."""
        declarations = [Support("the GA", self.supported_features)]
        for slot in SLOTS:
            part = getattr(self, slot)
            if hasattr(part, "supported_features"):
                remedy = f"choose another {slot}"
                declarations.append(Support(type(part).__name__, part.supported_features, remedy))
        return declarations

    def run(self, search: Search) -> None:
        """Run the loop until the search ends, and log the last population's statistics."""
        assert isinstance(search, GeneticSearch)
        try:
            if hasattr(self.init, "search_first"):
                self.init.search_first(search)
            self.loop.run(search)
        finally:
            search.statistics.log_latest()
            best = search.incumbent
            if best.cost <= best.bound:  # the search ended before this schedule joined a population
                schedules = best.schedule.as_row()
                schedules = search.objective.with_cost(search.project, schedules)
                fitness = search.algorithm.fitness.score(search, schedules, np.zeros(1, bool))
                search.statistics.log_final_schedule(float(fitness[0]), search.counter.schedules)

    def refusal(self, budget: Budget) -> str | None:
        """Return None, because a GA accepts every kind of budget."""
        return None

    def misfits(self) -> dict[str, str]:
        """Return, by group, the reason why a part cannot work with the other parts."""
        reasons = self._ask_parts("misfit")
        crosses = not isinstance(self.crossover, NoCrossover)
        if isinstance(self.mutation, Mutants) and self.mutation.share == 1:
            for slot, idle in IDLE_IN_SAMPLING.items():
                if not isinstance(getattr(self, slot), idle):
                    reasons[slot] = "it has no effect when mutants replace every child"
        elif isinstance(self.selection, NoSelection) and crosses:
            reasons["crossover"] = "it has no effect when each individual mates with itself"
        return reasons

    def remarks(self) -> dict[str, str]:
        """Return, by group, the warning that a part gives about the other parts."""
        return self._ask_parts("remark")

    def _ask_parts(self, hook_name: str) -> dict[str, str]:
        """Call an optional hook of each part that has it, and return the answers by group."""
        hooks = {slot: getattr(getattr(self, slot), hook_name, None) for slot in SLOTS}
        return {slot: answer for slot, hook in hooks.items() if hook and (answer := hook(self))}


def require_part(group: str, value: Any) -> None:
    """Raise an InputError if a part lacks a method that its group's protocol requires."""
    require_methods(
        value,
        [
            (name, tuple(inspect.signature(method).parameters)[1:])
            for name, method in vars(PROTOCOLS[group]).items()
            if not name.startswith("_") and name not in OPTIONAL_METHODS
        ],
    )
