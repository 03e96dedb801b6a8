"""Write runs into a replication package, with their files, their studies and what they read."""

import csv
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import yaml
from filelock import FileLock

from rcpsp_lab.lab.config.schema import DatasetSettings, validated
from rcpsp_lab.lab.config.trees import flatten
from rcpsp_lab.lab.replication.documents import README, REQUIREMENTS, documents
from rcpsp_lab.lab.replication.inputs import RunInputs, redacted_code
from rcpsp_lab.lab.replication.redaction import Redactor
from rcpsp_lab.lab.running.jobs import load_dataset
from rcpsp_lab.lab.running.repeating import DATA_KEYS, SOURCES, is_packaged
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, users_text
from rcpsp_lab.lab.tracking.package_index import (
    FIRST_ID,
    INDEX,
    NO_INPUTS,
    PackagedRun,
    PackageIndex,
    path_inside,
    read_index,
)
from rcpsp_lab.lab.tracking.provenance import ORIGIN_FILE, Origin
from rcpsp_lab.lab.tracking.run_tables import PARENT
from rcpsp_lab.lab.tracking.store import STUDIES, Store
from rcpsp_lab.lab.tracking.studies import export_study
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.escaping import slug, unescape_cell
from rcpsp_lab.support.files import OutputFolder

LOCK = ".rcpsp-lab.lock"
RUNS, OWN_OPTIONS = "runs", "own_options"
PRIVATE_TAGS = ("mlflow.user", "mlflow.source.name", "mlflow.source.git.repoURL")
# These files hold only numbers and the names in the user's instances, and are copied unchanged.
RESULT_FILES = (
    *("results.csv", "no_schedule.csv", "schedules.jsonl", "new_best.jsonl"),
    *("front.jsonl", "policies.jsonl"),
)
MAX_NAME_LENGTH = 70  # A nested run's path must stay within the 260 characters of Windows.
PICTURES = (".png", ".pdf")


def export_runs(
    store: Store,
    runs: list[Any],
    package: OutputFolder,
    write_report: Callable[[Path, PackageIndex], bool],
) -> PackageIndex:
    """Add runs to a package, and return its new index.

    `write_report` writes the report on all of the package's runs, and returns whether there is one.
    The index is written after the files that it lists, so a folder that has one is complete.
    """
    package.reserve()
    with FileLock(package.path / LOCK):
        index = read_index(package.path) if (package.path / INDEX).exists() else PackageIndex()
        if any(not run.folder.startswith(f"{RUNS}/") for run in index.runs):
            raise InputError(
                f"{package.path} is an export of an earlier release, which holds the paths of its "
                "machine; choose another --out. `runs import` still reads it"
            )
        package.reserve([INDEX, README, REQUIREMENTS])
        with store.using("read"):
            exporter = _Exporter(store, package, index, runs)
            for run in runs:
                exporter.add(run)
        index.runs.sort(key=lambda run: run.start_time)
        unused = index.inputs.keys() - {run.inputs for run in index.runs}
        index.inputs = {name: files for name, files in index.inputs.items() if name not in unused}
        package.write({INDEX: index.model_dump_json()})
        for name in unused:  # Their runs have been exported anew, with other files.
            (package / name).write({}, replacing=["*"])
        package.write(documents(package.path, index, write_report(package.path, index)))
    return index


