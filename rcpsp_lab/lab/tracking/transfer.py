"""Import the runs of a replication package into a store, with their files, curves and studies."""

from pathlib import Path
from typing import Any

from filelock import FileLock

from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, users_text
from rcpsp_lab.lab.tracking.package_index import FIRST_ID, PackagedRun, PackageIndex, read_index
from rcpsp_lab.lab.tracking.run import RunWriter
from rcpsp_lab.lab.tracking.run_tables import PARENT
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.lab.tracking.studies import StudyMerge
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.files import write_whole

IMPORT_LOCK = "import.lock"


def import_runs(store: Store, folder: Path) -> tuple[int, int, list[str]]:
    """Import a package. A run is skipped if the store has an up-to-date copy of it.

    Returns:
        The numbers of runs that were stored and skipped, and the names of their experiments.
    """
    index, ids, imported = read_index(folder), dict[str, str](), 0
    store.folder.mkdir(parents=True, exist_ok=True)
    with store.using("log to"), FileLock(store.folder / IMPORT_LOCK):
        _copy_inputs(index, folder, store)
        for run in index.runs:
            copy, study = _stored_copy(store, run), None
            if run.study:
                study = StudyMerge(store, run.tags["study"], folder / run.study)
            if copy and not _supersedes(run, copy, study):
                ids[run.id] = copy.info.run_id
            else:
                ids[run.id] = _import_run(store, run, folder / run.folder, copy, ids)
                imported += 1
            # The study is merged after its run, because missing trials mark that run as stale.
            if study:
                study.apply(ids[run.id])
                _warn_if_both_continued(run, study)
        experiments = list(dict.fromkeys(run.experiment for run in index.runs))
        for name in experiments:
            _describe_experiment(store, name, users_text(index.descriptions.get(name, "")))
    return imported, len(index.runs) - imported, experiments


def _copy_inputs(index: PackageIndex, package: Path, store: Store) -> None:
    """Keep the files that the runs read in the store's folder, for `run --from` and exports."""
    for folder, names in index.inputs.items():
        for name in names:
            if not (target := store.folder / folder / name).exists():
                write_whole(target, (package / folder / name).read_bytes())


def _stored_copy(store: Store, run: PackagedRun) -> Any:
    """Return the store's copy of an exported run, or None if it has none."""
    experiment = store.experiment_id(run.experiment)
    first_id = "".join(filter(str.isalnum, run.tags.get(FIRST_ID, run.id)))
    for key in ("attributes.run_id", f"tags.{FIRST_ID}"):
        if matches := store.client.search_runs([experiment], f"{key} = '{first_id}'"):
            return matches[0]
    return None


def _supersedes(run: PackagedRun, copy: Any, study: StudyMerge | None) -> bool:
    """Return True if the exported run has got further than the store's copy."""
    is_cut_off_import = FIRST_ID in copy.data.tags and copy.info.end_time is None
    if is_cut_off_import:
        return True
    would_reopen = copy.info.status == "FINISHED" and run.status != "FINISHED"
    if would_reopen or (study and study.only_stored):
        return False
    return bool(study and study.only_exported) or (run.end_time or 0) > (copy.info.end_time or 0)


def _import_run(
    store: Store, run: PackagedRun, folder: Path, copy: Any, ids: dict[str, str]
) -> str:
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
        writer.upload(folder, run.files)
        if DESCRIPTION in tags:
            tags[DESCRIPTION] = tags[DESCRIPTION].replace(run.id, writer.id)
        writer.set_tags({k: value for k, value in tags.items() if stored.data.tags.get(k) != value})
        client.set_terminated(writer.id, run.status, run.end_time or run.start_time)
    return writer.id


def _latest_metrics(run: PackagedRun) -> dict[str, float]:
    """Return the last value of each metric that is not a curve."""
    curves = {name for name, _, _, step in run.points if step}
    in_order = sorted(run.points, key=lambda point: point[2])
    return {name: value for name, value, _, _ in in_order if name not in curves}


def _warn_if_both_continued(run: PackagedRun, study: StudyMerge) -> None:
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
