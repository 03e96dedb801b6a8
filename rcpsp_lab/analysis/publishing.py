"""Publish the verdicts of a sweep in its output folder and in MLflow."""

from pathlib import Path

from rcpsp_lab.analysis.plots import equal_time, factors
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.ui_tables import update_ui
from rcpsp_lab.analysis.verdict import Verdict, verdicts_on
from rcpsp_lab.lab.running.runner import JobResult
from rcpsp_lab.lab.running.sweeps import VERDICT, EndedJob
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.escaping import markdown_text, slug
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import OutputFolder

PLOT_FILES = ("effects_*", "convergence_seconds_*", "target_seconds_*")


def judge_sweep(ended: list[EndedJob]) -> list[Verdict]:
    """Write the verdicts to the sweep's folder, and show the new runs in the MLflow UI."""
    runs = [_as_run(end, end.result) for end in ended if isinstance(end.result, JobResult)]
    if not runs:
        return []
    store = Store(ended[0].job.config.settings.tracking)
    if verdicts := verdicts_on(runs) if len(runs) > 1 else []:
        _write_files(store, verdicts, ended[0].folder.parent)
    update_ui(store, runs[0].experiment, runs)
    return verdicts


def _write_files(store: Store, verdicts: list[Verdict], folder: Path) -> None:
    """Write verdict.md and the plots, and attach them to the runs that they cover."""
    plots = {}
    with printed_at():
        for number, verdict in enumerate(verdicts, 1):
            group = verdict.group
            drawn = [equal_time.convergence(group), equal_time.to_target(group)]
            if verdict.effects:
                drawn.append(factors.effects(group, verdict.effects))
            plots[verdict.title] = {
                f"{plot.name}_{number}_{slug(group.title)}.png": render(plot.figure)
                for plot in filter(None, drawn)
            }
    text = "\n".join(f"{verdict.markdown()}\n{_covered_runs(verdict)}" for verdict in verdicts)
    images = {name: image for plot in plots.values() for name, image in plot.items()}
    OutputFolder(folder).write({VERDICT: text, **images}, replacing=PLOT_FILES)
    try:
        with store.using("log to"):
            for verdict in verdicts:
                for run in verdict.group.all_runs:
                    artifacts = Artifacts(store, run.id)
                    for name in (VERDICT, *plots[verdict.title]):
                        artifacts.upload(folder / name, f"sweep/{name}")
    except StoreError as error:
        warn(f"{error}. The verdict is on disk in {folder}")


def _covered_runs(verdict: Verdict) -> str:
    """Return a Markdown list of the runs that a verdict covers, with their ids."""
    lines = [f"- {markdown_text(run.name)} ({run.id[:8]})\n" for run in verdict.group.all_runs]
    return f"This verdict covers these runs:\n\n{''.join(lines)}"


def _as_run(end: EndedJob, result: JobResult) -> Run:
    """Build a Run from a finished job, without reading it back from the store."""
    job = end.job
    params = {key: str(value) for key, value in job.params.items() if value is not None}
    experiment = job.config.settings.tracking.experiment
    tags = job.tags | {"cpu": result.cpu}
    return Run(result.run_id, job.name, experiment, tags, params, job.config.tree, result.table)
