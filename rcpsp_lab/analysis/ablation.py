"""Publish the gains of an ablation path in its output folder and in MLflow."""

from math import isfinite, nan

from rcpsp_lab.analysis.gains import Gains
from rcpsp_lab.analysis.plots.ablation import ablation_path
from rcpsp_lab.analysis.runs import load_run
from rcpsp_lab.lab.ablation.changes import describe
from rcpsp_lab.lab.ablation.path import PLOT, TABLE, Ablation
from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, STUDY_START
from rcpsp_lab.lab.tracking.run import RunWriter
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.escaping import markdown_text
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import Files


def publish_ablation(ablation: Ablation, store: Store) -> Gains:
    """Write the table and the plot, and log them with the result to the ablation's run."""
    gains = Gains.of(ablation.steps, [load_run(store, run_id) for run_id in ablation.run_ids])
    with printed_at():
        files: Files = {TABLE: gains.csv(), PLOT: render(ablation_path(gains))}
    ablation.folder.write(files)
    metrics = {
        "deviation_from": gains.start.mean_deviation,
        "deviation_to": gains.end.mean_deviation,
        "gain": gains.total.difference,
        "gain_p_value": gains.total.corrected_p,
    }
    ablation.parent.log(_finite(metrics))
    _log_steps(gains, store)
    ablation.parent.upload(ablation.folder.path, files)
    ablation.parent.set_tags({DESCRIPTION: _description(ablation.name, gains)})
    return gains


def _log_steps(gains: Gains, store: Store) -> None:
    """Log to each run of the path the columns that the UI's table of steps shows."""
    rows = [(gains.start, "start", nan)]
    rows += [(gain.entry, describe(gain.step), gain.test.difference) for gain in gains.steps]
    for number, (entry, change, gain) in enumerate(rows):
        run = RunWriter(store, entry.run.id)
        deviation = round(entry.mean_deviation, 3)
        run.log(_finite({"step": number, "step deviation": deviation, "step gain": round(gain, 3)}))
        run.set_tags({"step change": change})


def _finite(metrics: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in metrics.items() if isfinite(value)}


def _description(name: str, gains: Gains) -> str:
    """Return the headline and the table in Markdown. A wide space pads MLflow's cells."""
    text = markdown_text(" ".join([f"{gains.title}.", *gains.sentences()]))
    header, *rows = ([markdown_text(cell) + "&emsp;" for cell in row] for row in gains.rows())
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([f"{STUDY_START}{markdown_text(name)}:** {text}", "", *lines])
