"""One MLflow run. Its id is kept in the job's journal, so an interrupted job carries on in it."""

import colorsys
import json
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from rcpsp_lab import __version__
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.provenance import git_commit, library_versions
from rcpsp_lab.lab.tracking.store import Store, StoreError
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.versions import FORMAT

BATCH = 100  # the most parameters that MLflow takes at once
COLOUR = "mlflow.runColor"


class Notebook(Protocol):
    """Where a run's id outlives the command, such as a journal."""

    notes: dict[str, Any]

    def note(self, **notes: Any) -> None: ...


class TrackedRun:
    def __init__(self, store: Store, experiment: str, journal: Notebook | None = None) -> None:
        self._store, self._experiment = store, experiment
        self.id: str | None = None
        self._notes = journal.notes if journal else {}
        self._note = journal.note if journal else self._notes.update

    def open(self, name: str, tags: dict[str, str], params: dict[str, Any]) -> None:
        """Carry on in the journal's run if it is still there, or else make one."""
        with self._store.using("log to") as client:
            experiment = self._store.experiment_id(self._experiment)
            if run_id := self._earlier(experiment):
                client.update_run(run_id, "RUNNING")
            else:
                stamps = {"format": str(FORMAT), "version": __version__, "git_commit": git_commit()}
                stamps["mlflow.source.git.commit"] = git_commit()
                stamps["libraries"] = ", ".join(map(" ".join, library_versions().items()))
                stamps[COLOUR] = _next_colour(client.search_runs([experiment], max_results=1))
                self._note(start_time=(now := _milliseconds()), run_name=name[:250])
                run_id = client.create_run(experiment, now, stamps | tags, name[:250]).info.run_id
            self.id = run_id
            self._note(run_id=run_id)
            self.log_params(params)

    def log_params(self, params: dict[str, Any]) -> None:
        with self._store.using("log to") as client:
            from mlflow.entities import Param

            logged = client.get_run(self.id).data.params  # such as workers=, which may have changed
            given = {param_name(k): str(value) for k, value in params.items() if value is not None}
            new = [Param(key, value) for key, value in given.items() if key not in logged]
            for first in range(0, len(new), BATCH):
                client.log_batch(self.id, params=new[first : first + BATCH])

    def _earlier(self, experiment: str) -> str | None:
        """The id of the run that the notes name. A command that was stopped just as it made the
        run has noted only its start time and its name.
        """
        notes, search = self._notes, partial(self._store.client.search_runs, [experiment])
        if "run_id" in notes and search(f"attributes.run_id = '{notes['run_id']}'"):
            return str(notes["run_id"])
        found = search(f"attributes.start_time = {notes.get('start_time', 0)}")
        ids = (run.info.run_id for run in found if run.info.run_name == notes.get("run_name"))
        return next(ids, None)

    def log(self, metrics: dict[str, float], curves: dict[str, pd.Series] | None = None) -> None:
        now = _milliseconds()
        points = [(name, value, now, 0) for name, value in metrics.items()]
        for name, curve in (curves or {}).items():
            points += [(name, value, now, step) for step, value in curve.items()]
        self.log_points(points)

    def log_points(self, points: list[tuple[str, float, int, int]]) -> None:
        """Each is a name, a value, a time and a step. None is logged twice."""
        with self._store.using("log to") as client:
            from mlflow.entities import Metric

            logged = {
                (name, point.value, point.step)
                for name in client.get_run(self.id).data.metrics
                for point in client.get_metric_history(self.id, name)
            }
            new = [Metric(*point) for point in points if (*point[:2], point[3]) not in logged]
            client.log_batch(self.id, new)

    def upload(self, folder: Path, names: Iterable[str]) -> None:
        with self._store.using("log to"):
            artifacts = Artifacts(self._store, str(self.id))
            for name in names:
                artifacts.upload(folder / name, name)

    def close(self, status: str = "FINISHED", **tags: str) -> None:
        with self._store.using("log to") as client:
            for key, value in tags.items():
                client.set_tag(self.id, key, value[:5000])
            client.set_terminated(self.id, status)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Mark the run KILLED or FAILED if the work inside does not end well."""
        try:
            yield
        except BaseException as error:
            with suppress(StoreError, InputError):
                if not self.id and "start_time" in self._notes:
                    with self._store.using("log to"):
                        self.id = self._earlier(self._store.experiment_id(self._experiment))
                if self.id:
                    self.close("FAILED" if isinstance(error, Exception) else "KILLED")
            raise


def param_name(name: str) -> str:
    return re.sub(r"[^\w./ -]", "_", name)


def _next_colour(latest: list[Any]) -> str:
    """A golden section of the colour wheel on from the latest run's, so that neighbours differ."""
    before = re.fullmatch("#([0-9a-f]{6})", latest[0].data.tags.get(COLOUR, "")) if latest else None
    hue = colorsys.rgb_to_hsv(*bytes.fromhex(before[1]))[0] + 0.382 if before else 0.58
    return "#" + bytes(map(round, colorsys.hsv_to_rgb(hue % 1, 0.85, 200))).hex()


def _milliseconds() -> int:
    return int(time.time() * 1000)


def override_keys(tags: dict[str, str], name: str) -> list[str]:
    """The keys that were given for a run. Before format 3, only its name held them."""
    if "overrides" in tags:
        return list(json.loads(tags["overrides"]))
    return re.findall(r" \+*([\w.]+)=", name)
