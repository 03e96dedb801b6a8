"""Find the runs whose process was killed before it could close them.

A process holds a lease on each run that it has open: a marker file and a lock. The operating system
frees the lock when the process ends, so a marker whose lock is free names an abandoned run.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout


class Leases:
    """The leases on the open runs of one store.

    A run is identified by its start time and its name, so that its lease can be taken before the
    run is created.
    """

    def __init__(self, folder: Path, server: str) -> None:
        self._folder = folder / "running" / _digest(server)

    @contextmanager
    def held(self, start_time: int, name: str) -> Iterator[None]:
        """Hold a run's lease. If the block raises, the run counts as abandoned."""
        self._folder.mkdir(parents=True, exist_ok=True)
        marker = self._marker(start_time, name)
        with _locked(marker, wait=True):
            marker.touch()
            yield
            marker.unlink(missing_ok=True)

    def close_abandoned_runs(self, client: Any, experiments: list[str]) -> None:
        """Mark the abandoned runs as KILLED. Their end time is unknown, and is not set."""
        for marker in self.markers():
            start_time = int(marker.stem.partition("-")[0])
            query = f"attributes.start_time = {start_time} and attributes.status = 'RUNNING'"
            with suppress(Timeout), _locked(marker, wait=False):
                for run in client.search_runs(experiments, query):
                    if self._marker(start_time, run.info.run_name) == marker:
                        client.update_run(run.info.run_id, "KILLED")
                marker.unlink(missing_ok=True)

    def markers(self) -> list[Path]:
        """Return the marker files of all runs that are open or abandoned."""
        return sorted(self._folder.glob("[0-9]*.lease"))

    def _marker(self, start_time: int, name: str) -> Path:
        return self._folder / f"{start_time}-{_digest(name)}.lease"


@contextmanager
def _locked(marker: Path, wait: bool) -> Iterator[None]:
    """Hold a marker's lock, and delete the lock file if the block ends normally."""
    with FileLock(path := marker.with_suffix(".lock"), blocking=wait):
        yield
        with suppress(OSError):  # Windows refuses, and there the lock deletes its own file
            path.unlink()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
