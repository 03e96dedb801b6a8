"""The life of an MLflow run: it is opened, logged to and closed."""

import colorsys
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import pandas as pd

from rcpsp_lab import __version__
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.descriptions import MAX_TAG_LENGTH
from rcpsp_lab.lab.tracking.provenance import git_commit, library_versions
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.versions import FORMAT

BATCH = 100  # MLflow takes at most this many parameters in one call.
COLOUR = "mlflow.runColor"
MAX_NAME_LENGTH = 250


class NoteKeeper(Protocol):
    """A place that keeps a run's id after the command has ended, such as a journal."""

    notes: dict[str, Any]

    def note(self, **notes: Any) -> None: ...


class RunSpec(NamedTuple):
    """What is known of a run before its work begins."""

    experiment: str
    name: str
    tags: dict[str, str]
    params: dict[str, Any]


class RunWriter:
    """Logs to an existing run. Logging the same again changes nothing, so work can be resumed."""

    def __init__(self, store: Store, run_id: str) -> None:
        self._store, self.id = store, run_id

    def log_params(self, params: dict[str, Any]) -> None:
        """Log the parameters that are not None and that the run does not have yet."""
        with self._store.using("log to") as client:
            from mlflow.entities import Param

            # MLflow refuses a new value, and workers= may have changed since an interruption.
            logged = client.get_run(self.id).data.params
            given = {param_name(k): str(value) for k, value in params.items() if value is not None}
            new = [Param(key, value) for key, value in given.items() if key not in logged]
            for first in range(0, len(new), BATCH):
                client.log_batch(self.id, params=new[first : first + BATCH])

    def log(self, metrics: dict[str, float], curves: dict[str, pd.Series] | None = None) -> None:
        """Set the run's latest metrics, and add the points of the curves, indexed by step."""
        now = _milliseconds()
        if curves:
            points = [(name, y, now, x) for name, curve in curves.items() for x, y in curve.items()]
            self.log_points(points)
        with self._store.using("log to") as client:
            from mlflow.entities import Metric

            latest = client.get_run(self.id).data.metrics
            changed = [name for name, value in metrics.items() if latest.get(name) != value]
            client.log_batch(self.id, [Metric(name, metrics[name], now, 0) for name in changed])

    def log_points(self, points: list[tuple[str, float, int, int]]) -> None:
        """Add the points that the run lacks. Each is a name, a value, a time and a step."""
        with self._store.using("log to") as client:
            from mlflow.entities import Metric

            logged = {
                (name, point.value, point.step)
                for name in client.get_run(self.id).data.metrics
                for point in client.get_metric_history(self.id, name)
            }
            new = [Metric(*point) for point in points if (*point[:2], point[3]) not in logged]
            client.log_batch(self.id, new)

    def set_tags(self, tags: dict[str, str]) -> None:
        """Set tags, each cut to the length that MLflow allows."""
        with self._store.using("log to") as client:
            for key, value in tags.items():
                client.set_tag(self.id, key, value[:MAX_TAG_LENGTH])

    def upload(self, folder: Path, names: Iterable[str]) -> None:
        """Attach the named files of a local folder to the run."""
        with self._store.using("log to"):
            artifacts = Artifacts(self._store, self.id)
            for name in names:
                artifacts.upload(folder / name, name)


class TrackedRun(RunWriter):
    """The run of a `tracked_run` block. Its id is empty until it has been opened."""

    def __init__(self, store: Store, spec: RunSpec, journal: NoteKeeper, lease: ExitStack) -> None:
        super().__init__(store, "")
        self._spec, self._journal, self._lease, self._is_open = spec, journal, lease, False

    def open(self) -> None:
        """Resume the journal's run if it is still there, or else create one."""
        if self._is_open:
            return
        self._lease.close()  # Release the lease of an earlier attempt that failed.
        with self._store.using("log to") as client:
            experiment = self._store.experiment_id(self._spec.experiment)
            if earlier := self._resumable_run(experiment):
                self._take_lease(earlier.start_time, earlier.run_name)
                self.id = earlier.run_id
                client.update_run(self.id, "RUNNING")
            else:
                self.id = self._create(experiment)
        self._journal.note(run_id=self.id)
        self.log_params(self._spec.params)
        self._is_open = True

    def _create(self, experiment: str) -> str:
        """Create the run with tags for its format and provenance, and return its id."""
        client, name, now = self._store.client, self._spec.name[:MAX_NAME_LENGTH], _milliseconds()
        stamps = {
            "format": str(FORMAT),
            "version": __version__,
            "git_commit": git_commit(),
            "mlflow.source.git.commit": git_commit(),
            "libraries": ", ".join(map(" ".join, library_versions().items())),
            COLOUR: _next_colour(client.search_runs([experiment], max_results=1)),
        }
        self._journal.note(start_time=now, run_name=name)
        self._take_lease(now, name)
        return str(client.create_run(experiment, now, stamps | self._spec.tags, name).info.run_id)

    def _take_lease(self, start_time: int, name: str) -> None:
        self._lease.enter_context(self._store.leases.held(start_time, name))

    def _resumable_run(self, experiment: str) -> Any:
        """Return the `RunInfo` of the run that the journal names, or None if the store lacks it.

        A command that was stopped just as it created the run has noted only its start time and
        name.
        """
        notes, search = self._journal.notes, partial(self._store.client.search_runs, [experiment])
        if "run_id" in notes and (matches := search(f"attributes.run_id = '{notes['run_id']}'")):
            return matches[0].info
        matches = search(f"attributes.start_time = {notes.get('start_time', 0)}")
        return next(
            (run.info for run in matches if run.info.run_name == notes.get("run_name")), None
        )


@contextmanager
def tracked_run(
    store: Store, spec: RunSpec, journal: NoteKeeper, opens_later: bool = False
) -> Iterator[TrackedRun]:
    """Open a run, let the block log to it, and close it as FINISHED, FAILED or KILLED.

    The journal keeps the run's id, so a command that is typed again resumes the same run. If the
    process is killed, the next command that opens the store marks the run KILLED.

    Args:
        opens_later: True if the block calls `open` itself, so that work can start before that.
    """

    def close(status: str) -> None:
        if run.id:
            with store.using("log to") as client:
                client.set_terminated(run.id, status)

    with ExitStack() as lease:
        run = TrackedRun(store, spec, journal, lease)
        try:
            if not opens_later:
                run.open()
            yield run
            close("FINISHED")
        except BaseException as error:
            with suppress(StoreError):
                close("FAILED" if isinstance(error, Exception) else "KILLED")
            raise


def param_name(name: str) -> str:
    """Replace the characters that MLflow does not allow in the name of a parameter."""
    return re.sub(r"[^\w./ -]", "_", name)


def _next_colour(latest: list[Any]) -> str:
    """Return a colour whose hue is a golden angle from the latest run's, so neighbours differ."""
    before = re.fullmatch("#([0-9a-f]{6})", latest[0].data.tags.get(COLOUR, "")) if latest else None
    hue = colorsys.rgb_to_hsv(*bytes.fromhex(before[1]))[0] + 0.382 if before else 0.58
    return "#" + bytes(map(round, colorsys.hsv_to_rgb(hue % 1, 0.85, 200))).hex()


def _milliseconds() -> int:
    return int(time.time() * 1000)
