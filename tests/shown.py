"""Read what the MLflow UI shows, by following its saved views as the browser does."""

import json
import re

from support import client_of

DESCRIPTION = "mlflow.note.content"


def experiment_tags(folder="mlruns"):
    return client_of(folder).get_experiment_by_name("rcpsp-lab").tags


def headlines(folder="mlruns"):
    """The paragraphs of the experiment's description."""
    return experiment_tags(folder).get(DESCRIPTION, "").split("\n\n")


def view_rows(key="rcpsp-lab", folder="mlruns"):
    """The rows of a saved view in their order, each with the run's `name` and its shown cells."""
    client = client_of(folder)
    experiment = client.get_experiment_by_name("rcpsp-lab")
    state = json.loads(json.loads(experiment.tags[f"mlflow.sharedViewState.{key}"])["state"])
    order = f"{state['orderByKey']} {'ASC' if state['orderByAsc'] else 'DESC'}"
    runs = client.search_runs([experiment.experiment_id], state["searchFilter"], order_by=[order])
    columns = [re.fullmatch(r"(\w+)\.`(.*)`", text).groups() for text in state["selectedColumns"]]
    return [
        {"name": run.info.run_name} | {n: getattr(run.data, kind).get(n) for kind, n in columns}
        for run in runs
    ]


def linked_tables(headline, folder="mlruns"):
    """The rows of each view that a headline links."""
    return [view_rows(key, folder) for key in re.findall(r"viewStateShareKey=([\w-]+)", headline)]
