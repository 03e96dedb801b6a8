"""The results of one method on one data set at one budget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.lab.running import results
from rcpsp_lab.search.budget import Budget

TASK = ["instance", "seed"]


@dataclass(frozen=True, eq=False)
class Entry:
    """A method's results at its runs' budget, or at a smaller one that is read off the traces."""

    method: Variant
    budget: Budget
    runs: list[Run]
    reference: str
    common: frozenset[str] | None = None  # The instances that all methods solved, if not all.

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
        makespans = np.nan if self.reference == "lft" else values
        return rows.assign(makespan=makespans, value=values, schedules=np.nan, cpu_seconds=np.nan)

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
    def deviations(self) -> pd.api.typing.SeriesGroupBy:
        """Each task's deviation from the reference value in percent, grouped by instance."""
        return results.by_instance(self.table, results.deviation(self.table, self.reference))

    @cached_property
    def means(self) -> np.ndarray:
        """Each instance's mean deviation over seeds, in the order of the instances' names.

        It is NaN unless every seed found a schedule.
        """
        return self.deviations.mean().where(self.solved).to_numpy()

    @cached_property
    def solved(self) -> pd.Series:
        """For each instance, whether every seed found a schedule."""
        return self.table["value"].notna().groupby(self.table["instance"].to_numpy()).all()

    @cached_property
    def values(self) -> pd.Series:
        """Each instance's mean objective value over seeds, or NaN if it is not solved."""
        return self.table.groupby("instance")["value"].mean().where(self.solved)

    @property
    def mean(self) -> float:
        """The mean deviation over the instances that all methods at this budget solved."""
        means = (
            self.means[self.solved.index.isin(self.common)]
            if self.common is not None
            else self.means
        )
        return float(means.mean()) if len(means) else np.nan
