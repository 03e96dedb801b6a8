"""A genetic algorithm as a set of parts, and which sets fit together."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rcpsp_lab.methods.genetic.checked import CheckedSearch
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.crossover.cuts import NoCrossover
from rcpsp_lab.methods.genetic.parts.fitness import CentreOfWork, Cost, Makespan
from rcpsp_lab.methods.genetic.parts.modes.choices import PricedRepair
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
from rcpsp_lab.problem.features import SGS_FEATURES, Feature, Features, Support
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.user_code import is_user_code, require_methods

# When all children give way to newcomers, any other choice for these slots would do nothing.
IDLE_IN_SAMPLING: dict[str, type | tuple[type, ...]] = {
    "selection": NoSelection,
    "crossover": NoCrossover,
    "fitness": (Makespan, Cost, CentreOfWork),
    "replacement": Generational,
}


@dataclass(frozen=True)
class Algorithm(PartSet[GeneticSearch], Solver):
    modes: ModeChoice[GeneticSearch] = field(default_factory=PricedRepair)

    @property
    def name(self) -> str:
        parts = [getattr(self, slot) for slot in SLOTS]
        return " or ".join(type(each).__name__ for each in parts if is_user_code(each)) or "the GA"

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
        assert isinstance(search, GeneticSearch)
        try:
            self.loop.run(search)
        finally:
            search.vitals.log_latest()
            best = search.incumbent
            if best.cost <= best.bound:  # which ends the search before any population has it
                found = best.schedule.as_row()
                found = search.objective.with_cost(search.project, found)
                fitness = search.algorithm.fitness.score(search, found, np.zeros(1, bool))
                search.vitals.log_last_find(float(fitness[0]), search.counter.schedules)

    def refusal(self, budget: Budget) -> str | None:
        return None

    def misfits(self) -> dict[str, str]:
        reasons, crosses = self._ask("misfit"), not isinstance(self.crossover, NoCrossover)
        if isinstance(self.mutation, Mutants) and self.mutation.share == 1:
            for slot, idle in IDLE_IN_SAMPLING.items():
                if not isinstance(getattr(self, slot), idle):
                    reasons[slot] = "it has no effect when mutants replace every child"
        elif isinstance(self.selection, NoSelection) and crosses:
            reasons["crossover"] = "it has no effect when each individual mates with itself"
        return reasons

    def remarks(self) -> dict[str, str]:
        return self._ask("remark")

    def _ask(self, question: str) -> dict[str, str]:
        askable = {slot: getattr(getattr(self, slot), question, None) for slot in SLOTS}
        return {slot: answer for slot, ask in askable.items() if ask and (answer := ask(self))}


def require_part(group: str, value: Any) -> None:
    """Refuse a part that does not have the methods of its group."""
    require_methods(
        value,
        [
            (name, tuple(inspect.signature(method).parameters)[1:])
            for name, method in vars(PROTOCOLS[group]).items()
            if not name.startswith("_") and name not in OPTIONAL_METHODS
        ],
    )
