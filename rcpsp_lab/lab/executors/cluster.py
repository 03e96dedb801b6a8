"""Workers of a dask.distributed cluster."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module

from rcpsp_lab.lab.config.building import objective_for_task, solver_for_task
from rcpsp_lab.lab.executors import processes
from rcpsp_lab.lab.executors.tasks import Performed, Task, perform_some
from rcpsp_lab.lab.tracking.provenance import code_identity, own_identities, package_identity
from rcpsp_lab.support.errors import InputError, RunError, warn

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
START_SECONDS = 300
RECOUNT_SECONDS = 3


class DaskExecutor:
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
        self._counted = 0.0
        self._submitter = self._client.get_executor(pure=False)
        try:
            self._inspect_workers()
        except BaseException:
            self.close()
            raise

    def _inspect_workers(self) -> None:
        if self._cluster:
            self._client.wait_for_workers(self._cluster.size, timeout=START_SECONDS)
        elif not self._client.nthreads():
            warn("the Dask cluster has no workers yet; waiting for the first")
            self._client.wait_for_workers(1)
        answers = self._client.run(_probe())
        for worker, (identity, _) in answers.items():
            if identity != package_identity():
                raise InputError(
                    _mismatch(f"the Dask worker {worker}", identity, package_identity())
                )
        threads = self._client.nthreads().values()
        _require_one_thread(max(threads))
        self.workers = sum(threads)
        self.cpu = ", ".join(sorted({cpu for _, cpu in answers.values()}))

    def submit(self, tasks: list[Task]) -> Future[Performed]:
        try:
            return self._submitter.submit(_perform_if_same, tasks, _identity(tasks[0]))
        except Exception as error:
            raise RunError(f"the Dask scheduler is gone ({error})") from None

    def window(self) -> int:
        if self._cluster:
            self._cluster.replace_the_dead()
        elif time.monotonic() - self._counted > RECOUNT_SECONDS:  # workers come and go
            with suppress(Exception):  # `submit` reports a lost scheduler
                self._recount(sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        return 4 * max(1, self.workers)

    def withdraw(self, future: Future[Performed]) -> None:
        future.cancel()

    def _recount(self, workers: int) -> None:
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
    """A scheduler, and workers in processes of our own, so that no other is ever killed."""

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
        self._workers: dict[processes.Pool, Future[None]] = {}  # a pool each, to die alone
        self.replace_the_dead()

    def replace_the_dead(self) -> None:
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
    from distributed import Worker

    async def serve() -> None:
        options = {"nthreads": 1, "memory_limit": 0, "dashboard_address": f"{LOOPBACK}:0"}
        async with Worker(scheduler, host=LOOPBACK, **options) as worker:
            await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    asyncio.run(serve())


def _require_one_thread(threads: int) -> None:
    """CPU time is measured per process, so tasks that share one would count each other's."""
    if threads > 1:
        raise InputError(
            f"a Dask worker has {threads} threads, which would falsify cpu_seconds; "
            f"start it with --nworkers {threads} --nthreads 1"
        )


def _mismatch(who: str, theirs: str, ours: str) -> str:
    return f"{who} runs version {theirs}, but this is {ours}; install the same code on both"


def _probe() -> Callable[[], tuple[str, str]]:
    """A local function travels as code, so it also runs where the package is missing."""

    def identify() -> tuple[str, str]:
        try:
            provenance = import_module("rcpsp_lab.lab.provenance")  # every release has this path
        except ImportError:
            return "none of rcpsp-lab", ""
        return provenance.package_identity(), provenance.cpu_name()

    return identify


def _perform_if_same(tasks: list[Task], expected: str) -> Performed:
    """Each batch checks again, as a worker may join later."""
    from distributed import get_worker

    _require_one_thread(get_worker().state.nthreads)
    if (identity := _identity(tasks[0])) != expected:
        raise InputError(_mismatch("a Dask worker", identity, expected))
    return perform_some(tasks)


def _identity(task: Task) -> str:
    solver_for_task(task.blueprint)  # these import the user's modules
    objective_for_task(task.objective)
    digests = code_identity(task.blueprint), own_identities(task.objective)[0]
    return ".".join(filter(None, digests))
