"""Worker processes on this machine."""

import faulthandler
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, InvalidStateError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import joblib

from rcpsp_lab.data.shell import WINDOWS
from rcpsp_lab.data.text import warn
from rcpsp_lab.lab.tasks import Outcome, Task, perform
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.search.stream import new_stream, units
from rcpsp_lab.search.watchdog import Watchdog

SPAWN = multiprocessing.get_context("spawn")
MOST_ON_WINDOWS = 61
EARLY_WORKERS = 4  # get ready while the parent imports MLflow; the rest at their first task
CHUNK = 20  # small items that a worker takes at once


def core_count() -> int:
    """Within this process's affinity and its container's quota."""
    return int(joblib.cpu_count())


def start_method() -> Any:
    """Forking saves each worker its imports, but is safe only in a process with one thread."""
    is_alone = sys.platform == "linux" and len([*Path("/proc/self/task").glob("*")]) == 1
    return multiprocessing.get_context("fork") if is_alone else SPAWN


class _SafeToCancel(Future[Outcome]):
    """When a worker dies, Python 3.11 also fails the cancelled futures. That would raise, and
    those behind them would never end.
    """

    def set_exception(self, exception: BaseException | None) -> None:
        with suppress(InvalidStateError):
            super().set_exception(exception)


class LocalExecutor:
    def __init__(self, workers: int | None) -> None:
        self.workers = workers or core_count()
        if WINDOWS and self.workers > MOST_ON_WINDOWS:
            warn(f"Windows allows {MOST_ON_WINDOWS} local workers; executor=dask has no such limit")
            self.workers = MOST_ON_WINDOWS
        self.cpu = cpu_name()
        self._pool = self._new_pool()
        with shielded():
            for _ in range(min(self.workers, EARLY_WORKERS)):
                self._pool.submit(load_compiler)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.workers, start_method(), initializer=follow_parent)

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The workers begin at once, and the results come in order."""
        with shielded():
            return self._pool.map(function, items, chunksize=CHUNK)

    def submit(self, task: Task) -> Future[Outcome]:
        try:
            with shielded():
                future = self._pool.submit(perform, task)
        except BrokenProcessPool:
            self.close()
            self._pool = self._new_pool()
            return self.submit(task)
        future.__class__ = _SafeToCancel
        return future

    def window(self) -> int:
        return 3 * self.workers

    def close(self) -> None:
        kill(self._pool)


def kill(pool: ProcessPoolExecutor) -> None:
    for process in list((pool._processes or {}).values()):  # no public way before 3.14
        process.kill()
    pool.shutdown(cancel_futures=True)


@contextmanager
def shielded() -> Iterator[None]:
    """Hold Ctrl-C back. A worker that starts now inherits this, and so prints no traceback."""
    before = (
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if os.name == "posix" else None
    )
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def main_module_hidden() -> Iterator[None]:
    """Keep new workers from running the user's script again, so it needs no `__main__` guard.

    They have no use for it: classes that it defines reach them by value.
    """
    main = vars(sys.modules["__main__"])
    hidden: dict[str, object] = {
        name: main[name] for name in ("__file__", "__spec__") if name in main
    }
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


def load_compiler() -> None:
    """numba takes a second to set itself up, at the first call of any kernel."""
    units(new_stream(0, ""), 0)


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and die with it however it dies. Kernels release the GIL."""

    def wait_and_exit() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a forked one has the parent's handler
    faulthandler.enable()  # if a user's compiled code crashes, say from where it was called
    Watchdog.may_end_process = True
    threading.Thread(target=wait_and_exit, daemon=True).start()
