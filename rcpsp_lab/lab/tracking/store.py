"""The MLflow store: a folder with SQLite and artifacts, or a tracking server."""

import json
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from filelock import FileLock

from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.tracking import migration
from rcpsp_lab.lab.tracking.addresses import is_database, sqlite_uri, without_credentials
from rcpsp_lab.lab.tracking.leases import Leases
from rcpsp_lab.support.errors import InputError, RunError, suggest
from rcpsp_lab.support.files import write_whole
from rcpsp_lab.support.versions import FORMAT, check_format

LOCK, MARKER, STUDIES = "store.lock", "store.json", "optuna.db"
MLFLOW_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # Nothing is lost when the server is down, so minutes of retries would gain nothing.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


class StoreError(RunError):
    """The store could not be reached, read or written."""


def import_mlflow() -> Any:
    """Import MLflow with our defaults, and return its client class.

    The import takes seconds, so it is delayed until a store is opened.
    """
    for name, value in MLFLOW_DEFAULTS.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    for name in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(name).setLevel(logging.ERROR)
    return MlflowClient


def is_run_id(text: str) -> bool:
    """Return True if the text could be a run's id, or six or more of its first digits."""
    return re.fullmatch("[0-9a-f]{6,32}", text) is not None


def is_our_run(run: Any) -> bool:
    """Return True if rcpsp-lab made the run. A store may hold runs of other programs too."""
    return {"kind", "format"} <= run.data.tags.keys()


def every_page(search: Callable[..., Any]) -> Iterator[Any]:
    """Yield the results of a paginated MLflow search."""
    page = search()
    yield from page
    while page.token:
        yield from (page := search(page_token=page.token))


