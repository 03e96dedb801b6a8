"""One MLflow run. Its id is kept in the job's journal, so an interrupted job carries on in it."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from rcpsp_lab import __version__
from rcpsp_lab.data.versions import FORMAT
from rcpsp_lab.lab.journal import Journal
from rcpsp_lab.lab.tracking.artifacts import Artifacts
from rcpsp_lab.lab.tracking.provenance import git_commit
from rcpsp_lab.lab.tracking.store import Store, StoreError

BATCH = 100  # the most parameters that MLflow takes at once


class TrackedRun:
    def __init__(self, store: Store, experiment: str, journal: Journal | None = None) -> None:
        self._store, self._experiment, self._journal = store, experiment, journal
        self.id: str | None = None

    def open(self, name: str, tags: dict[str, str], params: dict[str, Any]) -> None:
        """Carry on in the journal's run if it is still there, or else make one."""
        with self._store.using("log to") as client:
            from mlflow.entities import Param

            experiment = self._store.experiment_id(self._experiment)
            earlier = self._journal and self._journal.notes.get("run_id")
            if earlier and client.search_runs([experiment], f"attributes.run_id = '{earlier}'"):
                client.update_run(earlier, "RUNNING")
                run_id = earlier
            else:
                stamps = {"format": str(FORMAT), "version": __version__, "git_commit": git_commit()}
                stamps["mlflow.source.git.commit"] = git_commit()
                run_id = client.create_run(
                    experiment, tags=stamps | tags, run_name=name[:250]
                ).info.run_id
                if self._journal:
                    self._journal.note(run_id=run_id)
            self.id = run_id
            logged = client.get_run(run_id).data.params  # such as workers=, which may have changed
            given = {_key(key): str(value) for key, value in params.items() if value is not None}
            new = [Param(key, value) for key, value in given.items() if key not in logged]
            for first in range(0, len(new), BATCH):
                client.log_batch(run_id, params=new[first : first + BATCH])

    def log(
        self,
        metrics: dict[str, float],
        curves: dict[str, pd.Series] | None = None,
        files: list[Path] | None = None,
    ) -> None:
        with self._store.using("log to") as client:
            from mlflow.entities import Metric

            now = int(time.time() * 1000)
            points = [Metric(name, value, now, 0) for name, value in metrics.items()]
            for name, curve in (curves or {}).items():
                points += [Metric(name, value, now, step) for step, value in curve.items()]
            client.log_batch(self.id, metrics=points)
            artifacts = Artifacts(self._store, str(self.id))
            for path in files or ():
                artifacts.upload(path)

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
            if self.id:
                with suppress(StoreError):
                    self.close("FAILED" if isinstance(error, Exception) else "KILLED")
            raise


def _key(name: str) -> str:
    return re.sub(r"[^\w./ -]", "_", name)
