"""Publish the verdicts of a sweep in its output folder and in MLflow."""

from rcpsp_lab.analysis.plots import factors
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.verdict import Verdict, verdicts_on
from rcpsp_lab.lab.running.runner import JobResult
from rcpsp_lab.lab.running.sweeps import VERDICT, EndedJob
from rcpsp_lab.lab.tracking import descriptions
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.escaping import slug
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import OutputFolder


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


def _as_run(end: EndedJob, result: JobResult) -> Run:
    """Build a Run from a finished job, without reading it back from the store."""
    job = end.job
    params = {key: str(value) for key, value in job.params.items() if value is not None}
    experiment = job.config.settings.tracking.experiment
    return Run(result.run_id, job.name, experiment, job.tags, params, job.config.tree, result.table)
