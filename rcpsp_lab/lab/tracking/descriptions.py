"""The texts that head a run and an experiment in the MLflow UI."""

from collections.abc import Iterable
from pathlib import Path

from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tracking.store import Store

DESCRIPTION = "mlflow.note.content"
OURS = ("**Verdict on ", "**Study ")  # how a description begins that no user wrote
LONGEST_TAG = 5000
ROOM_FOR_THE_COMMAND = 700


def repeat_command(store: Store, run_id: str) -> str:
    return command_line(["rcpsp-lab", "run", "--from", run_id, *store.overrides])


def as_code(command: str) -> str:
    """Indented, so that no backtick in it can end the block."""
    return "".join(f"    {line}\n" for line in command.splitlines())


def run_description(store: Store, run_id: str, verdict: str = "") -> str:
    text = verdict.replace(" | ", "&emsp;| ")  # a wide space, since MLflow's cells have no padding
    if len(text) > (most := LONGEST_TAG - ROOM_FOR_THE_COMMAND):
        text = text[:most].rpartition("\n")[0] + "\n\nThe rest is in verdict.md.\n"
    return f"{text}\nRepeat this run with:\n\n{as_code(repeat_command(store, run_id))}".lstrip()


def describe_run(store: Store, run_id: str, verdict: str, files: Iterable[Path]) -> None:
    """Give a sweep's run its verdict, as its description and as files."""
    with store.using("log to") as client:
        client.set_tag(run_id, DESCRIPTION, run_description(store, run_id, verdict)[:LONGEST_TAG])
        artifacts = Artifacts(store, run_id)
        for path in files:
            artifacts.upload(path, f"sweep/{path.name}")


def add_to_experiment(store: Store, run_id: str, headlines: list[str]) -> None:
    """Put these before the earlier ones, as long as there is room and no user wrote the text."""
    with store.using("log to") as client:
        experiment = client.get_experiment(client.get_run(run_id).info.experiment_id)
        earlier = experiment.tags.get(DESCRIPTION, "")
        text = "\n\n".join([*(line for line in headlines if line not in earlier), earlier]).strip()
        if (not earlier or earlier.startswith(OURS)) and len(text) <= LONGEST_TAG:
            client.set_experiment_tag(experiment.experiment_id, DESCRIPTION, text)
