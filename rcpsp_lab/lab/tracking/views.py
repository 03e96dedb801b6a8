"""What the MLflow UI shows of an experiment: the columns of its table, and a sweep's verdict."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.run import override_keys
from rcpsp_lab.lab.tracking.store import Store, StoreError, every_page
from rcpsp_lab.support.errors import InputError

VIEW = "rcpsp-lab"
METRICS = ("deviation_critical_path", "deviation_best_known", "kept_apart_tuned", "cpu_seconds")
DESCRIPTION = "mlflow.note.content"
OURS = "**Verdict on "  # how a description begins that no user wrote
LONGEST_TAG = 5000
PIXELS = 6.2  # of a letter in the table


def runs_page(experiment_id: str, has_view: bool = True) -> str:
    """The address of an experiment's table of runs, after that of the server."""
    view = f"&viewStateShareKey={VIEW}" * has_view
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning{view}"


def has_view(experiment: Any) -> bool:
    return f"mlflow.sharedViewState.{VIEW}" in experiment.tags


def save_view(store: Store, experiment_id: str) -> None:
    """By itself the table shows no metric, and cuts names off before the part that differs."""
    with store.using("log to") as client:
        runs = list(every_page(partial(client.search_runs, [experiment_id])))
        now, state = int(time.time() * 1000), json.dumps(_view(runs))
        view = json.dumps({"name": "What varies, best first", "createdAt": now, "state": state})
        client.set_experiment_tag(experiment_id, f"mlflow.sharedViewState.{VIEW}", view)


def _view(runs: list[Any]) -> dict[str, Any]:
    """The keys that were given and vary, then the metrics that any run has, best first."""
    typed = [
        key for run in reversed(runs) for key in override_keys(run.data.tags, run.info.run_name)
    ]
    tuned = [
        k.removeprefix("space.") for run in runs for k in run.data.params if k.startswith("space.")
    ]
    values = {
        f"params.`{key}`": {run.data.params.get(key) for run in runs}
        for key in ("algorithm", *typed, *tuned)
    }
    values["tags.`data`"] = {run.data.tags.get("data") for run in runs}
    varying = [column for column, seen in values.items() if len(seen) > 1][:20]
    metrics = [f"metrics.`{m}`" for m in METRICS if any(m in run.data.metrics for run in runs)]
    name, created = "attributes.`Run Name`", "runDateAndNestInfo"
    widths = {name: _width((run.info.run_name for run in runs), margin=30, most=420), created: 135}
    for column in varying + metrics:
        widths[column] = _width(
            [column.split("`")[1], *values.get(column, ())], margin=36, most=260
        )
    return {
        "selectedColumns": varying + metrics,
        "columnOrder": list(widths),
        "columnWidths": widths,
        "orderByKey": metrics[0] if metrics else "attributes.start_time",
        "orderByAsc": bool(metrics),
    }


def _width(texts: Iterable[str | None], margin: int, most: int) -> int:
    return min(most, round(margin + PIXELS * max((len(text or "") for text in texts), default=0)))


def attach_verdict(store: Store, run_ids: list[str], text: str, files: list[Path]) -> None:
    """To each run of a sweep, and as the experiment's description unless a user wrote that."""
    text = text.replace(" | ", "&emsp;| ")  # a wide space, since MLflow's cells have no padding
    if len(text) > LONGEST_TAG:
        text = text[: text.rindex("\n", 0, LONGEST_TAG - 50)] + "\n\nThe rest is in verdict.md."
    with store.using("log to") as client:
        for run_id in run_ids:
            client.set_tag(run_id, DESCRIPTION, text)
            artifacts = Artifacts(store, run_id)
            for path in files:
                artifacts.upload(path, f"sweep/{path.name}")
        experiment = client.get_experiment(client.get_run(run_ids[0]).info.experiment_id)
        if (experiment.tags.get(DESCRIPTION) or OURS).startswith(OURS):
            client.set_experiment_tag(experiment.experiment_id, DESCRIPTION, text)


def refresh_view(store: Store, experiment: str) -> None:
    """After logging runs. They are safe by then, so a store that fails now is no error."""
    with suppress(StoreError, InputError):
        for experiment_id in store.experiments(experiment):
            save_view(store, experiment_id)
