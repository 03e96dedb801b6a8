"""Runs tasks on a dask.distributed cluster, either a local one or one at a given address."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module

from rcpsp_lab.lab.config.building import objective_for_task, solver_for_task
from rcpsp_lab.lab.executors import processes
from rcpsp_lab.lab.executors.tasks import BatchResults, Task, perform_batch
from rcpsp_lab.lab.tracking.provenance import code_identity, package_identity, user_code_digest
from rcpsp_lab.support.errors import InputError, RunError, warn

BATCHES_PER_WORKER = 4  # in flight, so that no worker waits for its next batch
LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
START_SECONDS = 300
RECOUNT_SECONDS = 3


class DaskExecutor:
    """An `Executor` that uses the Dask scheduler at `address`, or else starts a local cluster."""

    def __init__(self, workers: int | None, address: str | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'executor=dask needs Dask: in the checkout, run pip install ".[dask]"'
            ) from None
        if address and workers:
            raise InputError("with executor.address the cluster decides the workers; drop workers=")
        self._cluster = None if address else _LocalCluster(workers or processes.core_count())
        try:
            self._client = distributed.Client(
                self._cluster.address if self._cluster else address,
                timeout=CONNECT_SECONDS,
                set_as_default=False,
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"executor.address={address}: no Dask scheduler answers ({error})"
            ) from None
        self._counted_at = 0.0
        self._submitter = self._client.get_executor(pure=False)
        try:
            self._inspect_workers()
        except BaseException:
            self.close()
            raise

    def _inspect_workers(self) -> None:
        """Wait for workers, refuse any with other code or several threads, and note their CPUs."""
        if self._cluster:
            self._client.wait_for_workers(self._cluster.size, timeout=START_SECONDS)
        elif not self._client.nthreads():
            warn("the Dask cluster has no workers yet; waiting for the first")
            self._client.wait_for_workers(1)
        answers = self._client.run(_version_probe())
        for worker, (identity, _) in answers.items():
            if identity != package_identity():
                raise InputError(
                    _version_mismatch(f"the Dask worker {worker}", identity, package_identity())
                )
        threads = self._client.nthreads().values()
        _require_one_thread(max(threads))
        self.workers = sum(threads)
        self.cpu = ", ".join(sorted({cpu for _, cpu in answers.values()}))

    def submit(self, tasks: list[Task]) -> Future[BatchResults]:
        try:
            return self._submitter.submit(_check_and_perform, tasks, _code_digest(tasks[0]))
        except Exception as error:
            raise RunError(f"the Dask scheduler is gone ({error})") from None

    def window(self) -> int:
        """Replace or recount the workers, and return how many batches should be in flight."""
        if self._cluster:
            self._cluster.replace_dead_workers()
        elif time.monotonic() - self._counted_at > RECOUNT_SECONDS:  # Workers come and go.
            with suppress(Exception):  # `submit` reports a lost scheduler.
                self._recount(sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return BATCHES_PER_WORKER * max(1, self.workers)

    def withdraw(self, future: Future[BatchResults]) -> None:
        future.cancel()

    def _recount(self, workers: int) -> None:
        """Update the number of workers, and warn when none is left."""
        if self.workers and not workers:
            warn(
                f"the Dask cluster has had no workers since {time.strftime('%H:%M:%S')}; waiting "
                "for one. Ctrl-C stops, and the same command then carries on"
            )
        self.workers = workers

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=1)
        if self._cluster:
            self._cluster.close()


class _LocalCluster:
    """A Dask scheduler on this machine, with workers in processes from `processes.Pool`.

    `LocalCluster` provides only the scheduler. Its own workers would run the user's script again,
    which would then need a `__main__` guard. Dask can start them through loky, but cannot kill them
    then.
    """

    def __init__(self, size: int) -> None:
        from distributed import LocalCluster

        self._scheduler = LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        )
        self.size, self.address = size, self._scheduler.scheduler_address
        # Each worker has a pool of its own, because one death breaks a whole pool.
        self._workers: dict[processes.Pool, Future[None]] = {}
        self.replace_dead_workers()

    def replace_dead_workers(self) -> None:
        for pool in [pool for pool, serving in self._workers.items() if serving.done()]:
            pool.close()
            del self._workers[pool]
        while len(self._workers) < self.size:
            pool = processes.Pool(1)
            self._workers[pool] = pool.submit(_serve, self.address)

    def close(self) -> None:
        for pool in self._workers:
            pool.close()
        with suppress(Exception):
            self._scheduler.close(timeout=1)


def _serve(scheduler: str) -> None:
    """Run a single-threaded Dask worker in this process until it is closed."""
    from distributed import Worker

    async def serve() -> None:
        options = {"nthreads": 1, "memory_limit": 0, "dashboard_address": f"{LOOPBACK}:0"}
        async with Worker(scheduler, host=LOOPBACK, **options) as worker:
            await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    asyncio.run(serve())


def _require_one_thread(threads: int) -> None:
    """Refuse a worker with several threads, whose tasks would count each other's CPU time."""
    if threads > 1:
        raise InputError(
            f"a Dask worker has {threads} threads, which would falsify cpu_seconds; "
            f"start it with --nworkers {threads} --nthreads 1"
        )


def _version_mismatch(who: str, theirs: str, ours: str) -> str:
    return f"{who} runs version {theirs}, but this is {ours}; install the same code on both"


def _version_probe() -> Callable[[], tuple[str, str]]:
    """Return a function that reports a worker's package version and CPU.

    It is a local function because those are pickled by value, and so also run on a worker that
    lacks this package.
    """

    def identify() -> tuple[str, str]:
        try:
            provenance = import_module("rcpsp_lab.lab.tracking.provenance")
        except ImportError:
            return "none of rcpsp-lab, or an old one", ""
        return provenance.package_identity(), provenance.cpu_name()

    return identify


def _check_and_perform(tasks: list[Task], expected: str) -> BatchResults:
    """Perform a batch on a worker, provided that the worker has the expected code.

    This is checked for each batch, because a worker may join the cluster later.
    """
    from distributed import get_worker

    _require_one_thread(get_worker().state.nthreads)
    if (identity := _code_digest(tasks[0])) != expected:
        raise InputError(_version_mismatch("a Dask worker", identity, expected))
    return perform_batch(tasks)


def _code_digest(task: Task) -> str:
    """Return a digest of the package and of the user's code that this task runs."""
    solver_for_task(task.solver_spec)  # Building imports the user's modules.
    objective_for_task(task.objective)
    digests = code_identity(task.solver_spec), user_code_digest(task.objective)
    return ".".join(filter(None, digests))