class _Exporter:
    """Writes the files of runs into a package, and enters the runs in its index."""

    def __init__(
        self, store: Store, package: OutputFolder, index: PackageIndex, runs: list[Any]
    ) -> None:
        self._store, self._package, self._index = store, package, index
        self._checked: set[tuple[str, str]] = set()  # Each input folder and digest of instances.
        self._experiments = store.experiments()
        addresses = {store.server, *(run.data.params.get("executor.address") for run in runs)}
        self._hosts = {_host_of(address) for address in addresses if address}
        # A picture may show a run's name, and a path in that name cannot be removed from it.
        redactor = Redactor(Path.cwd(), self._hosts)
        self._privately_named = [
            run for run in store.runs() if redactor.text(run.info.run_name) != run.info.run_name
        ]

    def add(self, run: Any) -> None:
        """Write one run, or write it anew if the package has it already."""
        files = self._artifacts_of(run)
        origin = Origin(**_mapping_in(files.get(ORIGIN_FILE, b"")))
        redactor = Redactor(self._working_directory(origin), self._hosts)
        inputs = self._write_inputs(run, files, origin, redactor)
        record = self._record(run, redactor, inputs)
        files |= _own_options(origin)
        files = {name: _redacted(name, content, redactor) for name, content in files.items()}
        if ORIGIN_FILE in files:
            located = {"folder": inputs or NO_INPUTS, "config_dirs": []}
            fields = _mapping_in(files[ORIGIN_FILE]) | located
            files[ORIGIN_FILE] = yaml.safe_dump(fields, sort_keys=False).encode()
        record.files = list(files)
        if "study" in run.data.tags and (database := self._study_of(run, redactor)):
            files[STUDIES], record.study = database, f"{record.folder}/{STUDIES}"
        if files:
            self._subfolder(record.folder).write(files, replacing=["*"])
        self._index.runs = [other for other in self._index.runs if other.id != record.id]
        self._index.runs.append(record)
        experiment = self._store.client.get_experiment(run.info.experiment_id)
        if text := users_text(experiment.tags.get(DESCRIPTION, "")):
            self._index.descriptions[record.experiment] = redactor.text(text)

    def _subfolder(self, name: str) -> OutputFolder:
        return OutputFolder(path_inside(self._package.path, name), self._package.option)

    def _artifacts_of(self, run: Any) -> dict[str, bytes]:
        """Return a run's files by name, without the pictures that may show a private name."""
        artifacts = Artifacts(self._store, run.info.run_id)
        names = artifacts.files()
        for other in self._privately_named:
            if other.info.run_id == run.info.run_id:
                names = [name for name in names if not name.endswith(PICTURES)]
            elif other.info.experiment_id == run.info.experiment_id:  # A sweep's plots show both.
                names = [name for name in names if not ("/" in name and name.endswith(PICTURES))]
        with TemporaryDirectory() as scratch:
            return {name: artifacts.download(name, scratch).read_bytes() for name in names}

    def _working_directory(self, origin: Origin) -> Path:
        """Return the folder from which a run's paths count. Not every kind of run records it."""
        if is_packaged(origin):
            return self._store.folder / origin.folder
        return Path(origin.folder).absolute()

    def _write_inputs(
        self, run: Any, files: dict[str, bytes], origin: Origin, redactor: Redactor
    ) -> str | None:
        """Write the user's files that a run read, and return their folder if there are any."""
        for folder in origin.config_dirs:
            redactor.place(folder)
        if run.data.tags["kind"] not in ("run", "learning"):
            return None  # A study's nested runs read the same files.
        config = _mapping_in(files.get("config.yaml", b""))
        values = flatten(config) or run.data.params
        is_subset = values.get("dataset.sample") or values.get("dataset.every") not in (None, 1)
        names = _instances_in(files, "results.csv", "no_schedule.csv")
        # A subset is drawn from all files. Otherwise, files that were added since must stay out.
        inputs = RunInputs(redactor, None if is_subset or origin.kept_apart else names or None)
        inputs.add_configured(values)
        roots = [redactor.folder, *map(Path, origin.config_dirs)]
        for name, source in files.items():
            if name.startswith(f"{SOURCES}/"):
                inputs.add_named_in_code(Path(name).stem, source.decode(errors="replace"), roots)
        if not inputs.files:
            return None
        folder = inputs.folder_name(redactor.text(run.data.tags["data"]).partition(" (")[0])
        if folder not in self._index.inputs:
            self._subfolder(folder).write(inputs.files)
            self._index.inputs[folder] = list(inputs.files)
            _warn_of_private_content(inputs.files, redactor)
        if values.get("dataset.path") and (folder, origin.data_digest) not in self._checked:
            self._checked.add((folder, origin.data_digest))
            section = redactor.value(config.get("dataset"), "dataset")
            names = _instances_in(files, "results.csv")
            if origin.data_digest and origin.data_digest != _digest(
                section, self._package.path / folder, names
            ):
                warn(
                    f"the instances of {origin.data} have changed since {run.info.run_name!r} ran, "
                    "so the package cannot repeat it. Restore them, and export again"
                )
        return folder

    def _record(self, run: Any, redactor: Redactor, inputs: str | None) -> PackagedRun:
        """Return a run's entry in the index, which lists no files yet."""
        info, data, client = run.info, run.data, self._store.client
        points = (p for name in data.metrics for p in client.get_metric_history(info.run_id, name))
        params = redactor.value(data.params)  # These come first, as they name paths in full.
        tags = {key: redactor.text(v) for key, v in data.tags.items() if key not in PRIVATE_TAGS}
        experiment = redactor.text(self._experiments[info.experiment_id])
        name = redactor.text(info.run_name)
        return PackagedRun(
            id=info.run_id,
            experiment=experiment,
            name=name,
            status=info.status,
            start_time=info.start_time,
            end_time=info.end_time,
            tags={FIRST_ID: info.run_id} | tags,
            params=params,
            points=[(point.key, point.value, point.timestamp, point.step) for point in points],
            folder=self._folder_for(run, experiment, name),
            files=[],
            inputs=inputs,
        )

    def _folder_for(self, run: Any, experiment: str, name: str) -> str:
        """Return a run's folder, which lies in that of its study or else of its experiment."""
        folders = {other.id: other.folder for other in self._index.runs}
        if run.info.run_id in folders:
            return folders[run.info.run_id]
        parent = folders.get(run.data.tags.get(PARENT), f"{RUNS}/{slug(experiment) or 'unnamed'}")
        folder = f"{parent}/{slug(name[:MAX_NAME_LENGTH]) or 'run'}"
        is_taken = folder.casefold() in map(str.casefold, folders.values())
        return f"{folder}-{run.info.run_id[:8]}" if is_taken else folder

    def _study_of(self, run: Any, redactor: Redactor) -> bytes | None:
        """Return an Optuna database with the run's study, unless the store no longer has it."""
        with TemporaryDirectory() as scratch:
            database = Path(scratch, STUDIES)
            export_study(self._store, run.data.tags["study"], database, redactor.value)
            return database.read_bytes() if database.exists() else None