class Store:
    """An MLflow store, which is connected to on first use."""

    def __init__(self, settings: TrackingSettings) -> None:
        self.folder = settings.folder
        self.server = settings.server
        self.overrides: list[str] = []  # The overrides by which another command finds this store.
        if "dir" in settings.model_fields_set:
            self.overrides.append(f"tracking.dir={settings.dir}")
        if settings.uri:
            self.overrides.append(f"tracking.uri={settings.uri}")
        self.database = self.folder / "mlflow.db"
        self.leases = Leases(self.folder, without_credentials(self.server or ""))
        self._copy: TemporaryDirectory[str] | None = None  # Holds a read-only store's database.
        self.artifacts = (self.folder / "artifacts").as_uri()
        if self.server and not re.match(r"(?!file:)[\w+]+://|databricks$", self.server):
            raise InputError(
                f"tracking.uri={self} is neither a server's address nor a database's; "
                "for a folder, use tracking.dir"
            )

    def __str__(self) -> str:
        return without_credentials(self.server) if self.server else str(self.folder)

    @property
    def is_http(self) -> bool:
        return str(self.server).startswith("http")

    @property
    def has_own_ui(self) -> bool:
        """True for a tracking server, which has a UI and keeps the artifacts itself."""
        return bool(self.server and not is_database(self.server))

    @property
    def uri(self) -> str:
        return self.server or sqlite_uri(self.database)

    def require_runs(self) -> None:
        """Raise an InputError if the folder holds no store yet."""
        if not self.server and not self._has_database():
            raise InputError(
                f"there is no store in {self.folder}; "
                "start with `rcpsp-lab run`, or give tracking.dir="
            )

    def lock(self) -> FileLock:
        """Return the lock that keeps processes from creating or upgrading a database at once."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / LOCK)

    @cached_property
    def client(self) -> Any:
        """MLflow's client. Opening the store also closes the runs that killed processes left."""
        client = self._connect()
        if self.leases.markers() and not self.is_read_only:
            experiments = [entry.experiment_id for entry in every_page(client.search_experiments)]
            self.leases.close_abandoned_runs(client, experiments)
        return client

    @property
    def is_read_only(self) -> bool:
        """True if the client reads a copy, because the folder cannot be written."""
        return self._copy is not None

    def _connect(self) -> Any:
        """Return a client, after creating, upgrading or repairing a folder's database."""
        connect = import_mlflow()
        if self.server:
            if not self.has_own_ui:
                migration.require_current(self.server)
            return connect(self.server)
        recorded = self._recorded_artifacts()
        if self._is_write_protected():  # It may need an upgrade or a repair, so a copy is read.
            self._copy = TemporaryDirectory(prefix="rcpsp-lab-")
            self.database = Path(shutil.copy(self.database, self._copy.name))
            self.database.chmod(0o600)
        with nullcontext() if self._copy else self.lock():
            if not self._has_database():
                migration.create(self.database, self.artifacts)
            migration.upgrade_if_outdated(self.database)
            if recorded not in (None, self.artifacts):
                migration.follow_move(self.database, str(recorded), self.artifacts)
            if recorded != self.artifacts and not self._copy:
                marker = {"format": FORMAT, "artifacts": self.artifacts}
                write_whole(self.folder / MARKER, json.dumps(marker))
            return connect(self.uri)

    def _has_database(self) -> bool:
        return self.database.exists() and self.database.stat().st_size > 0

    def _is_write_protected(self) -> bool:
        paths = filter(Path.exists, (self.folder, self.database, self.folder / LOCK))
        return self._has_database() and not all(os.access(path, os.W_OK) for path in paths)

    def _recorded_artifacts(self) -> str | None:
        """Return where the artifacts were when the store was last used, or None if unknown."""
        marker = self.folder / MARKER
        if not (marker.exists() and marker.stat().st_size):
            return None
        try:
            recorded = json.loads(marker.read_bytes())
            version, artifacts = recorded["format"], str(recorded["artifacts"])
        except (ValueError, TypeError, KeyError):
            raise InputError(
                f"{marker} is damaged or is not ours; move it, or choose another tracking.dir"
            ) from None
        check_format(version, marker)
        return artifacts

    @contextmanager
    def using(self, verb: str) -> Iterator[Any]:
        """Yield the client, and raise any failure of HTTP, SQL or the disk as a StoreError.

        `verb` completes the message "cannot ... the store". A read-only store allows only "read".
        """
        try:
            client = self.client
            if self.is_read_only and verb != "read":
                raise StoreError(f"cannot {verb} {self}: it is read-only")
            yield client
        except Exception as error:
            if not _is_store_failure(error):
                raise
            cause = without_credentials(root_cause(error))
            if "Invalid Host header" in str(error):
                name = urlsplit(self.uri).hostname
                cause = (
                    f"it refuses this name; start `mlflow server` with --allowed-hosts '{name}:*'"
                )
            raise StoreError(f"cannot {verb} {self}: {cause}") from error

    def experiments(self, name: str | None = None) -> dict[str, str]:
        """Return the name of each experiment by its id, or only of the one called `name`."""
        with self.using("read") as client:
            names = {
                entry.experiment_id: entry.name for entry in every_page(client.search_experiments)
            }
        if name is None:
            return names
        if name not in names.values():
            raise InputError(f"{self} has no experiment {name!r}. {suggest(name, names.values())}")
        return {id_: name for id_ in names if names[id_] == name}

    def find_run(self, run_id: str) -> Any:
        """Return the run whose id begins with these hexadecimal digits."""
        self.require_runs()
        with self.using("read") as client:
            matches = client.search_runs(
                list(self.experiments()), f"attributes.run_id LIKE '{run_id}%'", max_results=2
            )
        if len(matches) != 1:
            amount = "several runs" if matches else "no run"
            raise InputError(f"{self} has {amount} whose id begins with {run_id}")
        return matches[0]

    def runs(self, experiment: str | None = None, query: str = "") -> list[Any]:
        """Return the runs of rcpsp-lab in one experiment or in all, the oldest first."""
        self.require_runs()
        ids = list(self.experiments(experiment))
        with self.using("read") as client:
            matches = list(every_page(partial(client.search_runs, ids, query))) if ids else []
        return [run for run in reversed(matches) if is_our_run(run)]

    def experiment_id(self, name: str) -> str:
        """Return the id of the experiment with this name, and create it if it does not exist."""
        client = self.client
        with self.lock():
            if experiment := client.get_experiment_by_name(name):
                if experiment.lifecycle_stage != "active":
                    raise InputError(
                        f"the experiment {name!r} was deleted; restore it with `mlflow experiments "
                        "restore`, or choose another tracking.experiment"
                    )
                return str(experiment.experiment_id)
            location = None if self.has_own_ui else self.artifacts
            kind = {"mlflow.experimentKind": "custom_model_development"}  # opens on the runs table
            return str(client.create_experiment(name, location, kind))


def _is_store_failure(error: Exception) -> bool:
    """Return True if the error comes from the store, and is not a bug of ours.

    MLflow, SQL drivers and artifact stores report their failures with classes of their own. A
    built-in error such as a KeyError is a bug, unless it is about a file, the network or a driver
    that is not installed.
    """
    package = type(error).__module__.partition(".")[0]
    is_external = isinstance(error, OSError | ModuleNotFoundError)
    return is_external or package not in ("builtins", "rcpsp_lab")


def root_cause(error: BaseException) -> str:
    """Return the message of an error's first cause, in one line and without its SQL statement."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return " ".join(re.split(r"\n\n|\[SQL: ", str(error))[0].split())[:1000] or type(error).__name__
