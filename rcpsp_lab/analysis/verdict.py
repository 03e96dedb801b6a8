"""Summarize a finished sweep: which configuration is best, and which keys had an effect."""

from typing import NamedTuple

from rcpsp_lab.analysis.findings import leaders
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.plots import factors
from rcpsp_lab.analysis.ranking import Effect
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.table import Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.lab.running.runner import JobResult
from rcpsp_lab.lab.running.sweeps import VERDICT, EndedJob
from rcpsp_lab.lab.tracking import descriptions
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.escaping import markdown_text, slug
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import OutputFolder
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


def judge_sweep(ended: list[EndedJob]) -> list[Verdict]:
    """Write the verdicts to the sweep's folder, and attach each to its set's MLflow runs."""
    runs = [_as_run(end, end.result) for end in ended if isinstance(end.result, JobResult)]
    if not (verdicts := verdicts_on(runs) if len(runs) > 1 else []):
        return []
    plots = {}
    with printed_at():
        for number, verdict in enumerate(verdicts, 1):
            if verdict.effects:
                name = f"effects_{number}_{slug(verdict.group.title)}.png"
                plots[verdict.title] = {
                    name: render(factors.effects(verdict.group, verdict.effects).figure)
                }
    folder, text = ended[0].folder.parent, "\n".join(verdict.markdown() for verdict in verdicts)
    images = {name: image for plot in plots.values() for name, image in plot.items()}
    OutputFolder(folder).write({VERDICT: text, **images}, replacing=["effects_*"])
    store = Store(ended[0].job.config.settings.tracking)
    try:
        for verdict in verdicts:
            files = [folder / name for name in (VERDICT, *plots.get(verdict.title, ()))]
            for run in (run for method_runs in verdict.group.runs.values() for run in method_runs):
                descriptions.describe_run(store, run.id, verdict.markdown(), files)
        descriptions.add_to_experiment(
            store, runs[0].id, [verdict.headline for verdict in verdicts]
        )
    except StoreError as error:
        warn(f"{error}. The verdict is on disk in {folder}")
    return verdicts


def _describe_keys(effects: list[Effect]) -> str:
    """Say which config keys have a significant effect, and which have none."""
    significant = dict.fromkeys(effect.key for effect in effects if effect.test.is_significant)
    insignificant = dict.fromkeys(effect.key for effect in effects if effect.key not in significant)
    clauses = [f"{listed(significant)} matter{'s' * (len(significant) == 1)}"] * bool(significant)
    clauses += [f"no significant effect of {listed(insignificant)}"] * bool(insignificant)
    return f"By key: {'; '.join(clauses)}."


def _as_run(end: EndedJob, result: JobResult) -> Run:
    """Build a Run from a finished job, without reading it back from the store."""
    job = end.job
    params = {key: str(value) for key, value in job.params.items() if value is not None}
    experiment = job.config.settings.tracking.experiment
    return Run(result.run_id, job.name, experiment, job.tags, params, job.config.tree, result.table)
