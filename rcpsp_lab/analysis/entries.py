"""A method's results on one set at one budget."""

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
    """A method at one budget: that of its runs, or a smaller one that is read off their traces."""

    method: Variant
    budget: Budget
    runs: list[Run]
    reference: str
    common: frozenset[str] | None = None  # the instances that all its rivals solved, if not all

    @property
    def label(self) -> str:
        return self.method.label

    @property
    def run(self) -> Run:
        """The latest, whose configuration stands for all."""
        return self.runs[-1]

    @property
    def is_whole(self) -> bool:
        return self.budget == self.runs[0].budget

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = pd.concat([run.table for run in self.runs], ignore_index=True)
        if self.is_whole:
            return rows
        values = results.values_at(rows, [int(self.budget.schedules or 0)])[:, 0]
        makespans = np.nan if self.reference == "lft" else values
        return rows.assign(makespan=makespans, value=values, schedules=np.nan, cpu_seconds=np.nan)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each instance and seed. Of a task that ran again, the latest result counts."""
        return self._rows.drop_duplicates(TASK, keep="last")

    @property
    def hides_other_results(self) -> bool:
        return len(self._rows.drop_duplicates([*TASK, "value"])) > len(self.table)

    @property
    def seeds(self) -> int:
        return int(self.table.groupby("instance").size().min())

    @cached_property
    def deviations(self) -> pd.api.typing.SeriesGroupBy:
        return results.by_instance(self.table, results.deviation(self.table, self.reference))

    @cached_property
    def means(self) -> np.ndarray:
        """The deviation on each instance, in the order of their names, averaged over seeds.

        It is NaN unless every seed found a schedule.
        """
        return self.deviations.mean().where(self.solved).to_numpy()

    @cached_property
    def solved(self) -> pd.Series:
        """By instance, whether every seed found a schedule."""
        return self.table["value"].notna().groupby(self.table["instance"].to_numpy()).all()

    @cached_property
    def values(self) -> pd.Series:
        """By instance, averaged over seeds."""
        return self.table.groupby("instance")["value"].mean().where(self.solved)

    @property
    def mean(self) -> float:
        """Over the instances that all methods at this budget solved."""
        means = (
            self.means[self.solved.index.isin(self.common)]
            if self.common is not None
            else self.means
        )
        return float(means.mean()) if len(means) else np.nan
