"""Runs as a folder that another store can take in: each with its files, curves and study."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rcpsp_lab.lab.tracking.addresses import sqlite_uri
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION
from rcpsp_lab.lab.tracking.run import TrackedRun
from rcpsp_lab.lab.tracking.store import STUDIES, Store
from rcpsp_lab.lab.tracking.views import refresh_view
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.versions import FORMAT, check_format

INDEX = "runs.json"
FIRST_ID = "first_run_id"  # a tag: the id that a run had in the store in which it was made
PARENT = "mlflow.parentRunId"


class _Run(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")
    id: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]
    experiment: str
    name: str
    status: Literal["RUNNING", "SCHEDULED", "FINISHED", "FAILED", "KILLED"]
    start_time: int
    end_time: int | None
    tags: dict[str, str]
    params: dict[str, str]
    points: list[tuple[str, float, int, int]]  # of its metrics: name, value, time and step
    files: list[str]  # in the folder that is named by its id


class _Index(BaseModel):
    format: int = FORMAT
    descriptions: dict[str, str] = {}  # by experiment
    runs: list[_Run] = []  # the oldest first, so that a study comes before its trials


def export_runs(store: Store, runs: list[Any], folder: OutputFolder) -> None:
    """The index is written last, so a folder that has one is whole."""
    folder.reserve([INDEX])
    index = _Index()
    with store.using("read") as client:
        for run in sorted(runs, key=lambda run: run.info.start_time):
            experiment = client.get_experiment(run.info.experiment_id)
            index.descriptions[experiment.name] = experiment.tags.get(DESCRIPTION, "")
            files = _files_of(store, run)
            (folder / run.info.run_id).write(files, replacing=["*"])
            index.runs.append(_record(client, run, experiment.name, list(files)))
    folder.write({INDEX: index.model_dump_json()})


def _files_of(store: Store, run: Any) -> dict[str, bytes]:
    artifacts = Artifacts(store, run.info.run_id)
    with TemporaryDirectory() as scratch:
        files = {f"files/{n}": artifacts.download(n, scratch) for n in artifacts.files()}
        if "study" in run.data.tags and (store.folder / STUDIES).exists():
            files[STUDIES] = Path(scratch, f".{STUDIES}")
            _copy_study(run.data.tags["study"], store.folder / STUDIES, files[STUDIES])
        return {name: path.read_bytes() for name, path in files.items() if path.exists()}


def _record(client: Any, run: Any, experiment: str, files: list[str]) -> _Run:
    info, data = run.info, run.data
    points = (p for name in data.metrics for p in client.get_metric_history(info.run_id, name))
    return _Run(
        id=info.run_id,
        experiment=experiment,
        name=info.run_name,
        status=info.status,
        start_time=info.start_time,
        end_time=info.end_time,
        tags={FIRST_ID: info.run_id} | data.tags,
        params=data.params,
        points=[(point.key, point.value, point.timestamp, point.step) for point in points],
        files=files,
    )


def import_runs(store: Store, folder: Path) -> tuple[int, int]:
    """How many runs were taken in, and how many the store had already."""
    index, ids, taken = _read_index(folder), dict[str, str](), 0
    with store.using("log to") as client:
        for run in index.runs:
            experiment = store.experiment_id(run.experiment)
            twin = _twin(client, experiment, run.tags.get(FIRST_ID, run.id))
            if twin and twin.info.status in (run.status, "FINISHED"):
                ids[run.id] = twin.info.run_id
            else:  # also one whose import was cut off
                ids[run.id] = _take_in(store, run, folder / run.id, twin, ids)
                taken += 1
        for name, text in index.descriptions.items():
            experiment = client.get_experiment(store.experiment_id(name))
            if text and not experiment.tags.get(DESCRIPTION):
                client.set_experiment_tag(experiment.experiment_id, DESCRIPTION, text)
            refresh_view(store, name)
    return taken, len(index.runs) - taken


def _read_index(folder: Path) -> _Index:
    """All is checked before anything is stored."""
    with at(path := folder / INDEX):
        if not path.is_file():
            raise InputError("there is no such file; give a folder that `runs export` wrote")
        try:
            index = _Index.model_validate_json(path.read_bytes())
        except ValidationError as error:
            raise InputError(f"it is cut short or damaged: {error.errors()[0]['msg']}") from None
    check_format(index.format, path)
    for file in (folder / run.id / name for run in index.runs for name in run.files):
        if not (file.is_file() and file.resolve().is_relative_to(folder.resolve())):
            raise InputError(f"{file} is missing, or lies outside {folder}")
    return index


def _twin(client: Any, experiment: str, first_id: str) -> Any:
    first_id = "".join(filter(str.isalnum, first_id))
    for key in ("attributes.run_id", f"tags.{FIRST_ID}"):
        if found := client.search_runs([experiment], f"{key} = '{first_id}'"):
            return found[0]
    return None


def _take_in(store: Store, run: _Run, folder: Path, twin: Any, ids: dict[str, str]) -> str:
    """`ids` are the new ones of the runs before it. Its status is set last."""
    client, tags = store.client, dict(run.tags)
    if PARENT in tags:
        tags[PARENT] = ids.get(tags[PARENT], tags[PARENT])
    experiment = store.experiment_id(run.experiment)
    new = TrackedRun(store, run.experiment)
    new.id = (twin or client.create_run(experiment, run.start_time, tags, run.name)).info.run_id
    new.log_params(run.params)
    new.log_points(run.points)
    artifacts = Artifacts(store, str(new.id))
    for name in run.files:
        if name != STUDIES:
            artifacts.upload(folder / name, name.removeprefix("files/"))
    if STUDIES in run.files:
        with store.lock():
            _copy_study(tags["study"], folder / STUDIES, store.folder / STUDIES, new.id)
    if DESCRIPTION in tags:
        client.set_tag(new.id, DESCRIPTION, tags[DESCRIPTION].replace(run.id, str(new.id)))
    client.set_terminated(new.id, run.status, run.end_time)
    return str(new.id)


def _copy_study(name: str, source: Path, target: Path, run_id: str | None = None) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    one, other = sqlite_uri(source.absolute()), sqlite_uri(target)
    with suppress(KeyError, optuna.exceptions.DuplicatedStudyError):  # it is gone, or there already
        optuna.copy_study(from_study_name=name, from_storage=one, to_storage=other)
        if run_id:
            optuna.load_study(study_name=name, storage=other).set_user_attr("run_id", run_id)