def _host_of(address: str) -> str:
    """Return the host in an address, whose scheme may be left out."""
    return urlsplit(address if "://" in address else f"//{address}").hostname or ""


def _mapping_in(content: bytes) -> dict[str, Any]:
    """Return the mapping in a YAML file, or an empty one if the file is damaged."""
    with suppress(yaml.YAMLError):
        if isinstance(tree := yaml.safe_load(content), dict):
            return tree
    return {}


def _instances_in(files: dict[str, bytes], *tables: str) -> set[str]:
    """Return the names of the instances in those of a run's tables that exist."""
    texts = (files.get(name, b"").decode(errors="replace") for name in tables)
    rows = (row for text in texts for row in text.splitlines()[1:] if row)
    # Only the beginning of a row is read, because a trace may exceed the limit of a CSV field.
    return {unescape_cell(next(csv.reader([row[: csv.field_size_limit()]]))[0]) for row in rows}


def _digest(section: dict[str, Any], folder: Path, names: set[str]) -> str | None:
    """Return the digest of these instances as a package holds them, or None if it cannot."""
    paths = {key: str(folder / section[key]) for key in DATA_KEYS if section.get(key)}
    with suppress(InputError):
        dataset = load_dataset(validated(DatasetSettings, section | paths))
        instances = tuple(instance for instance in dataset.instances if instance.name in names)
        return replace(dataset, instances=instances).digest
    return None


def _own_options(origin: Origin) -> dict[str, bytes]:
    """Return the files of the user's config folders that a run chose as its options."""
    names = [f"{group}/{option}.yaml" for group, option in origin.choices.items()]
    paths = {
        name: Path(d, name) for d in origin.config_dirs for name in names if Path(d, name).is_file()
    }
    return {f"{OWN_OPTIONS}/{name}": path.read_bytes() for name, path in paths.items()}


def _redacted(name: str, content: bytes, redactor: Redactor) -> bytes:
    """Return the content of a run's file without private details."""
    if name.startswith(f"{SOURCES}/"):
        return redacted_code(content, redactor, Path(name).name)
    if name not in RESULT_FILES:
        with suppress(UnicodeDecodeError):
            redact = redactor.yaml if name.endswith(".yaml") else redactor.text
            return redact(content.decode()).encode()
    return content


def _warn_of_private_content(files: dict[str, bytes], redactor: Redactor) -> None:
    """Warn of a data file or a compiled program that names one of the user's folders."""
    folders = [bytes(path) + b"/" for path in (Path.home(), redactor.folder) if path.name]
    for name, content in files.items():
        if any(folder in content for folder in folders):
            warn(f"{name} is copied as it is, and holds a path of this machine")
