"""Export runs with their files, curves and studies to a folder, and import such a folder."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, users_text
from rcpsp_lab.lab.tracking.run import RunWriter
from rcpsp_lab.lab.tracking.run_tables import PARENT
from rcpsp_lab.lab.tracking.store import STUDIES, Store
from rcpsp_lab.lab.tracking.studies import StudyMerge, export_study
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.versions import FORMAT, check_format

INDEX = "runs.json"
EXPORT_LOCK, IMPORT_LOCK = ".rcpsp-lab.lock", "import.lock"
FIRST_ID = "first_run_id"  # The tag that holds a run's id in the store where it was made.


class _Run(BaseModel):
    """One exported run, as runs.json holds it."""

    model_config = ConfigDict(ser_json_inf_nan="constants")
    id: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]
    experiment: str
    name: str
    status: Literal["RUNNING", "SCHEDULED", "FINISHED", "FAILED", "KILLED"]
    start_time: int
    end_time: int | None
    tags: dict[str, str]
    params: dict[str, str]
    points: list[tuple[str, float, int, int]]  # Metric values as name, value, time and step.
    files: list[str]  # Paths within the subfolder that is named by the run's id.


class _Index(BaseModel):
    """The content of runs.json, which lists the runs of an export."""

    format: int = FORMAT
    descriptions: dict[str, str] = {}  # What users wrote about each experiment, by its name.
    runs: list[_Run] = []  # The oldest is first, so that a study comes before its trials.


def export_runs(store: Store, runs: list[Any], folder: OutputFolder) -> int:
    """Add runs to an export folder, and return the number of runs that it now holds.

    The index is written last, so a folder that has one is complete.
    """
    folder.reserve()
    with FileLock(folder.path / EXPORT_LOCK):
        folder.reserve([INDEX])
        earlier = _read_index(folder.path) if (folder.path / INDEX).exists() else _Index()
        records, descriptions = {run.id: run for run in earlier.runs}, earlier.descriptions
        with store.using("read") as client:
            for run in runs:
                experiment = client.get_experiment(run.info.experiment_id)
                if text := users_text(experiment.tags.get(DESCRIPTION, "")):
                    descriptions[experiment.name] = text
                files = _files_of(store, run)
                (folder / run.info.run_id).write(files)
                records[run.info.run_id] = _record(client, run, experiment.name, list(files))
        in_order = sorted(records.values(), key=lambda run: run.start_time)
        folder.write({INDEX: _Index(descriptions=descriptions, runs=in_order).model_dump_json()})
    return len(records)


def _files_of(store: Store, run: Any) -> dict[str, bytes]:
    """Return the content of a run's artifacts, and of its study if it has one, by file name."""
    artifacts = Artifacts(store, run.info.run_id)
    with TemporaryDirectory() as scratch:
        files = {f"files/{n}": artifacts.download(n, scratch) for n in artifacts.files()}
        if "study" in run.data.tags:
            files[STUDIES] = Path(scratch, f".{STUDIES}")
            export_study(store, run.data.tags["study"], files[STUDIES])
        return {name: path.read_bytes() for name, path in files.items() if path.exists()}


def _record(client: Any, run: Any, experiment: str, files: list[str]) -> _Run:
    """Return the entry of a run in the index."""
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


def import_runs(store: Store, folder: Path) -> tuple[int, int, list[str]]:
    """Import an export folder. A run is skipped if the store has an up-to-date copy of it.

    Returns:
        The numbers of runs that were stored and skipped, and the names of their experiments.
    """
    index, ids, imported = _read_index(folder), dict[str, str](), 0
    _require_files(index, folder)
    store.folder.mkdir(parents=True, exist_ok=True)
    with store.using("log to"), FileLock(store.folder / IMPORT_LOCK):
        for run in index.runs:
            copy, study = _stored_copy(store, run), None
            if STUDIES in run.files:
                study = StudyMerge(store, run.tags["study"], folder / run.id / STUDIES)
            if copy and not _supersedes(run, copy, study):
                ids[run.id] = copy.info.run_id
            else:
                ids[run.id] = _import_run(store, run, folder / run.id, copy, ids)
                imported += 1
            # The study is merged after its run, because missing trials mark that run as stale.
            if study:
                study.apply(ids[run.id])
                _warn_if_both_continued(run, study)
        experiments = list(dict.fromkeys(run.experiment for run in index.runs))
        for name in experiments:
            _describe_experiment(store, name, users_text(index.descriptions.get(name, "")))
    return imported, len(index.runs) - imported, experiments


