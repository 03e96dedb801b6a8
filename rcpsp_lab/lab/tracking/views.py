"""Saved views of an experiment in the MLflow UI, which choose its table's rows and columns."""

import json
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any

from rcpsp_lab.lab.tracking.store import Store, StoreError, every_page, is_our_run
from rcpsp_lab.older_formats import override_keys
from rcpsp_lab.search.budget import UNITS, Budget
from rcpsp_lab.support.errors import warn

VIEW = "rcpsp-lab"
# The table shows the first of these that all runs have.
METRICS = ("deviation", "deviation_critical_path", "kept_apart_tuned", "kept_apart_learned")
MAX_VIEWS = 20
PIXELS_PER_LETTER = 6.2


def runs_page(experiment_id: str, has_view: bool = True) -> str:
    """Return the part of the URL of an experiment's table of runs that follows the server."""
    view = f"&viewStateShareKey={VIEW}" if has_view else ""
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning{view}"


def has_view(experiment: Any) -> bool:
    """Return True if a view of ours is saved in the experiment."""
    return f"mlflow.sharedViewState.{VIEW}" in experiment.tags


def save_views(store: Store, experiment_id: str) -> None:
    """Save a view for each data set and budget, and one each for studies and learned rules.

    Links open the view of the latest run. Without a view, the table mixes all runs, shows no
    metric, and cuts names off.
    """
    with store.using("log to") as client:
        groups = defaultdict(list)
        for run in every_page(partial(client.search_runs, [experiment_id], "tags.kind != 'trial'")):
            tags = run.data.tags
            if is_our_run(run) and "data_digest" in tags and "mlflow.parentRunId" not in tags:
                groups[_comparable_runs(run)].append(run)
        saved = client.get_experiment(experiment_id).tags
        for number, ((name, query), runs) in enumerate(islice(groups.items(), MAX_VIEWS)):
            state = json.dumps(_view(runs) | {"searchFilter": query})
            view = json.dumps({"name": name, "createdAt": runs[0].info.start_time, "state": state})
            key = f"mlflow.sharedViewState.{VIEW}{f'-{number}' if number else ''}"
            if saved.get(key) != view:
                client.set_experiment_tag(experiment_id, key, view)


def _comparable_runs(run: Any) -> tuple[str, str]:
    """Return a name for the runs that compare with this one, and the filter that finds them."""
    tags, params = run.data.tags, run.data.params
    if tags["kind"] == "tuning":
        return "Studies", "tags.kind = 'tuning'"
    if tags["kind"] == "learning":
        return "Learned rules", "tags.kind = 'learning'"
    limits = {unit: params.get(f"budget.{unit}") for unit in UNITS}
    conditions = ["tags.kind = 'run'", f"tags.data_digest = '{tags['data_digest']}'"]
    conditions += [
        f"params.`budget.{unit}` " + (f"= '{amount}'" if amount else "IS NULL")
        for unit, amount in limits.items()
    ]
    name, digest = tags["data"][:100], tags.get("objective_digest")
    if digest:
        name += f" under {tags['objective'][:100]}"
    conditions.append(f"tags.objective_digest {f'= {digest!r}' if digest else 'IS NULL'}")
    budget = Budget(**{unit: amount for unit, amount in limits.items() if amount})
    return f"{name} at {budget}", " and ".join(conditions)


def _view(runs: list[Any]) -> dict[str, Any]:
    """Return the state of a table that shows the main metric and the keys that vary.

    The best run is in the first row.
    """
    overridden = [
        key for run in reversed(runs) for key in override_keys(run.data.tags, run.info.run_name)
    ]
    tuned = [
        k.removeprefix("space.") for run in runs for k in run.data.params if k.startswith("space.")
    ]
    values = {
        f"params.`{key}`": {run.data.params.get(key) for run in runs}
        for key in ("algorithm", *overridden, *tuned)
    }
    varying = [column for column, seen in values.items() if len(seen) > 1][:20]
    measured = [run.data.metrics for run in runs if run.data.metrics]
    metrics = [
        f"metrics.`{m}`" for m in METRICS if all(m in run_metrics for run_metrics in measured)
    ][:1]
    if any(run_metrics.get("share_no_schedule") for run_metrics in measured):
        metrics.append("metrics.`share_no_schedule`")
    name, created = "attributes.`Run Name`", "runDateAndNestInfo"
    widths = {name: _width((run.info.run_name for run in runs), margin=30, limit=380)}
    for column in metrics + varying:
        widths[column] = _width(
            [column.split("`")[1], *values.get(column, ())], margin=36, limit=260
        )
    widths[created] = 135
    return {
        "selectedColumns": metrics + varying,
        "columnOrder": list(widths),
        "columnWidths": widths,
        "orderByKey": metrics[0] if metrics else "attributes.start_time",
        "orderByAsc": bool(metrics),
    }


def _width(texts: Iterable[str | None], margin: int, limit: int) -> int:
    """Return the width in pixels of a column that holds these texts."""
    letters = max((len(text or "") for text in texts), default=0)
    return min(limit, round(margin + PIXELS_PER_LETTER * letters))


def refresh_view(store: Store, experiment: str) -> None:
    """Save the views after runs have changed. The runs are safe, so a store failure only warns."""
    try:
        with store.using("read") as client:
            stored = client.get_experiment_by_name(experiment)
        if stored and stored.lifecycle_stage == "active" and not store.is_read_only:
            save_views(store, stored.experiment_id)
    except StoreError as error:
        warn(f"the views of {experiment!r} in the MLflow UI are not up to date: {error}")
