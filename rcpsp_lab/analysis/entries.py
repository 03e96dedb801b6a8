"""The results of one method on one data set at one budget."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.runs import Front, Run
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.lab.measures import Measure
from rcpsp_lab.lab.running import results
from rcpsp_lab.search.budget import Budget

TASK = ["instance", "seed"]


@dataclass(frozen=True, eq=False)
class Entry:
    """A method's results at its runs' budget, or at a smaller one that is read off the traces."""

    method: Variant
    budget: Budget
    runs: list[Run]
    measure: Measure
    common: frozenset[str] = frozenset()  # The instances over which its `Comparison` averages.

    @property
    def label(self) -> str:
        return self.method.label

    @property
    def run(self) -> Run:
        """The latest run, whose configuration represents all of them."""
        return self.runs[-1]

    @property
    def is_full_budget(self) -> bool:
        """True if the budget is the runs' full budget, and is not read off their traces."""
        return self.budget == self.runs[0].budget

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """The results of all runs at this budget, including repeated tasks."""
        rows = pd.concat([run.table for run in self.runs], ignore_index=True)
        if self.is_full_budget:
            return rows
        values = results.values_at(rows, [int(self.budget.schedules or 0)])[:, 0]
        makespans = np.nan if self.measure.reference == "lft" else values
        unknown = ("schedules", "cpu_seconds", *results.PERCENTILE_COLUMNS.values())
        return rows.assign(makespan=makespans, value=values, **dict.fromkeys(unknown, np.nan))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each instance and seed. If a task was repeated, its latest result counts."""
        return self._rows.drop_duplicates(TASK, keep="last")

    @property
    def hides_other_results(self) -> bool:
        """True if a repeated task gave a different value, which `table` omits."""
        return len(self._rows.drop_duplicates([*TASK, "value"])) > len(self.table)

    @property
    def seeds(self) -> int:
        """The smallest number of seeds that any instance was run with."""
        return int(self.table.groupby("instance").size().min())

    @cached_property
    def solved(self) -> frozenset[str]:
        """The instances for which every seed found a schedule."""
        instances = self.table["instance"]
        return frozenset(instances) - frozenset(instances[self.table["value"].isna()])

    def over(self, instances: frozenset[str]) -> "Entry":
        """Return the same results, with their means taken over these instances."""
        return replace(self, common=instances)

    @property
    def is_compared(self) -> bool:
        """True if there are common instances and the method solved them, so that it has means."""
        return bool(self.common) and self.common <= self.solved

    @cached_property
    def compared_tasks(self) -> pd.DataFrame:
        """The rows of `table` that all means are taken over, with a column `deviation` added."""
        rows = self.table[self.table["instance"].isin(self.common) & self.is_compared]
        return rows.assign(deviation=results.deviation(rows, self.measure.reference))

    def per_instance(self, column: str, over_seeds: str = "mean") -> pd.Series:
        """Return a column of `compared_tasks` by instance, aggregated over the seeds."""
        tasks = self.compared_tasks
        return tasks[column].astype(float).groupby(tasks["instance"]).agg(over_seeds)

    def mean_of(self, column: str, over_seeds: str = "mean") -> float:
        """Return a column's mean over the common instances, or NaN if it is not compared."""
        return float(self.per_instance(column, over_seeds).mean(skipna=False))

    @cached_property
    def deviations(self) -> pd.Series:
        """Each common instance's deviation in percent, averaged over the seeds."""
        return self.per_instance("deviation")

    @cached_property
    def deviations_by_seed(self) -> pd.DataFrame:
        """The deviations in percent, with a row per common instance and a column per seed."""
        return self.compared_tasks.pivot(index="instance", columns="seed", values="deviation")

    @cached_property
    def values(self) -> pd.Series:
        """Each common instance's objective value, averaged over the seeds."""
        return self.per_instance("value")

    @property
    def mean_deviation(self) -> float:
        return float(self.deviations.mean())

    @property
    def mean_value(self) -> float:
        return float(self.values.mean())

    def front(self, instance: str, seed: int) -> Front:
        """Return the Pareto front of a task, or an empty list if none is stored for this budget."""
        stored = (run.fronts.get((instance, seed)) for run in reversed(self.runs))
        return next(filter(None, stored), []) if self.is_full_budget else []
