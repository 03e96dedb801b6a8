"""Which runs may be compared: those on the same instances, at the same budget."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.data.published import published_figures
from rcpsp_lab.data.text import natural_key
from rcpsp_lab.lab import results
from rcpsp_lab.lab.config.building import recipe_of

USUAL_BUDGETS = {1000, 5000, 50000}
SOLVED_SETS = ("j30", "patterson")  # the literature measures these from the optimum


@dataclass(frozen=True, eq=False)
class Entry:
    """A run at one budget: its own, or a smaller one that is read off its trace."""

    label: str
    run: Run
    budget: str
    makespans: np.ndarray

    @property
    def is_whole(self) -> bool:
        return self.budget == self.run.budget

    def deviations(self, reference: str) -> pd.api.typing.SeriesGroupBy:
        table = self.run.table
        return results.by_instance(table, results.deviation(table, reference, self.makespans))

    def means(self, reference: str) -> np.ndarray:
        """By instance, in the order of their names, averaged over seeds."""
        return self.deviations(reference).mean().to_numpy()


@dataclass(frozen=True)
class Group:
    """The runs on one set of instances, with one set of best-known values."""

    title: str
    runs: list[Run]

    @property
    def set_name(self) -> str:
        return str(self.runs[0].config["dataset"]["name"])

    @property
    def is_public(self) -> bool:
        return self.runs[0].tags["full_public_set"] == "True"

    @property
    def has_best_known(self) -> bool:
        return "best_known" in results.references(self.runs[0].table)

    @property
    def reference(self) -> str:
        return (
            "best_known"
            if self.set_name in SOLVED_SETS and self.has_best_known
            else "critical_path"
        )

    @cached_property
    def budgets(self) -> dict[str, list[Entry]]:
        """The entries at each budget, from the smallest budget up."""
        entries = defaultdict(list)
        whole = {(_identity(run), run.budget) for run in self.runs}
        labels = _labels(self.runs)
        for run in self.runs:
            entries[run.budget].append(
                Entry(labels[run], run, run.budget, run.table["makespan"].to_numpy())
            )
            for step in self._earlier_steps(run):
                if (_identity(run), budget := f"schedules={step}") not in whole:
                    whole.add((_identity(run), budget))
                    makespans = results.makespans_at(run.table, [step])[:, 0]
                    entries[budget].append(Entry(labels[run], run, budget, makespans))
        return {budget: entries[budget] for budget in sorted(entries, key=natural_key)}

    def _earlier_steps(self, run: Run) -> list[int]:
        """The budgets of interest at which a separate run would have given just the same."""
        if run.tags["uses_budget"] == "True":
            return []
        printed = {
            int(row.budget.removeprefix("schedules="))
            for row in published_figures()
            if self.is_public and row.set == self.set_name and row.budget.startswith("schedules=")
        }
        table = run.table
        unsolved = table["schedules"][table["makespan"] > table["lower_bound"]]
        reached = unsolved.min() if len(unsolved) else run.config["budget"]["schedules"] or 0
        return sorted(
            step for step in USUAL_BUDGETS | printed if results.first_step(table) <= step <= reached
        )


def group_runs(runs: list[Run]) -> list[Group]:
    members = defaultdict(list)
    for run in runs:
        members[run.tags["data"], run.tags["data_digest"], run.tags["best_known_digest"]].append(
            run
        )
    names = Counter(name for name, _, _ in members)
    return [
        Group(
            name if names[name] == 1 else f"{name} [{data[:6]}, {known[:6]}]",
            members[name, data, known],
        )
        for name, data, known in sorted(members, key=lambda key: natural_key(key[0]))
    ]


def _identity(run: Run) -> tuple[object, ...]:
    return (
        run.tags["method"],
        recipe_of(run.config),
        run.config["seed"],
        run.config["repeats"],
        run.tags["code"],
    )


def _labels(runs: list[Run]) -> dict[Run, str]:
    """The method. Its runs at several budgets share a label; any other twin gets a number."""
    rows: dict[str, list[list[Run]]] = defaultdict(list)
    labels = {}
    for run in runs:
        known = rows[run.tags["method"]]
        fits = (
            number
            for number, row in enumerate(known)
            if _identity(row[0]) == _identity(run)
            and all(run.budget != other.budget for other in row)
        )
        if (number := next(fits, len(known))) == len(known):
            known.append([])
        known[number].append(run)
        labels[run] = run.tags["method"] + (f" #{number + 1}" if number else "") + run.mark
    return labels


def spell_budget(budget: str) -> str:
    """`schedules=5000` as `5,000 schedules`."""
    limits = (limit.split("=") for limit in budget.split())
    return (
        " or ".join(f"{float(amount):,.10g} {unit}" for unit, amount in limits)
        or "an unstated budget"
    )