def _read_index(folder: Path) -> _Index:
    with at(path := folder / INDEX):
        if not path.is_file():
            raise InputError("there is no such file; give a folder that `runs export` wrote")
        try:
            index = _Index.model_validate_json(path.read_bytes())
        except ValidationError as error:
            raise InputError(f"it is cut short or damaged: {error.errors()[0]['msg']}") from None
    check_format(index.format, path)
    return index


def _require_files(index: _Index, folder: Path) -> None:
    """Refuse an export that lacks a listed file, before anything is stored."""
    for file in (folder / run.id / name for run in index.runs for name in run.files):
        if not (file.is_file() and file.resolve().is_relative_to(folder.resolve())):
            raise InputError(f"{file} is missing, or lies outside {folder}")


def _stored_copy(store: Store, run: _Run) -> Any:
    """Return the store's copy of an exported run, or None if it has none."""
    experiment = store.experiment_id(run.experiment)
    first_id = "".join(filter(str.isalnum, run.tags.get(FIRST_ID, run.id)))
    for key in ("attributes.run_id", f"tags.{FIRST_ID}"):
        if matches := store.client.search_runs([experiment], f"{key} = '{first_id}'"):
            return matches[0]
    return None


def _supersedes(run: _Run, copy: Any, study: StudyMerge | None) -> bool:
    """Return True if the exported run has got further than the store's copy."""
    is_cut_off_import = FIRST_ID in copy.data.tags and copy.info.end_time is None
    if is_cut_off_import:
        return True
    would_reopen = copy.info.status == "FINISHED" and run.status != "FINISHED"
    if would_reopen or (study and study.only_stored):
        return False
    return bool(study and study.only_exported) or (run.end_time or 0) > (copy.info.end_time or 0)


def _import_run(store: Store, run: _Run, folder: Path, copy: Any, ids: dict[str, str]) -> str:
    """Create the run or update the store's copy, and return its id in the store.

    `ids` maps exported ids to the store's. The status and the end time are set last, because they
    show that the import of the run is complete.
    """
    client, tags = store.client, dict(run.tags)
    if PARENT in tags:
        tags[PARENT] = ids.get(tags[PARENT], tags[PARENT])
    with store.leases.held(run.start_time, run.name):
        experiment = store.experiment_id(run.experiment)
        stored = copy or client.create_run(experiment, run.start_time, tags, run.name)
        writer = RunWriter(store, stored.info.run_id)
        writer.log_params(run.params)
        writer.log_points(run.points)
        writer.log(_latest_metrics(run))  # The copy's metrics may be stale and yet be dated later.
        names = [name.removeprefix("files/") for name in run.files if name.startswith("files/")]
        writer.upload(folder / "files", names)
        if DESCRIPTION in tags:
            tags[DESCRIPTION] = tags[DESCRIPTION].replace(run.id, writer.id)
        writer.set_tags({k: value for k, value in tags.items() if stored.data.tags.get(k) != value})
        client.set_terminated(writer.id, run.status, run.end_time or run.start_time)
    return writer.id


def _latest_metrics(run: _Run) -> dict[str, float]:
    """Return the last value of each metric that is not a curve."""
    curves = {name for name, _, _, step in run.points if step}
    in_order = sorted(run.points, key=lambda point: point[2])
    return {name: value for name, value, _, _ in in_order if name not in curves}


def _warn_if_both_continued(run: _Run, study: StudyMerge) -> None:
    if study.only_exported and study.only_stored:
        warn(
            f"{run.name!r} was continued in both stores. It now has the trials of both, and shows "
            "this store's winner until `tune` continues it with more tuning.trials"
        )


def _describe_experiment(store: Store, name: str, text: str) -> None:
    """Give an experiment the description that a user wrote, unless it has one already."""
    experiment = store.client.get_experiment_by_name(name)
    if text and not experiment.tags.get(DESCRIPTION):
        store.client.set_experiment_tag(experiment.experiment_id, DESCRIPTION, text)
