"""Summarize a finished sweep: which configuration is best, and which keys had an effect."""

from typing import NamedTuple

from rcpsp_lab.analysis.findings import leaders
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.ranking import Effect
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.table import Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.support.escaping import markdown_text
from rcpsp_lab.support.text import listed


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

    def markdown(self) -> str:
        return "\n".join([f"{self.headline}\n", *(table.markdown() for table in self.tables)])


def verdicts_on(runs: list[Run]) -> list[Verdict]:
    """Return a verdict for each data set on which there is something to compare."""
    verdicts = []
    for group in group_runs(Lineup.of(runs), reads_traces=False):
        rankings = [
            ranking for ranking in reversed(group.by_budget.values()) if len(ranking.entries) > 1
        ]
        sentences = [f"At {ranking.budget}, {leaders(group, ranking)}" for ranking in rankings]
        tables = list(filter(None, (results.grid(group, ranking) for ranking in rankings)))
        if effects := group.effects + group.budget_effects:
            sentences.append(_describe_keys(effects))
            tables.append(comparisons.effects(group, effects).without_empty_columns())
        if sentences:
            verdicts.append(Verdict(group, sentences, effects, tables))
    return verdicts


def _describe_keys(effects: list[Effect]) -> str:
    """Say which config keys have a significant effect, and which have none."""
    significant = dict.fromkeys(effect.key for effect in effects if effect.test.is_significant)
    insignificant = dict.fromkeys(effect.key for effect in effects if effect.key not in significant)
    clauses = [f"{listed(significant)} matter{'s' * (len(significant) == 1)}"] * bool(significant)
    clauses += [f"no significant effect of {listed(insignificant)}"] * bool(insignificant)
    return f"By key: {'; '.join(clauses)}."
