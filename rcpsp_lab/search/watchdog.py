"""A watchdog that ends a user's method which would otherwise run for ever.

The budget tracker stops a method only when the method calls it, and only by an exception. That
leaves two ways to hang: to stop calling it, and to catch the exception with a bare `except:`.
"""

import ctypes
import faulthandler
import os
import signal
import sys
import threading
import traceback
from itertools import takewhile
from types import FrameType
from typing import Any, ClassVar

from rcpsp_lab.search.budget_tracker import BudgetTracker, StopSearch
from rcpsp_lab.support.clock import ticks
from rcpsp_lab.support.shell import WINDOWS
from rcpsp_lab.support.user_code import is_user_frame, package_of

PATIENCE = 60.0  # seconds without a schedule
GRACE = 2.0  # seconds past a time limit, in which a method may still submit its result
MAX_STOPS = 100  # how often a method may catch `StopSearch`
RETRY_SECONDS = 0.001
# Time inside these is not held against a method: a compiler, an import, a debugger.
EXCUSED = {"numba", "importlib", "bdb", "pydevd", "_pydevd_bundle"}


class Stalled(BaseException):
    """Raised in a method that has made no schedule for too long."""


class StopIgnored(BaseException):
    """Raised in a method that keeps catching `StopSearch`."""


class Watchdog:
    """A context manager that watches the thread that enters it, and interrupts it if it hangs."""

    # An exception cannot reach code that never returns to Python, such as an endless compiled
    # loop. A worker process sets this, and then prints its traceback and exits instead.
    may_end_process: ClassVar[bool] = False

    def __init__(self, counter: BudgetTracker, patience: float) -> None:
        self._counter, self._patience = counter, patience
        self._time_limit = counter.budget.time_limit or 0
        self._last_resort = patience + self._time_limit + 3 * GRACE  # seconds of silence
        self._watched = threading.get_ident()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._raised: type[BaseException] | None = None
        # A signal also ends a wait, such as `time.sleep`, but only in the main thread.
        self._signals = not WINDOWS and threading.current_thread() is threading.main_thread()

    def __enter__(self) -> None:
        self._entry = sys._getframe(1)
        if self._signals:
            self._handlers = {signal.SIGUSR2: signal.signal(signal.SIGUSR2, self._raise)}
        self._exit_after(self._last_resort)
        self._thread.start()

    def __exit__(self, kind: object, error: BaseException | None, trace: Any) -> None:
        self._done.set()
        self._thread.join()
        self._exit_after(0)
        if self._signals:
            if signal.SIGALRM in self._handlers:
                signal.setitimer(signal.ITIMER_REAL, 0)
            for number, handler in self._handlers.items():
                signal.signal(number, handler or signal.SIG_DFL)
        if self._raised and isinstance(error, Exception):  # compiled code may turn it into another
            raise self._raised().with_traceback(trace) from None

    def _watch(self) -> None:
        """Poll the search from another thread, and interrupt it if it is late or stalls."""
        counter = self._counter
        seen_work = counter.schedules + counter.heartbeats
        silence = 0.0
        for seconds in ticks(self._done):
            silence += seconds
            work = counter.schedules + counter.heartbeats
            if work != seen_work or self._is_excused():
                seen_work = work
                silence = 0.0
            self._exit_after(self._last_resort)
            if self.may_end_process and silence > self._last_resort:
                faulthandler.dump_traceback()
                os._exit(1)
            is_late = counter.is_late(GRACE)
            if counter.stops > MAX_STOPS:
                self._interrupt(StopIgnored)
            elif is_late and counter.incumbent.trace and silence > GRACE:
                self._interrupt(StopSearch)
            elif silence > self._patience + (0 if is_late else self._time_limit):
                self._interrupt(Stalled)

    def _is_excused(self) -> bool:
        """Return whether the watched thread is inside one of the EXCUSED packages."""
        stack = traceback.walk_stack(sys._current_frames()[self._watched])
        inside = takewhile(lambda frame: frame is not self._entry, (frame for frame, _ in stack))
        return any(package_of(frame) in EXCUSED for frame in inside)

    def _exit_after(self, seconds: float) -> None:
        """Set a timer that ends the process after so many seconds, or cancel it with 0.

        This catches compiled code that holds the GIL, which keeps the watching thread from running.
        """
        if not self.may_end_process:
            return
        if not WINDOWS:  # in CPU time, which stands still after Ctrl-Z
            faulthandler.register(signal.SIGPROF, chain=True)
            signal.setitimer(signal.ITIMER_PROF, seconds)
        elif seconds:
            faulthandler.dump_traceback_later(seconds, exit=True)
        else:
            faulthandler.cancel_dump_traceback_later()

    def _interrupt(self, exception: type[BaseException]) -> None:
        """Raise the exception in the watched thread."""
        self._raised = exception
        if self._signals:
            signal.pthread_kill(self._watched, signal.SIGUSR2)
        else:
            thread = ctypes.c_ulong(self._watched)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(exception))

    def _raise(self, number: int, frame: FrameType | None) -> None:
        """Handle a signal by raising the pending exception.

        A method that catches everything is interrupted again and again, until it is outside its
        `try`.
        """
        if not self._raised or self._done.is_set():
            return
        if self._raised is StopIgnored and signal.SIGALRM not in self._handlers:
            self._handlers[signal.SIGALRM] = signal.signal(signal.SIGALRM, self._raise)
            signal.setitimer(signal.ITIMER_REAL, RETRY_SECONDS, RETRY_SECONDS)
        if self._raised is not StopIgnored or (frame and is_user_frame(frame)):
            raise self._raised
