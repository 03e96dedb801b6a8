"""Workers of a dask.distributed cluster."""

import logging
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from importlib import import_module

from rcpsp_lab.data.text import warn
from rcpsp_lab.errors import InputError, RunError
from rcpsp_lab.lab.config.building import Blueprint, solver_for_task
from rcpsp_lab.lab.executors.local import core_count
from rcpsp_lab.lab.tasks import Outcome, Task, perform
from rcpsp_lab.lab.tracking.provenance import code_identity, package_identity

CONNECT_SECONDS = 10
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
        self._cluster = None
        if not address:
            self._cluster = distributed.LocalCluster(
                n_workers=workers or core_count(),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        try:
            self._client = distributed.Client(
                address or self._cluster, timeout=CONNECT_SECONDS, set_as_default=False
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
        if not self._client.nthreads():
            warn("the Dask cluster has no workers yet; waiting for the first")
            self._client.wait_for_workers(1)
        answers = self._client.run(_probe())
        for worker, (identity, _) in answers.items():
            if identity != package_identity():
                raise InputError(
                    _mismatch(f"the Dask worker {worker}", identity, package_identity())
                )
        threads = self._client.nthreads().values()
        if max(threads) > 1:
            warn("Dask workers with several threads inflate cpu_seconds; use --nthreads 1")
        self.workers = sum(threads)
        self.cpu = ", ".join(sorted({cpu for _, cpu in answers.values()}))

    def submit(self, task: Task) -> Future[Outcome]:
        try:
            return self._submitter.submit(_perform_if_same, task, _identity(task.blueprint))
        except Exception as error:
            raise RunError(f"the Dask scheduler is gone ({error})") from None

    def window(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:  # workers come and go
            with suppress(Exception):  # `submit` reports a lost scheduler
                self._recount(sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        return 4 * max(1, self.workers)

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
        if self._cluster:  # a polite shutdown would wait for the running tasks
            for process in multiprocessing.active_children():
                if process.name.startswith("Dask Worker"):
                    process.terminate()
            with suppress(Exception):
                self._cluster.close(timeout=1)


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


def _perform_if_same(task: Task, expected: str) -> Outcome:
    """Each task checks again, as a worker may join later."""
    if (identity := _identity(task.blueprint)) != expected:
        raise InputError(_mismatch("a Dask worker", identity, expected))
    return perform(task)


@cache
def _identity(blueprint: Blueprint) -> str:
    solver_for_task(blueprint)  # imports the user's modules
    return code_identity(blueprint)
