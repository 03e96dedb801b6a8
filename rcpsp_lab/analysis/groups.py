"""Group the runs that can be compared, which are those on the same instances and objective."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from rcpsp_lab.analysis.comparison import Comparison, Effect, tested
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.factors import complete
from rcpsp_lab.analysis.runs import Run, published_for
from rcpsp_lab.analysis.titles import set_titles
from rcpsp_lab.analysis.variants import Lineup, Variant
from rcpsp_lab.lab.measures import Measure, references
from rcpsp_lab.lab.running import results
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support.text import natural_key

USUAL_BUDGETS = {1000, 5000, 50000}


@dataclass(frozen=True)
class Group:
    """The runs that share their instances, objective and best-known values."""

    title: str
    runs: dict[Variant, list[Run]]
    lineup: Lineup
    reads_traces: bool = True  # If true, results at smaller budgets are read off the traces.

    @property
    def all_runs(self) -> list[Run]:
        return [run for method_runs in self.runs.values() for run in method_runs]

    @property
    def any_run(self) -> Run:
        return self.all_runs[0]

    @property
    def set_name(self) -> str:
        return str(self.any_run.config["dataset"]["name"])

    @property
    def size(self) -> int:
        """The number of instances."""
        return int(self.any_run.table["instance"].nunique())

    @property
    def is_public(self) -> bool:
        """True if the runs cover a complete public set."""
        return self.any_run.tags["full_public_set"] == "True"

    @property
    def has_best_known(self) -> bool:
        return all("best_known" in references(run.table) for run in self.all_runs)

    @cached_property
    def measure(self) -> Measure:
        """The measure of the run with the most schedules, whose table says the most."""
        return max(self.all_runs, key=lambda run: run.table["value"].count()).measure

    @cached_property
    def proved_infeasible(self) -> frozenset[str]:
        """The instances for which some run proved that no schedule exists."""
        tables = (run.table for run in self.all_runs)
        return frozenset().union(*(t["instance"][t["status"] == "infeasible"] for t in tables))

    @cached_property
    def by_budget(self) -> dict[Budget, Comparison]:
        """The comparison of the methods at each budget, from the smallest budget up."""
        entries = defaultdict(list)
        for method, runs in self.runs.items():
            for budget, sources in self._runs_by_budget(runs).items():
                entries[budget].append(Entry(method, budget, sources, self.measure))
        budgets = sorted(entries, key=lambda budget: budget.order)
        return {
            budget: Comparison.of(budget, entries[budget], self.lineup.baseline)
            for budget in budgets
        }

    @property
    def main_comparison(self) -> Comparison:
        """The comparison at the budget that the user chose, or else at the most informative one.

        That is the largest of the budgets with the most methods. A budget at which a method really
        ran is preferred to one that is only read off traces.
        """
        if self.lineup.budget in self.by_budget:
            return self.by_budget[self.lineup.budget]
        return max(
            reversed(self.by_budget.values()),
            key=lambda comparison: (
                len(comparison.entries),
                any(entry.is_full_budget for entry in comparison.entries),
            ),
        )

    @property
    def entries(self) -> list[Entry]:
        return [entry for comparison in self.by_budget.values() for entry in comparison.entries]

    @property
    def effects(self) -> list[Effect]:
        """The effects of the varied config keys, at all budgets."""
        return [effect for comparison in self.by_budget.values() for effect in comparison.effects]

    @property
    def budget_effects(self) -> list[Effect]:
        """The effect of the budget itself, for each pair of budgets, averaged over methods."""
        lines: dict[str, dict[str, Entry]] = defaultdict(dict)
        for entry in self.entries:
            if entry.is_compared:
                lines[entry.label][str(entry.budget)] = entry
        levels = complete(lines[label] for label in sorted(lines))
        pairs = list(combinations(levels, 2))
        tests = tested([(levels[value], levels[base]) for base, value in pairs]).values()
        return [
            Effect("across budgets", "budget", value, base, test, (levels[value], levels[base]))
            for (base, value), test in zip(pairs, tests, strict=True)
        ]

    def _runs_by_budget(self, runs: list[Run]) -> dict[Budget, list[Run]]:
        """Return the runs of one method that give its results at each budget."""
        at_full_budget, from_traces = defaultdict(list), defaultdict(list)
        for run in runs:
            at_full_budget[run.budget].append(run)
            for step in self._earlier_steps(run):
                if not self._has_other_settings_for(budget := Budget(step), run):
                    from_traces[budget].append(run)
        for sources in from_traces.values():  # A renamed method may join several configurations.
            sources[:] = [run for run in sources if run.identity == sources[0].identity]
        return from_traces | at_full_budget

    def _has_other_settings_for(self, budget: Budget, run: Run) -> bool:
        """Return whether the run's preset was also run with other parameters for that budget."""
        return any(
            method_runs[0].preset == run.preset
            and {other.budget for other in method_runs} == {budget}
            and method_runs[0].identity != run.identity
            for method_runs in self.runs.values()
        )

    def _earlier_steps(self, run: Run) -> list[int]:
        """Return the smaller budgets of interest at which the trace equals a separate run."""
        if run.uses_budget or not self.reads_traces:
            return []
        published_budgets = [row.budget for row in published_for(run) if self.is_public]
        steps = {
            int(budget.schedules or 0)
            for budget in [*published_budgets, self.lineup.budget]
            if budget
        }
        table = run.table
        unproved = table["schedules"][~table["status"].isin(["optimal", "infeasible"])]
        reached = unproved.min() if len(unproved) else run.budget.schedules or 0
        first = results.first_step(table)
        return sorted(step for step in USUAL_BUDGETS | steps if first <= step <= reached)


def group_runs(lineup: Lineup, reads_traces: bool = True) -> list[Group]:
    """Group the runs by data set."""
    members: dict[tuple[str, ...], dict[Variant, list[Run]]] = defaultdict(dict)
    for method in lineup.methods:
        for run in method.runs:
            members[run.data].setdefault(method, []).append(run)
    sets = [members[key] for key in sorted(members, key=lambda key: [*map(natural_key, key[:2])])]
    titles = set_titles([next(iter(runs.values()))[0] for runs in sets])
    return [
        Group(title, runs, lineup, reads_traces) for title, runs in zip(titles, sets, strict=True)
    ]
