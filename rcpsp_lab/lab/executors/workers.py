"""The executor for local processes, and the workers that the jobs of one command share."""

from concurrent.futures import BrokenExecutor, Future
from typing import Self

from rcpsp_lab.lab.config.schema import Settings
from rcpsp_lab.lab.executors import processes
from rcpsp_lab.lab.executors.cluster import DaskExecutor
from rcpsp_lab.lab.executors.execution import Executor
from rcpsp_lab.lab.executors.tasks import BatchResults, Task, perform_batch, warm_up_numba
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.shell import WINDOWS

BATCHES_PER_WORKER = 3  # in flight, so that no worker waits for its next batch


class LocalExecutor:
    """An `Executor` with a pool of processes on this machine. A broken pool is replaced."""

    def __init__(self, workers: int | None) -> None:
        self.workers = workers or processes.core_count()
        limit = processes.MAX_ON_WINDOWS
        if WINDOWS and self.workers > limit:
            warn(f"Windows allows {limit} local workers; executor=dask has no such limit")
            self.workers = limit
        self.cpu = cpu_name()
        self._pool = processes.Pool(self.workers)
        for _ in range(self.workers):
            self._pool.submit(warm_up_numba)

    def submit(self, tasks: list[Task]) -> Future[BatchResults]:
        try:
            return self._pool.submit(perform_batch, tasks)
        except BrokenExecutor:
            self._pool.close()
            self._pool = processes.Pool(self.workers)
            return self.submit(tasks)

    def window(self) -> int:
        return BATCHES_PER_WORKER * self.workers

    def withdraw(self, future: Future[BatchResults]) -> None:
        """Let the batch run on, because loky's pool cannot shut down with a cancelled future."""

    def close(self) -> None:
        self._pool.close()


class Workers:
    """A context manager that holds the executor of one command.

    Local workers start at once, so that they are ready by the time the first job is.
    """

    def __init__(self, settings: Settings) -> None:
        self._running: dict[object, Executor] = {}  # at most one executor, by its settings
        if settings.executor.kind == "local":
            self.executor(settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def executor(self, settings: Settings) -> Executor:
        """Return the running executor, or replace it if these settings ask for another."""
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
