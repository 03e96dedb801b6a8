"""The gain of each step of an ablation path on the test set, as a table and in words."""

from dataclasses import dataclass
from itertools import pairwise
from math import isfinite, isinf, isnan
from typing import NamedTuple

from rcpsp_lab.analysis.comparison import Comparison, Sides, tested
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.lab.ablation.changes import Step
from rcpsp_lab.support.escaping import csv_text
from rcpsp_lab.support.power import describe_detectable, has_too_few
from rcpsp_lab.support.statistics import PairedTest, format_p_value
from rcpsp_lab.support.text import listed, shorten_decimals

COLUMNS = ("key", "from", "to", "deviation", "gain", "gain_low", "gain_high", "p_value", "run_id")


class StepGain(NamedTuple):
    """A step, the results after it, and the test of the deviation before it minus that after it."""

    step: Step
    entry: Entry
    test: PairedTest

    @property
    def cells(self) -> list[str]:
        """The step's keys, their values before it, and their values after it."""
        rows = ((change.key, change.before.text, change.after.text) for change in self.step)
        return [" + ".join(column) for column in zip(*rows, strict=True)]


@dataclass(frozen=True)
class Gains:
    """The results along a path. A positive gain is an improvement, under every objective.

    The tests of the steps and of the whole path are one family under Holm's correction, so that
    a path without any effect claims a gain at most one time in twenty.
    """

    comparison: Comparison
    start: Entry
    steps: list[StepGain]
    total: PairedTest

    @classmethod
    def of(cls, steps: list[Step], runs: list[Run]) -> "Gains":
        """Compare the run of the first end and the runs after each step, given in that order."""
        measure = max(runs, key=lambda run: run.table["value"].count()).measure
        budget = runs[0].budget
        entries = [
            Entry(Variant(run.tags["method"], [run]), budget, [run], measure) for run in runs
        ]
        comparison = Comparison.of(budget, entries, entries[0].method)
        entries = [entry.over(comparison.common) for entry in entries]
        pairs: list[Sides] = [((before,), (after,)) for before, after in pairwise(entries)]
        whole: Sides = (entries[0],), (entries[-1],)
        tests = tested(list(dict.fromkeys([*pairs, whole])))
        gains = map(StepGain, steps, entries[1:], (tests[pair] for pair in pairs))
        return cls(comparison, entries[0], list(gains), tests[whole])

    @property
    def end(self) -> Entry:
        return self.steps[-1].entry

    @property
    def title(self) -> str:
        data = self.start.run.data[0]
        ends = shorten_decimals(f"From {self.start.label} to {self.end.label}")
        return f"{ends} on {data} at {self.comparison.budget}"

    def csv(self) -> str:
        """Return ablation.csv. The numbers of a step that could not be compared are empty."""
        rows: list[list[object]] = []
        for gain in self.steps:
            test = gain.test
            numbers = (
                gain.entry.mean_deviation,
                test.difference,
                test.low,
                test.high,
                test.corrected_p,
            )
            cells = ["" if isnan(number) else float(f"{number:z.9g}") for number in numbers]
            rows.append([*gain.cells, *cells, gain.entry.run.id])
        return csv_text([COLUMNS, *rows])

    def rows(self) -> list[list[str]]:
        """Return the table for readers, with its header. Each change of a step has a row."""
        rows = [
            ["key", "from", "to", "deviation", "gain", "interval"],
            ["(start)", "", "", self._number(self.start.mean_deviation), "", ""],
        ]
        for gain in self.steps:
            numbers = map(self._number, (gain.entry.mean_deviation, gain.test.difference))
            first, *others = (
                [
                    change.key,
                    shorten_decimals(change.before.text),
                    shorten_decimals(change.after.text),
                ]
                for change in gain.step
            )
            rows.append([*first, *numbers, self._interval(gain.test)])
            rows += [[f"+ {key}", before, after, "", "", ""] for key, before, after in others]
        return rows

    def sentences(self) -> list[str]:
        """Return what the path gains in all, and which of its steps are significant."""
        sentences = [self._total_sentence()]
        tests = [gain.test for gain in self.steps]
        if any(isinf(test.low) for test in tests):
            sentences.append("The test set has too few instances to show any gain.")
        elif len(self.steps) > 1:
            significant = [gain for gain in self.steps if gain.test.is_significant]
            better = [gain.cells[0] for gain in significant if gain.test.difference > 0]
            worse = [gain.cells[0] for gain in significant if gain.test.difference < 0]
            if better:
                sentences.append(f"A significant gain comes from {listed(better)}.")
            if worse:
                sentences.append(f"A significant loss comes from {listed(worse)}.")
            if not significant:
                sentences.append("No single step has a significant effect.")
        if undecided := [t for t in tests if not (t.is_significant or has_too_few(t))]:
            sentences.append(f"Where a step is not significant, {describe_detectable(undecided)}.")
        if self.comparison.has_unsolved:
            solved = [len(entry.solved) for entry in (self.start, *(g.entry for g in self.steps))]
            sentences.append(
                f"Along the path, {listed(list(map(str, solved)))} of the {self.comparison.size} "
                "instances have a schedule."
            )
        return sentences

    def _total_sentence(self) -> str:
        if not len(self.total.differences):
            return "The two ends cannot be compared, as they have no solved instance in common."
        start, end = (self._number(entry.mean_deviation) for entry in (self.start, self.end))
        gain = self.total.difference
        outcome = f"a {'loss' if gain < 0 else 'gain'} of {self._number(abs(gain))} points"
        if self.total.is_significant:
            outcome = f"That is {outcome}, which is significant"
        else:
            outcome = "The two ends do not differ significantly"
        scope = self.comparison.scope
        if not self.comparison.has_unsolved:
            scope += " of the test set"
        return (
            f"On {scope}, the path leads from {start} to "
            f"{end}{self.comparison.measure.deviation_unit}. {outcome} "
            f"({format_p_value(self.total.corrected_p, 'p')})."
        )

    def _number(self, value: float) -> str:
        return "" if isnan(value) else format(value, self.comparison.measure.deviation_format)

    def _interval(self, test: PairedTest) -> str:
        if not isfinite(test.low):
            return ""
        return f"{self._number(test.low)} to {self._number(test.high)}"
