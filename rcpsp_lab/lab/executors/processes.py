"""The one way to start worker processes.

loky's are fresh interpreters that do not run the user's script again, so that needs no
`__main__` guard. Classes that the script defines reach them by value.
"""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import loky
import psutil

from rcpsp_lab.support.shell import WINDOWS

T = TypeVar("T")
MAX_ON_WINDOWS = 61
LOOK_SECONDS = 0.5
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # idle BLAS threads would count as CPU time
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # or loky takes a compiler or a model for a leak
}


def core_count() -> int:
    """Within this process's affinity and its container's quota."""
    return min(loky.cpu_count(), MAX_ON_WINDOWS) if WINDOWS else int(loky.cpu_count())


class Pool:
    """Processes that end with this one. If one dies, all tasks under way raise BrokenExecutor."""

    def __init__(self, size: int) -> None:
        self._older_threads = set(threading.enumerate())
        self._pool = loky.ProcessPoolExecutor(
            size, initializer=_follow, initargs=[os.getpid()], env=ENVIRONMENT
        )

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """The first call starts the processes. They inherit that Ctrl-C is held back meanwhile,
        and so print no traceback.
        """
        before = None if WINDOWS else signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return self._pool.submit(function, *arguments)
        finally:
            if before is not None:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def close(self) -> None:
        """Stop at once, whatever is running."""
        self._pool.shutdown(kill_workers=True)
        # loky does not wait for the thread that fed them, which frees the pool's semaphores.
        # If this process ended first, the user would be warned of a leak.
        for thread in set(threading.enumerate()) - self._older_threads:
            if thread.name == "QueueFeederThread":
                thread.join(LOOK_SECONDS)


def _follow(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and die with it however it dies. Kernels release the GIL."""

    def wait_and_exit() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(LOOK_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()
    gc.set_threshold(100_000)  # by default, a fifth of the time of imports goes to collecting
    from rcpsp_lab.search.watchdog import Watchdog

    Watchdog.may_end_process = True
