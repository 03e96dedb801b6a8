"""How a sweep ends: which configuration is best, and which keys made a difference."""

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
from rcpsp_lab.lab.running.sweeps import VERDICT, Ended
from rcpsp_lab.lab.tracking import descriptions
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.escaping import markdown_text, slug
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.text import listed


class Verdict(NamedTuple):
    """On one data set."""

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
    verdicts = []
    for group in group_runs(Lineup.of(runs), reads_traces=False):
        contests = [each for each in reversed(group.by_budget.values()) if len(each.entries) > 1]
        sentences = [f"At {each.budget}, {leaders(group, each)}" for each in contests]
        tables = list(filter(None, (results.grid(group, each) for each in contests)))
        if effects := group.effects + group.effects_of_the_budget:
            sentences.append(_keys(effects))
            tables.append(comparisons.effects(group, effects).without_empty_columns())
        if sentences:
            verdicts.append(Verdict(group, sentences, effects, tables))
    return verdicts


def judge_sweep(ended: list[Ended]) -> list[Verdict]:
    """Write the verdicts beside the sweep's files, and give each run that of its set in MLflow."""
    runs = [_as_run(end, end.result) for end in ended if isinstance(end.result, JobResult)]
    if not (verdicts := verdicts_on(runs) if len(runs) > 1 else []):
        return []
    plots = {}
    with printed_at():
        for number, each in enumerate(verdicts, 1):
            if each.effects:
                name = f"effects_{number}_{slug(each.group.title)}.png"
                plots[each.title] = {name: render(factors.effects(each.group, each.effects).figure)}
    folder, text = ended[0].folder.parent, "\n".join(each.markdown() for each in verdicts)
    images = {name: image for plot in plots.values() for name, image in plot.items()}
    OutputFolder(folder).write({VERDICT: text, **images}, replacing=["effects_*"])
    store = Store(ended[0].job.config.settings.tracking)
    try:
        for each in verdicts:
            files = [folder / name for name in (VERDICT, *plots.get(each.title, ()))]
            for run in (run for own in each.group.runs.values() for run in own):
                descriptions.describe_run(store, run.id, each.markdown(), files)
        descriptions.add_to_experiment(store, runs[0].id, [each.headline for each in verdicts])
    except StoreError as error:
        warn(f"{error}. The verdict is on disk in {folder}")
    return verdicts


def _keys(found: list[Effect]) -> str:
    clear = dict.fromkeys(effect.key for effect in found if effect.test.is_significant)
    idle = dict.fromkeys(effect.key for effect in found if effect.key not in clear)
    clauses = [f"{listed(clear)} matter{'s' * (len(clear) == 1)}"] * bool(clear)
    clauses += [f"no significant effect of {listed(idle)}"] * bool(idle)
    return f"By key: {'; '.join(clauses)}."


def _as_run(end: Ended, result: JobResult) -> Run:
    job = end.job
    params = {key: str(value) for key, value in job.params.items() if value is not None}
    experiment = job.config.settings.tracking.experiment
    return Run(result.run_id, job.name, experiment, job.tags, params, job.config.tree, result.table)
