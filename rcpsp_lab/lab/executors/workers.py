"""The workers of one command, which its jobs share."""

from typing import Self

from rcpsp_lab.lab.config.schema import Settings
from rcpsp_lab.lab.executors import Executor
from rcpsp_lab.lab.executors.cluster import DaskExecutor
from rcpsp_lab.lab.executors.local import LocalExecutor


class Workers:
    """Local ones start at once, so that they are ready when the parent is."""

    def __init__(self, settings: Settings) -> None:
        self._running: dict[object, Executor] = {}  # at most one, by the settings that it serves
        if settings.executor.kind == "local":
            self.executor(settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def executor(self, settings: Settings) -> Executor:
        """The one that is running, unless these settings ask for another."""
        wanted = settings.executor, settings.workers
        if wanted not in self._running:
            self.close()
            if settings.executor.kind == "dask":
                self._running[wanted] = DaskExecutor(settings.workers, settings.executor.address)
            else:
                self._running[wanted] = LocalExecutor(settings.workers)
        return self._running[wanted]

    def close(self) -> None:
        if self._running:
            self._running.popitem()[1].close()
