"""Starts and stops worker processes.

loky's processes are fresh interpreters that do not run the user's script again, so the script needs
no `__main__` guard. Classes that the script defines are pickled by value.
"""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import loky
import psutil

from rcpsp_lab.support.shell import WINDOWS

T = TypeVar("T")
MAX_ON_WINDOWS = 61
POLL_SECONDS = 0.5
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # Idle BLAS threads would count as CPU time.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # loky would mistake numba or a model for a leak.
}


def core_count() -> int:
    """Return the number of usable cores, within the CPU affinity and any container's quota."""
    return min(loky.cpu_count(), MAX_ON_WINDOWS) if WINDOWS else int(loky.cpu_count())


class Pool:
    """A pool of worker processes that end when this process does.

    If one worker dies, all running tasks raise BrokenExecutor.
    """

    def __init__(self, size: int) -> None:
        self._older_threads = set(threading.enumerate())
        self._pool = loky.ProcessPoolExecutor(
            size, initializer=_prepare_worker, initargs=[os.getpid()], env=ENVIRONMENT
        )

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Run the function in a worker. The first call starts the processes."""
        with _interrupts_blocked():
            return self._pool.submit(function, *arguments)

    def close(self) -> None:
        """Kill the workers at once, even if tasks are running."""
        self._pool.shutdown(kill_workers=True)
        # loky does not wait for its feeder thread, which frees the pool's semaphores.
        # If this process ended first, the user would be warned of a leak.
        for thread in set(threading.enumerate()) - self._older_threads:
            if thread.name == "QueueFeederThread":
                thread.join(POLL_SECONDS)


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Delay Ctrl-C until the block ends.

    Processes that start within the block inherit the signal mask, and so print no traceback if the
    user presses Ctrl-C while they are starting.
    """
    if WINDOWS:
        yield
        return
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)


def _prepare_worker(parent_id: int) -> None:
    """Make this worker ignore Ctrl-C, and exit when its parent does, however the parent ends.

    A thread watches the parent. It can run during a search, because the kernels release the GIL.
    """

    def wait_and_exit() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()
    gc.set_threshold(100_000)  # By default, garbage collection takes a fifth of the import time.
    from rcpsp_lab.search.watchdog import Watchdog

    Watchdog.may_end_process = True
