"""What the MLflow UI shows of an experiment: the rows and the columns of its table."""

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
PIXELS = 6.2  # of a letter in the table


def runs_page(experiment_id: str, has_view: bool = True) -> str:
    """The address of an experiment's table of runs, after that of the server."""
    view = f"&viewStateShareKey={VIEW}" * has_view
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning{view}"


def has_view(experiment: Any) -> bool:
    return f"mlflow.sharedViewState.{VIEW}" in experiment.tags


def save_views(store: Store, experiment_id: str) -> None:
    """A view for each set and budget, and one for studies. Links open that of the latest run.

    By itself the table mixes them all, shows no metric, and cuts names off.
    """
    with store.using("log to") as client:
        alike = defaultdict(list)
        for run in every_page(partial(client.search_runs, [experiment_id], "tags.kind != 'trial'")):
            tags = run.data.tags
            if is_our_run(run) and "data_digest" in tags and "mlflow.parentRunId" not in tags:
                alike[_rows_like(run)].append(run)
        saved = client.get_experiment(experiment_id).tags
        for number, ((name, query), runs) in enumerate(islice(alike.items(), MAX_VIEWS)):
            state = json.dumps(_view(runs) | {"searchFilter": query})
            view = json.dumps({"name": name, "createdAt": runs[0].info.start_time, "state": state})
            key = f"mlflow.sharedViewState.{VIEW}{f'-{number}' if number else ''}"
            if saved.get(key) != view:
                client.set_experiment_tag(experiment_id, key, view)


def _rows_like(run: Any) -> tuple[str, str]:
    """A name for the runs that this one can be compared with, and the filter that finds them."""
    tags, params = run.data.tags, run.data.params
    if tags["kind"] == "tuning":
        return "Studies", "tags.kind = 'tuning'"
    if tags["kind"] == "learning":
        return "Learned rules", "tags.kind = 'learning'"
    limits = {unit: params.get(f"budget.{unit}") for unit in UNITS}
    tests = ["tags.kind = 'run'", f"tags.data_digest = '{tags['data_digest']}'"]
    tests += [
        f"params.`budget.{unit}` " + (f"= '{amount}'" if amount else "IS NULL")
        for unit, amount in limits.items()
    ]
    name, digest = tags["data"][:100], tags.get("objective_digest")
    if digest:
        name += f" under {tags['objective'][:100]}"
    tests.append(f"tags.objective_digest {f'= {digest!r}' if digest else 'IS NULL'}")
    budget = Budget(**{unit: amount for unit, amount in limits.items() if amount})
    return f"{name} at {budget}", " and ".join(tests)


def _view(runs: list[Any]) -> dict[str, Any]:
    """The result, and then the keys that were given and vary. The best run is first."""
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
    varying = [column for column, seen in values.items() if len(seen) > 1][:20]
    measured = [run.data.metrics for run in runs if run.data.metrics]
    metrics = [f"metrics.`{m}`" for m in METRICS if all(m in each for each in measured)][:1]
    if any(each.get("share_no_schedule") for each in measured):
        metrics.append("metrics.`share_no_schedule`")
    name, created = "attributes.`Run Name`", "runDateAndNestInfo"
    widths = {name: _width((run.info.run_name for run in runs), margin=30, most=380)}
    for column in metrics + varying:
        widths[column] = _width(
            [column.split("`")[1], *values.get(column, ())], margin=36, most=260
        )
    widths[created] = 135
    return {
        "selectedColumns": metrics + varying,
        "columnOrder": list(widths),
        "columnWidths": widths,
        "orderByKey": metrics[0] if metrics else "attributes.start_time",
        "orderByAsc": bool(metrics),
    }


def _width(texts: Iterable[str | None], margin: int, most: int) -> int:
    return min(most, round(margin + PIXELS * max((len(text or "") for text in texts), default=0)))


def refresh_view(store: Store, experiment: str) -> None:
    """Save the views after runs have changed. The runs are safe, so a store failure only warns."""
    try:
        with store.using("read") as client:
            found = client.get_experiment_by_name(experiment)
        if found and found.lifecycle_stage == "active" and not store.is_read_only:
            save_views(store, found.experiment_id)
    except StoreError as error:
        warn(f"the views of {experiment!r} in the MLflow UI are not up to date: {error}")
