"""Saved views of an experiment in the MLflow UI, and the description that links to them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, STUDY_START, experiment_description
from rcpsp_lab.lab.tracking.run_tables import PARENT, RunTable, digest, run_tables
from rcpsp_lab.lab.tracking.store import Store, StoreError, every_page, is_our_run
from rcpsp_lab.older_formats import override_keys
from rcpsp_lab.support.errors import warn

VIEW = "rcpsp-lab"  # The key of the newest view, and the start of the keys of all others.
VIEW_TAG = "mlflow.sharedViewState."
BEST = "best."  # A study has a tag with this prefix for the winner's value of each tuned key.
PIXELS_PER_LETTER = 6.2
MAX_KEYS = 20


class View(NamedTuple):
    """A saved view, which chooses the rows, the columns and the order of the table of runs."""

    key: str
    name: str
    state: dict[str, Any]
    priority: tuple[int, ...]  # The view with the highest is the newest. It begins with a time.
    headline: str = ""  # Its paragraph in the experiment's description, if it has one.


def runs_page(experiment_id: str, has_view: bool = True) -> str:
    """Return the part of the URL of an experiment's newest view that follows the server."""
    view = f"&viewStateShareKey={VIEW}" if has_view else ""
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning{view}"


def view_link(text: str, experiment_id: str, key: str) -> str:
    """Return a Markdown link to a view. It is relative, so it works under any server address."""
    return f"[{text}]({runs_page(experiment_id).removeprefix('/')}-{key})"


def has_view(experiment: Any) -> bool:
    """Return True if a view of ours is saved in the experiment."""
    return VIEW_TAG + VIEW in experiment.tags


def refresh_view(store: Store, experiment: str) -> None:
    """Save the views and the description of an experiment after its runs have changed."""
    with updating(store, experiment):
        if experiment_id := writable_experiment(store, experiment):
            save_views(store, experiment_id, listed_runs(store, experiment_id))


@contextmanager
def updating(store: Store, experiment: str) -> Iterator[None]:
    """Turn a store failure while views are saved into a warning, because the runs are safe."""
    try:
        yield
    except StoreError as error:
        warn(f"the views of {experiment!r} in the MLflow UI are not up to date: {error}")


def writable_experiment(store: Store, name: str) -> str | None:
    """Return the experiment's id, or None if it is missing, deleted or read-only."""
    with store.using("read") as client:
        stored = client.get_experiment_by_name(name)
    if stored and stored.lifecycle_stage == "active" and not store.is_read_only:
        return str(stored.experiment_id)
    return None


def listed_runs(store: Store, experiment_id: str) -> list[Any]:
    """Return our runs in an experiment without the tuning trials, the newest first."""
    with store.using("read") as client:
        search = partial(client.search_runs, [experiment_id], "tags.kind != 'trial'")
        return list(filter(is_our_run, every_page(search)))


def save_views(store: Store, experiment_id: str, runs: list[Any]) -> None:
    """Replace our views and the experiment's headlines by those of these runs.

    Without a view, the table mixes all runs, shows no metric, and cuts names off.
    """
    studies, rules = (
        [run for run in runs if run.data.tags["kind"] == kind] for kind in ("tuning", "learning")
    )
    views = [*map(_comparison_view, run_tables(runs)), *map(_trials_view, studies)]
    views += [_ablation_view(run) for run in runs if run.data.tags["kind"] == "ablation"]
    if studies:
        views.append(_studies_view(studies))
    if rules:
        views.append(_rules_view(rules))
    views.sort(key=lambda view: view.priority, reverse=True)
    tags = {f"{VIEW_TAG}{VIEW}-{view.key}": _tag_value(view, view.name) for view in views}
    if views:
        tags[VIEW_TAG + VIEW] = _tag_value(views[0], f"Latest: {views[0].name}")
    headlines = list(dict.fromkeys(view.headline for view in views if view.headline))
    with store.using("log to") as client:
        saved = client.get_experiment(experiment_id).tags
        if description := experiment_description(saved.get(DESCRIPTION, ""), headlines):
            tags[DESCRIPTION] = description
        for key, value in tags.items():
            if saved.get(key) != value:
                client.set_experiment_tag(experiment_id, key, value)
        for key in saved.keys() - tags.keys():
            if key == DESCRIPTION or key.startswith(VIEW_TAG + VIEW):
                client.delete_experiment_tag(experiment_id, key)


def latest_time(runs: list[Any]) -> int:
    """Return the time at which the last of these runs ended, or began if it is still open."""
    return int(max(run.info.end_time or run.info.start_time for run in runs))


def _tag_value(view: View, name: str) -> str:
    state = json.dumps(view.state)
    return json.dumps({"name": name, "createdAt": view.priority[0], "state": state})


def _comparison_view(table: RunTable) -> View:
    """Return the view of comparable runs, in the order of their rank once they have one."""
    name = f"{table.title}, {f'sweep {table.sweep}' if table.sweep else 'all runs'}"
    caption, keys = table.caption, _varying_keys(table.runs)
    if not caption:
        state = _state(table.query, table.runs, _columns("metrics", ["cpu_seconds"]) | keys)
        return View(table.key, name, state, (latest_time(table.runs),))
    metrics = _columns("metrics", caption.columns)
    # The rank, the mean deviation and the keys come first, so that a small window shows them.
    leading = _columns("metrics", caption.columns[:2])
    state = _state(table.query, table.runs, leading | keys | metrics, order_by=next(iter(metrics)))
    return View(table.key, name, state, caption.priority, caption.headline)


