"""End a user's method that would otherwise run for ever.

The counter stops a method only when the method calls it, and only by an exception. That leaves
two ways to hang: to stop calling it, and to catch the exception with a bare `except:`.
"""

import ctypes
import faulthandler
import os
import signal
import sys
import threading
import time
import traceback
from types import FrameType
from typing import Any, ClassVar

from rcpsp_lab.search.counter import Counter, Finished
from rcpsp_lab.search.own_code import is_own_frame, package_of

PATIENCE = 60.0  # seconds without a schedule
GRACE = 2.0  # seconds past a limit in seconds, in which a method may still submit its result
TICK = 0.2
MOST_STOPS = 100
# Time inside these is not held against a method: a compiler, an import, a debugger.
EXCUSED = {"numba", "importlib", "bdb", "pydevd", "_pydevd_bundle"}


class Stalled(BaseException):
    """The method made no schedule for too long."""


class StopIgnored(BaseException):
    """The method keeps catching `Finished`."""


class Watchdog:
    """Watches the thread that enters it."""

    # An exception cannot reach code that never returns to Python, such as an endless compiled
    # loop. A worker process sets this, and then prints its traceback and exits instead.
    may_end_process: ClassVar[bool] = False

    def __init__(self, counter: Counter, patience: float) -> None:
        self._counter, self._patience = counter, patience
        self._limit = counter.budget.seconds
        self._watched = threading.get_ident()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._stops = 0
        self._raised: type[BaseException] | None = None
        # A signal also ends a wait, such as `time.sleep`, but only in the main thread.
        self._signals = os.name == "posix" and threading.current_thread() is threading.main_thread()
        self._tracer = sys.gettrace()

    def __enter__(self) -> None:
        self._entry = sys._getframe(1)
        self._counter.before_stop = self._count_stop
        if self._signals:
            self._handler = signal.signal(signal.SIGUSR2, self._raise)
        self._postpone_exit()
        self._thread.start()

    def __exit__(self, kind: object, error: BaseException | None, trace: Any) -> None:
        self._done.set()
        self._thread.join()
        if self.may_end_process:
            faulthandler.cancel_dump_traceback_later()
        if self._stops > MOST_STOPS:
            sys.settrace(self._tracer)
        if self._signals:
            signal.signal(signal.SIGUSR2, self._handler or signal.SIG_DFL)
        if self._raised and isinstance(error, Exception):  # compiled code may turn it into another
            raise self._raised().with_traceback(trace) from None

    def _watch(self) -> None:
        counter, limit = self._counter, self._limit
        seen, active = counter.schedules, time.monotonic()
        while not self._done.wait(TICK):
            frames = self._frames(sys._current_frames()[self._watched])
            if counter.schedules != seen or any(package_of(each) in EXCUSED for each in frames):
                seen, active = counter.schedules, time.monotonic()
                self._postpone_exit()
            if limit and counter.elapsed < limit + GRACE:
                continue
            silence = time.monotonic() - active
            if limit and counter.trace and silence > GRACE:
                self._interrupt(Finished)
            elif silence > self._patience:
                self._interrupt(Stalled)

    def _postpone_exit(self) -> None:
        if self.may_end_process:
            seconds = self._patience + (self._limit or 0) + 3 * GRACE
            faulthandler.dump_traceback_later(seconds, exit=True)

    def _interrupt(self, exception: type[BaseException]) -> None:
        self._raised = exception
        if self._signals:
            signal.pthread_kill(self._watched, signal.SIGUSR2)
        else:
            thread = ctypes.c_ulong(self._watched)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(exception))

    def _raise(self, number: int, frame: FrameType | None) -> None:
        if self._raised and not self._done.is_set():
            raise self._raised

    def _count_stop(self) -> None:
        """After many stops, raise from the method's next line: that of its `except:` clause,
        which lies outside the `try`.
        """

        def trace(frame: FrameType, event: str, argument: Any) -> Any:
            if event == "line":
                raise StopIgnored
            return trace

        self._stops += 1
        if self._stops > MOST_STOPS:
            for frame in filter(is_own_frame, self._frames(sys._getframe())):
                frame.f_trace = trace
            sys.settrace(lambda *call: None)  # switches tracing on, but for no new frame

    def _frames(self, innermost: FrameType) -> list[FrameType]:
        """Those inside the watched block."""
        frames = []
        for frame, _ in traceback.walk_stack(innermost):
            if frame is self._entry:
                break
            frames.append(frame)
        return frames
