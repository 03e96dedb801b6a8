"""Which runs may be compared: those on the same instances, at the same budget."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.runs import Run, published_for
from rcpsp_lab.analysis.variants import Lineup, Variant
from rcpsp_lab.data.results.limits import Limits
from rcpsp_lab.lab.running import results
from rcpsp_lab.support import statistics
from rcpsp_lab.support.figures import AXIS_TITLES
from rcpsp_lab.support.text import natural_key

USUAL_BUDGETS = {1000, 5000, 50000}
SOLVED_SETS = ("j30", "patterson")  # the literature measures these from the optimum
ALL_PAIRS = 6  # of more methods than this, not every pair is tested
TASK = ["instance", "seed"]


@dataclass(frozen=True, eq=False)
class Entry:
    """A method at one budget: that of its runs, or a smaller one that is read off their traces."""

    method: Variant
    budget: Limits
    runs: list[Run]
    reference: str

    @property
    def label(self) -> str:
        return self.method.label

    @property
    def is_whole(self) -> bool:
        return self.budget == self.runs[0].budget

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = pd.concat([run.table for run in self.runs], ignore_index=True)
        if self.is_whole:
            return rows
        makespans = results.makespans_at(rows, [int(self.budget.schedules or 0)])[:, 0]
        return rows.assign(makespan=makespans, schedules=np.nan, cpu_seconds=np.nan)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each instance and seed. Of a task that ran again, the latest result counts."""
        return self._rows.drop_duplicates(TASK, keep="last")

    @property
    def hides_other_results(self) -> bool:
        return len(self._rows.drop_duplicates([*TASK, "makespan"])) > len(self.table)

    @property
    def seeds(self) -> int:
        return int(self.table.groupby("instance").size().min())

    @cached_property
    def deviations(self) -> pd.api.typing.SeriesGroupBy:
        return results.by_instance(self.table, results.deviation(self.table, self.reference))

    @cached_property
    def means(self) -> np.ndarray:
        """The deviation on each instance, in the order of their names, averaged over seeds."""
        return self.deviations.mean().to_numpy()

    @cached_property
    def makespans(self) -> pd.Series:
        """By instance, averaged over seeds."""
        return self.table.groupby("instance")["makespan"].mean()

    @property
    def mean(self) -> float:
        return float(self.means.mean())


@dataclass(frozen=True)
class Standings:
    """The entries on one set at one budget, from best to worst."""

    budget: Limits
    entries: list[Entry]
    baseline: Entry

    @cached_property
    def tests(self) -> dict[tuple[Entry, Entry], statistics.Comparison]:
        """One family of tests, each of the better with the worse.

        It is all pairs of a few methods, or else the best two and each with the baseline.
        """
        pairs = [
            pair
            for pair in combinations(self.entries, 2)
            if len(self.entries) <= ALL_PAIRS
            or self.baseline in pair
            or [*pair] == self.entries[:2]
        ]
        tests = statistics.compare_all([(a.means, b.means) for a, b in pairs])
        return dict(zip(pairs, tests, strict=True))

    def against_baseline(self, entry: Entry) -> statistics.Comparison | None:
        if (self.baseline, entry) in self.tests:
            return self.tests[self.baseline, entry].reversed()
        return self.tests.get((entry, self.baseline))


@dataclass(frozen=True)
class Group:
    """The runs on one set of instances, with one set of best-known values."""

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
        return "best_known" if is_solved else "critical_path"

    @property
    def measure(self) -> str:
        return (
            "% above the optimum" if self.reference == "best_known" else AXIS_TITLES[self.reference]
        )

    @cached_property
    def by_budget(self) -> dict[Limits, Standings]:
        """From the smallest budget up."""
        entries = defaultdict(list)
        for method, runs in self.runs.items():
            for budget, sources in self._runs_by_budget(runs).items():
                entries[budget].append(Entry(method, budget, sources, self.reference))
        return {
            budget: Standings(
                budget,
                sorted(entries[budget], key=lambda entry: entry.mean),
                min(entries[budget], key=lambda entry: entry.method is not self.lineup.baseline),
            )
            for budget in sorted(entries, key=lambda budget: budget.order)
        }

    @property
    def main_standings(self) -> Standings:
        """Of those with the most methods, the last one that a method was really run at."""
        return max(
            reversed(self.by_budget.values()),
            key=lambda standings: (
                len(standings.entries),
                any(entry.is_whole for entry in standings.entries),
            ),
        )

    def _runs_by_budget(self, runs: list[Run]) -> dict[Limits, list[Run]]:
        whole, read_off = defaultdict(list), defaultdict(list)
        for run in runs:
            whole[run.budget].append(run)
            for step in self._earlier_steps(run):
                if not self._has_other_settings_for(budget := Limits(step), run):
                    read_off[budget].append(run)
        for sources in read_off.values():  # a renamed method may be several configurations
            sources[:] = [run for run in sources if run.identity == sources[0].identity]
        return read_off | whole

    def _has_other_settings_for(self, budget: Limits, run: Run) -> bool:
        """Whether the run's preset was given parameters of its own for that budget."""
        return any(
            own[0].params["algorithm"] == run.params["algorithm"]
            and {each.budget for each in own} == {budget}
            and own[0].identity != run.identity
            for own in self.runs.values()
        )

    def _earlier_steps(self, run: Run) -> list[int]:
        """The budgets of interest at which a separate run would have given just the same."""
        if run.uses_budget or not self.reads_traces:
            return []
        printed = {int(row.budget.schedules or 0) for row in published_for(run) if self.is_public}
        table = run.table
        unsolved = table["schedules"][table["makespan"] > table["lower_bound"]]
        reached = unsolved.min() if len(unsolved) else run.budget.schedules or 0
        first = results.first_step(table)
        return sorted(step for step in USUAL_BUDGETS | printed if first <= step <= reached)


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