def _studies_view(studies: list[Any]) -> View:
    """Return the view of all studies, with each winner's values of the tuned keys.

    They are in order of time, because studies on different sets do not compare. A study's
    parameters are those of its starting configuration, so none is shown.
    """
    winners = [run.data.tags for run in studies if "best" in run.data.tags]
    by_key = [[name for name in sorted(tags) if name.startswith(BEST)] for tags in winners]
    names = list(dict.fromkeys(name for names in by_key for name in names))[:MAX_KEYS]
    if not all(by_key):  # Up to format 3, a single tag held all the winner's values.
        names.append("best")
    columns = _columns("metrics", ["kept_apart_starting", "kept_apart_tuned", "kept_apart_p_value"])
    columns |= {_column("tags", name): [tags.get(name) for tags in winners] for name in names}
    state = _state("tags.kind = 'tuning'", studies, columns)
    return View("studies", "Studies", state, (latest_time(studies), 0))


def _trials_view(study: Any) -> View:
    """Return the view of a study's trials with the tuned keys, the best trial first."""
    tags, run_id = study.data.tags, study.info.run_id
    # Up to format 3 a trial had no score, but only its mean over the tasks with a schedule.
    reference = "lft" if "objective_digest" in tags else "critical_path"
    metric = "score" if int(tags["format"]) >= 4 else f"deviation_{reference}"
    keys = [key.removeprefix("space.") for key in study.data.params if key.startswith("space.")]
    columns = _columns("metrics", [metric]) | _columns("params", sorted(keys)[:MAX_KEYS])
    query = f"tags.kind = 'trial' and tags.`{PARENT}` = '{run_id}'"
    state = _state(query, [study], columns | _columns("tags", ["pruned"]), next(iter(columns)))
    if headline := _study_headline(study):
        headline += (
            f" {view_link('Table of its trials', study.info.experiment_id, digest([run_id]))}."
        )
    name = f"Trials of {tags['study']}"
    return View(digest([run_id]), name, state, (latest_time([study]), 1), headline)


def _study_headline(study: Any) -> str:
    """Return the paragraph of a study's description that gives its result, if it has one yet."""
    paragraphs = study.data.tags.get(DESCRIPTION, "").split("\n\n")
    return next((text for text in paragraphs if text.startswith(STUDY_START)), "")


def _ablation_view(ablation: Any) -> View:
    """Return the view of an ablation's steps, in the order of its path."""
    info = ablation.info
    columns = _columns("metrics", ["step", "step deviation", "step gain"])
    columns |= _columns("tags", ["step change"])
    state = _state(f"tags.`{PARENT}` = '{info.run_id}'", [ablation], columns, next(iter(columns)))
    key, headline = digest([info.run_id]), _study_headline(ablation)
    if headline:
        headline += f" {view_link('Table of its steps', info.experiment_id, key)}."
    return View(key, f"Steps of {info.run_name}", state, (latest_time([ablation]), 1), headline)


def _rules_view(rules: list[Any]) -> View:
    columns = _columns("metrics", ["kept_apart_learned", "kept_apart_lft", "kept_apart_p_value"])
    state = _state("tags.kind = 'learning'", rules, columns | _varying_keys(rules))
    return View("rules", "Learned rules", state, (latest_time(rules),))


def _column(kind: str, name: str) -> str:
    return f"{kind}.`{name}`"


def _columns(kind: str, names: Iterable[str]) -> dict[str, list[str | None]]:
    """Return columns whose values need no more room than their titles."""
    return {_column(kind, name): [] for name in names}


def _varying_keys(runs: list[Any]) -> dict[str, list[str | None]]:
    """Return a column with its values for each overridden key in which the runs differ."""
    overridden = (
        key for run in reversed(runs) for key in override_keys(run.data.tags, run.info.run_name)
    )
    values = {key: [run.data.params.get(key) for run in runs] for key in ("algorithm", *overridden)}
    varying = [key for key in values if len(set(values[key])) > 1][:MAX_KEYS]
    return {_column("params", key): values[key] for key in varying}


def _state(
    query: str, runs: list[Any], columns: dict[str, list[str | None]], order_by: str = ""
) -> dict[str, Any]:
    """Return the state of a table as the UI saves it. By default the newest run comes first."""
    names = (run.info.run_name for run in runs)
    widths = {"attributes.`Run Name`": _width(names, margin=30, limit=330)}
    for column, values in columns.items():
        margin = 60 if column == order_by else 36  # The title shares its cell with an icon.
        widths[column] = _width([column.split("`")[1], *values], margin, limit=260)
    widths["runDateAndNestInfo"] = 135
    return {
        "searchFilter": query,
        "selectedColumns": list(columns),
        "columnOrder": list(widths),
        "columnWidths": widths,
        "orderByKey": order_by or "attributes.start_time",
        "orderByAsc": bool(order_by),
    }


def _width(texts: Iterable[str | None], margin: int, limit: int) -> int:
    """Return the width in pixels of a column that holds these texts."""
    letters = max((len(text or "") for text in texts), default=0)
    return min(limit, round(margin + PIXELS_PER_LETTER * letters))
