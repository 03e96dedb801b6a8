"""How a sweep ends: for each key that it varied, whether that made a difference."""

from typing import NamedTuple

from rcpsp_lab.analysis import tables
from rcpsp_lab.analysis.effects import Effect, effect_of_the_budget, effects
from rcpsp_lab.analysis.export import Table, markdown_text
from rcpsp_lab.analysis.groups import group_runs
from rcpsp_lab.analysis.plots import factors
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.lab.running.runner import JobResult
from rcpsp_lab.lab.running.sweeps import VERDICT, Ended
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.lab.tracking.views import attach_verdict
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.figures import plain, render
from rcpsp_lab.support.files import Files, OutputFolder
from rcpsp_lab.support.text import listed, slug


class Verdict(NamedTuple):
    """On one data set."""

    title: str
    gist: str
    table: Table


def judge_sweep(ended: list[Ended]) -> list[Verdict]:
    """Write the verdicts beside the sweep's files, and attach them to its runs in MLflow."""
    runs = [_as_run(end, end.result) for end in ended if isinstance(end.result, JobResult)]
    if len(runs) < 2:
        return []
    verdicts, plots = [], {}
    for number, group in enumerate(group_runs(Lineup.of(runs), reads_traces=False), 1):
        if found := effects(group, of_presets=True) + effect_of_the_budget(group):
            title = f"Verdict on {group.title}"
            verdicts.append(
                Verdict(title, _gist(found), tables.effects(found).without_empty_columns())
            )
            figure = factors.effects(found).figure
            figure.suptitle(plain(f"{group.title}: 95% intervals; filled marks are significant"))
            plots[f"effects_{number}_{slug(group.title)}.png"] = render(figure)
    if verdicts:
        _attach(verdicts, ended, runs, plots)
    return verdicts


def _gist(found: list[Effect]) -> str:
    clear = dict.fromkeys(effect.key for effect in found if effect.test.is_significant)
    idle = dict.fromkeys(effect.key for effect in found if effect.key not in clear)
    clauses = [f"{listed(clear)} matter{'s' * (len(clear) == 1)}"] * bool(clear)
    return "; ".join(clauses + [f"no significant effect of {listed(idle)}"] * bool(idle)) + "."


def _attach(verdicts: list[Verdict], ended: list[Ended], runs: list[Run], plots: Files) -> None:
    text = "\n".join(
        f"**{markdown_text(v.title)}:** {markdown_text(v.gist)}\n\n{v.table.markdown()}"
        for v in verdicts
    )
    folder, files = ended[0].folder.parent, {VERDICT: text, **plots}
    OutputFolder(folder).write(files, replacing=["effects_*"])
    store = Store(ended[0].job.config.settings.tracking)
    try:
        attach_verdict(store, [run.id for run in runs], text, [folder / name for name in files])
    except StoreError as error:
        warn(f"{error}. The verdict is on disk in {folder}")


def _as_run(end: Ended, result: JobResult) -> Run:
    job = end.job
    params = {key: str(value) for key, value in job.params.items() if value is not None}
    experiment = job.config.settings.tracking.experiment
    return Run(result.run_id, job.name, experiment, job.tags, params, job.config.tree, result.table)
