"""Summarize a finished sweep: which configuration is best, and which keys had an effect."""

from typing import NamedTuple

from rcpsp_lab.analysis import findings
from rcpsp_lab.analysis.comparison import Effect
from rcpsp_lab.analysis.confounds import describe_confounds
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.table import Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.support.escaping import markdown_text


class Verdict(NamedTuple):
    """The conclusions of a sweep on one data set."""

    group: Group
    sentences: list[str]
    effects: list[Effect]
    tables: list[Table]

    @property
    def title(self) -> str:
        return f"Verdict on {self.group.title}"

    @property
    def headline(self) -> str:
        return f"**{markdown_text(self.title)}:** {markdown_text(' '.join(self.sentences))}"

    @property
    def definitions(self) -> list[str]:
        """The sentences that define the measures which the verdict uses."""
        return findings.definitions([self.group])

    def markdown(self) -> str:
        tables = [table.markdown() for table in self.tables]
        definitions = [f"{markdown_text(sentence)}\n" for sentence in self.definitions]
        return "\n".join([f"{self.headline}\n", *tables, *definitions])


def verdicts_on(runs: list[Run]) -> list[Verdict]:
    """Return a verdict for each data set on which there is something to compare."""
    verdicts = []
    for group in group_runs(Lineup.of(runs), reads_traces=False):
        sentences: list[str] = []
        tables: list[Table | None] = []
        for comparison in reversed(group.by_budget.values()):
            if len(comparison.entries) > 1:
                first, *rest = findings.conclusions(group, comparison)
                sentences += [f"At {comparison.budget}: {first}", *rest]
                tables += [results.ranking(group, comparison), results.grid(group, comparison)]
        if effects := group.effects + group.budget_effects:
            sentences += findings.describe_keys(effects) + describe_confounds([group])
            tables.append(comparisons.effects(group, effects))
        if sentences:
            shown = [table.without_empty_columns() for table in tables if table]
            verdicts.append(Verdict(group, sentences, effects, shown))
    return verdicts
