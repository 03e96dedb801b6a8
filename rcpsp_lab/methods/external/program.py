"""Run a program so that it can neither block us nor outlive us."""

import math
import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import accumulate
from typing import IO, Any, Self, cast

import psutil

from rcpsp_lab.support.clock import cpu_clock, ticks
from rcpsp_lab.support.shell import WINDOWS

KEPT_ERROR_BYTES = 4000
# It leads the program's process group, and kills that group when its input closes. That happens
# however we end, even by SIGKILL.
KEEPER = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class Program:
    """Started on entering. On leaving, it and whatever it started are gone."""

    def __init__(self, words: list[str], seconds: float, cpu_seconds: float) -> None:
        self._words, self._seconds, self._cpu_seconds = words, seconds, cpu_seconds
        self._errors = b""
        self._keeper: subprocess.Popen[bytes] | None = None
        self._has_ended = threading.Event()
        self._worked = 0.0  # CPU seconds, when it was last looked at
        self.timed_out = self.overworked = False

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
            for job in (self._keep_errors, self._end_in_time, self._clear_up_after_it):
                thread = threading.Thread(target=job, daemon=True)
                thread.start()
                stack.callback(thread.join, 5)
            stack.callback(self._kill)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()
        if WINDOWS:
            cpu_clock.advance(self._worked)

    def lines(self, longest: int) -> Iterator[str]:
        """What it prints, until it ends. A longer line comes in pieces."""
        output = cast(IO[bytes], self._process.stdout)
        while line := output.readline(longest):
            yield line.decode(errors="replace")

    def wait(self) -> int:
        return self._process.wait()

    @property
    def errors(self) -> str:
        """The end of what it wrote to standard error."""
        return self._errors.decode(errors="replace").strip()

    def _keep_errors(self) -> None:
        while chunk := os.read(cast(IO[bytes], self._process.stderr).fileno(), 2**16):
            self._errors = (self._errors + chunk)[-KEPT_ERROR_BYTES:]

    def _end_in_time(self) -> None:
        """Ctrl-Z does not use up its time, since nobody reads what it prints meanwhile."""
        for seconds in accumulate(ticks(self._has_ended)):
            self.timed_out = seconds > self._seconds
            if WINDOWS or self._cpu_seconds < math.inf:
                self._worked = max(self._worked, self._work())
            self.overworked = self._worked > self._cpu_seconds
            if self.timed_out or self.overworked:
                self._kill()
                return

    def _work(self) -> float:
        """The CPU seconds of the program and of all that it has started."""
        total = 0.0
        with suppress(psutil.Error):
            program = psutil.Process(self._process.pid)
            for process in (program, *program.children(recursive=True)):
                total += sum(process.cpu_times()[:4])  # its own, and its ended children's
        return total

    def _clear_up_after_it(self) -> None:
        self._process.wait()
        self._has_ended.set()
        self._kill()  # what it left behind, which might hold its output open

    def _kill(self) -> None:
        if self._process.poll() is None:  # its children may have left the group
            with suppress(psutil.Error):
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
            self._process.kill()
        if self._keeper:
            with suppress(OSError):
                os.killpg(self._keeper.pid, signal.SIGKILL)
