"""Clocks that stand still while numba compiles or loads code, whether ours or a user's.

So a task is charged for neither, and the first task of a process gets as far as any other.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator

from numba.core import event

TICK = 0.1  # seconds


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has run. Windows does not count those."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Clock(event.Listener):
    """Call it for the time in seconds, of which only differences mean anything."""

    def __init__(self, source: Callable[[], float]) -> None:
        self._source, self._lock = source, threading.RLock()
        self._depth = 0  # compiling one function compiles those that it calls
        self._stopped_at = self._skipped = 0.0
        event.register("numba:compiler_lock", self)

    def __call__(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else self._source()) - self._skipped

    def advance(self, seconds: float) -> None:
        """By time that its source does not see."""
        with self._lock:
            self._skipped -= seconds

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = self._source()
            self._depth += 1

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            if self._depth == 1:
                self._skipped += self._source() - self._stopped_at
            self._depth = max(0, self._depth - 1)


wall_clock, cpu_clock = Clock(time.perf_counter), Clock(_cpu_seconds)


def ticks(done: threading.Event) -> Iterator[float]:
    """Until `done` is set: the seconds from each tick to the next, without any for which the
    process was suspended, as by Ctrl-Z. A tick that is late counts only as far as work was done.
    """
    wall, cpu = time.monotonic(), time.process_time()
    while not done.wait(TICK):
        passed, worked = time.monotonic() - wall, time.process_time() - cpu
        wall, cpu = wall + passed, cpu + worked
        yield min(passed, 2 * TICK + worked)
