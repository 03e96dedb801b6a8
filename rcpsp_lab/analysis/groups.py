"""Which runs may be compared: those on the same instances, at the same budget."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.factors import complete
from rcpsp_lab.analysis.ranking import Effect, Ranking, tested
from rcpsp_lab.analysis.runs import Run, published_for
from rcpsp_lab.analysis.variants import Lineup, Variant
from rcpsp_lab.lab.running import results
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support.text import natural_key

USUAL_BUDGETS = {1000, 5000, 50000}
SOLVED_SETS = ("j30", "patterson")  # the literature measures these from the optimum


@dataclass(frozen=True)
class Group:
    """The runs on one set of instances, under one objective, with one set of best-known values."""

    title: str
    runs: dict[Variant, list[Run]]
    lineup: Lineup
    reads_traces: bool = True  # whether smaller budgets are read off the runs

    @property
    def any_run(self) -> Run:
        return next(iter(self.runs.values()))[0]

    @property
    def set_name(self) -> str:
        return str(self.any_run.config["dataset"]["name"])

    @property
    def size(self) -> int:
        return int(self.any_run.table["instance"].nunique())

    @property
    def is_public(self) -> bool:
        return self.any_run.tags["full_public_set"] == "True"

    @property
    def has_best_known(self) -> bool:
        return "best_known" in results.references(self.any_run.table)

    @property
    def reference(self) -> str:
        is_solved = self.set_name in SOLVED_SETS and self.has_best_known
        return "best_known" if is_solved else results.references(self.any_run.table)[0]

    @property
    def measure(self) -> str:
        return (
            "% above the optimum"
            if self.reference == "best_known"
            else results.MEASURES[self.reference]
        )

    @cached_property
    def by_budget(self) -> dict[Budget, Ranking]:
        """From the smallest budget up."""
        entries = defaultdict(list)
        for method, runs in self.runs.items():
            for budget, sources in self._runs_by_budget(runs).items():
                entries[budget].append(Entry(method, budget, sources, self.reference))
        budgets = sorted(entries, key=lambda budget: budget.order)
        return {each: Ranking.of(each, entries[each], self.lineup.baseline) for each in budgets}

    @property
    def main_standings(self) -> Ranking:
        """At the budget that the user chose. Or else, of those with the most methods, the last one
        that a method was really run at.
        """
        if self.lineup.budget in self.by_budget:
            return self.by_budget[self.lineup.budget]
        return max(
            reversed(self.by_budget.values()),
            key=lambda each: (len(each.entries), any(entry.is_whole for entry in each.entries)),
        )

    @property
    def entries(self) -> list[Entry]:
        return [entry for each in self.by_budget.values() for entry in each.entries]

    @property
    def effects(self) -> list[Effect]:
        return [effect for each in self.by_budget.values() for effect in each.effects]

    @property
    def effects_of_the_budget(self) -> list[Effect]:
        lines: dict[str, dict[str, Entry]] = defaultdict(dict)
        for entry in self.entries:
            lines[entry.label][str(entry.budget)] = entry
        levels = complete(lines[label] for label in sorted(lines))
        pairs = list(combinations(levels, 2))
        tests = tested([(levels[value], levels[base]) for base, value in pairs]).values()
        return [
            Effect("across budgets", "budget", value, base, test)
            for (base, value), test in zip(pairs, tests, strict=True)
        ]

    def _runs_by_budget(self, runs: list[Run]) -> dict[Budget, list[Run]]:
        whole, read_off = defaultdict(list), defaultdict(list)
        for run in runs:
            whole[run.budget].append(run)
            for step in self._earlier_steps(run):
                if not self._has_other_settings_for(budget := Budget(step), run):
                    read_off[budget].append(run)
        for sources in read_off.values():  # a renamed method may be several configurations
            sources[:] = [run for run in sources if run.identity == sources[0].identity]
        return read_off | whole

    def _has_other_settings_for(self, budget: Budget, run: Run) -> bool:
        """Whether the run's preset was given parameters of its own for that budget."""
        return any(
            own[0].preset == run.preset
            and {each.budget for each in own} == {budget}
            and own[0].identity != run.identity
            for own in self.runs.values()
        )

    def _earlier_steps(self, run: Run) -> list[int]:
        """The budgets of interest at which a separate run would have given just the same."""
        if run.uses_budget or not self.reads_traces:
            return []
        wanted = [row.budget for row in published_for(run) if self.is_public]
        steps = {int(each.schedules or 0) for each in [*wanted, self.lineup.budget] if each}
        table = run.table
        unsolved = table["schedules"][table["status"] != "optimal"]
        reached = unsolved.min() if len(unsolved) else run.budget.schedules or 0
        first = results.first_step(table)
        return sorted(step for step in USUAL_BUDGETS | steps if first <= step <= reached)


def group_runs(lineup: Lineup, reads_traces: bool = True) -> list[Group]:
    members: dict[tuple[str, str, str], dict[Variant, list[Run]]] = defaultdict(dict)
    for method in lineup.methods:
        for run in method.runs:
            members[run.data].setdefault(method, []).append(run)
    names = Counter(name for name, _, _ in members)
    return [
        Group(
            name if names[name] == 1 else f"{name} [{data[:6]}, {known[:6]}]",
            members[name, data, known],
            lineup,
            reads_traces,
        )
        for name, data, known in sorted(members, key=lambda key: natural_key(key[0]))
    ]
