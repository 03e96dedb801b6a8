"""A method's results on one set at one budget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.data.results.limits import Limits
from rcpsp_lab.lab.running import results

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
