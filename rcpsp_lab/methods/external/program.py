"""Run a child process so that it can neither block this process nor outlive it."""

import math
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import accumulate
from typing import IO, Any, Self, cast

import psutil

from rcpsp_lab.support.clock import cpu_clock, ticks
from rcpsp_lab.support.shell import WINDOWS

KEPT_ERROR_BYTES = 4000
READ_BYTES = 2**16  # the most that one read takes from standard error
JOIN_SECONDS = 5  # how long to wait for each watching thread after the program is killed
LISTING_SECONDS = 1.0  # how long a list of the program's processes is used to time its output
# This shell leads the program's process group, and kills the group when its input closes. That
# happens however we end, even by SIGKILL.
KEEPER = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class Program:
    """A context manager that starts a program, and on leaving kills it and all that it started."""

    def __init__(self, words: list[str], seconds: float, cpu_seconds: float) -> None:
        self._words, self._seconds, self._cpu_limit = words, seconds, cpu_seconds
        self._errors = b""
        self._keeper: subprocess.Popen[bytes] | None = None
        self._has_ended = threading.Event()
        self._cpu_used = 0.0  # CPU seconds, at the last measurement
        self._cpu_began = cpu_clock()
        self._processes: list[psutil.Process] = []  # the program and its descendants
        self._listed_at = -math.inf
        self.timed_out = self.overran_cpu = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            group: dict[str, Any] = {}
            if os.name == "posix":
                self._keeper = stack.enter_context(
                    subprocess.Popen(KEEPER, stdin=subprocess.PIPE, process_group=0)
                )
                group["process_group"] = self._keeper.pid
            pipe = subprocess.PIPE
            self._process = stack.enter_context(
                subprocess.Popen(
                    self._words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, **group
                )
            )
            for job in (self._keep_errors, self._enforce_limits, self._kill_leftovers):
                thread = threading.Thread(target=job, daemon=True)
                thread.start()
                stack.callback(thread.join, JOIN_SECONDS)
            stack.callback(self._kill)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()
        # The clock misses processes that nobody waited for, and on Windows all child processes.
        cpu_clock.advance(max(0.0, self._cpu_used - (cpu_clock() - self._cpu_began)))

    def lines(self, max_bytes: int) -> Iterator[str]:
        """Yield the lines of its output until it ends. A line above `max_bytes` comes in pieces."""
        output = cast(IO[bytes], self._process.stdout)
        while line := output.readline(max_bytes):
            yield line.decode(errors="replace")

    def wait(self) -> int:
        """Wait for the program to end, and return its exit status."""
        return self._process.wait()

    @property
    def errors(self) -> str:
        """The end of what the program wrote to standard error."""
        return self._errors.decode(errors="replace").strip()

    def cpu_seconds(self) -> float:
        """Return the CPU seconds since the program began.

        `cpu_clock` counts a program only once it has ended, so a running one is measured. Listing
        its processes takes milliseconds, so a recent list is used again.
        """
        if time.monotonic() - self._listed_at > LISTING_SECONDS:
            self._list_processes()
        self._measure()
        return max(self._cpu_used, cpu_clock() - self._cpu_began)

    def _keep_errors(self) -> None:
        """Read standard error, so that the program cannot block on it, and keep the end."""
        while chunk := os.read(cast(IO[bytes], self._process.stderr).fileno(), READ_BYTES):
            self._errors = (self._errors + chunk)[-KEPT_ERROR_BYTES:]

    def _enforce_limits(self) -> None:
        """Kill the program when it passes its wall-clock or CPU limit.

        Time during Ctrl-Z does not count, since nobody reads the program's output meanwhile.
        """
        for seconds in accumulate(ticks(self._has_ended)):
            self.timed_out = seconds > self._seconds
            if WINDOWS or self._cpu_limit < math.inf:
                self._list_processes()
                self._measure()
            self.overran_cpu = self._cpu_used > self._cpu_limit
            if self.timed_out or self.overran_cpu:
                self._kill()
                return

    def _list_processes(self) -> None:
        """Find the program and all the processes that it has started."""
        self._listed_at = time.monotonic()
        with suppress(psutil.Error):
            program = psutil.Process(self._process.pid)
            self._processes = [program, *program.children(recursive=True)]

    def _measure(self) -> None:
        """Update the CPU seconds that the listed processes have used."""
        total = 0.0
        for process in self._processes:
            with suppress(psutil.Error):
                times = process.cpu_times()
                total += times.user + times.system + times.children_user + times.children_system
        self._cpu_used = max(self._cpu_used, total)

    def _kill_leftovers(self) -> None:
        """Wait for the program to end, then kill its children, which might hold its output open."""
        self._process.wait()
        self._has_ended.set()
        self._kill()

    def _kill(self) -> None:
        """Kill the program, its descendants and its process group."""
        if self._process.poll() is None:  # its children may have left the group
            with suppress(psutil.Error):
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
            self._process.kill()
        if self._keeper:
            with suppress(OSError):
                os.killpg(self._keeper.pid, signal.SIGKILL)
