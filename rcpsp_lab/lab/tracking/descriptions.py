"""The Markdown descriptions of runs and experiments in the MLflow UI."""

from collections.abc import Iterable
from pathlib import Path

from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tracking.store import Store

DESCRIPTION = "mlflow.note.content"
OUR_HEADLINES = ("**Verdict on ", "**Study ")  # Descriptions that we wrote begin like this.
MAX_TAG_LENGTH = 5000
ROOM_FOR_THE_COMMAND = 700


def repeat_command(store: Store, run_id: str) -> str:
    """Return the command line that repeats a stored run."""
    return command_line(["rcpsp-lab", "run", "--from", run_id, *store.overrides])


def as_code(command: str) -> str:
    """Return a Markdown code block. It is indented, so that no backtick in it can end it."""
    return "".join(f"    {line}\n" for line in command.splitlines())


def run_description(store: Store, run_id: str, verdict: str = "") -> str:
    """Return a run's description: the verdict, cut to fit a tag, and the command to repeat it."""
    # A wide space is added because the cells of MLflow's tables have no padding.
    text = verdict.replace(" | ", "&emsp;| ")
    if len(text) > (limit := MAX_TAG_LENGTH - ROOM_FOR_THE_COMMAND):
        text = text[:limit].rpartition("\n")[0] + "\n\nThe rest is in verdict.md.\n"
    return f"{text}\nRepeat this run with:\n\n{as_code(repeat_command(store, run_id))}".lstrip()


def describe_run(store: Store, run_id: str, verdict: str, files: Iterable[Path]) -> None:
    """Attach a sweep's verdict to one of its runs, as the description and as files."""
    with store.using("log to") as client:
        client.set_tag(
            run_id, DESCRIPTION, run_description(store, run_id, verdict)[:MAX_TAG_LENGTH]
        )
        artifacts = Artifacts(store, run_id)
        for path in files:
            artifacts.upload(path, f"sweep/{path.name}")


def add_to_experiment(store: Store, run_id: str, headlines: list[str]) -> None:
    """Put headlines at the top of the description of the run's experiment.

    Nothing changes if a user wrote that description, or if the result would not fit in a tag.
    """
    with store.using("log to") as client:
        experiment = client.get_experiment(client.get_run(run_id).info.experiment_id)
        earlier = experiment.tags.get(DESCRIPTION, "")
        text = "\n\n".join([*(line for line in headlines if line not in earlier), earlier]).strip()
        if (not earlier or earlier.startswith(OUR_HEADLINES)) and len(text) <= MAX_TAG_LENGTH:
            client.set_experiment_tag(experiment.experiment_id, DESCRIPTION, text)
