"""Work for the workers during the seconds in which the parent opens MLflow."""

import time
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor, Future
from itertools import islice

from rcpsp_lab.lab.executors import Executor
from rcpsp_lab.lab.tasks import Outcome, Task

EARLY_TASKS = 200  # for each worker


class HeadStart:
    """An executor that has been given its first tasks early, and hands their results on later."""

    def __init__(self, executor: Executor, tasks: Iterable[Task]) -> None:
        self._executor, self.workers, self.cpu = executor, executor.workers, executor.cpu
        self._began = self._last_arrival = time.monotonic()
        early = islice(tasks, EARLY_TASKS * self.workers)
        self._early = {str(task): executor.submit(task) for task in early}
        for future in self._early.values():
            future.add_done_callback(self._note_arrival)

    def end(self) -> float:
        """Take back what no worker has begun, or a dead one has lost. Gives the seconds of work."""
        is_busy = not all(future.done() for future in self._early.values())
        seconds = (time.monotonic() if is_busy else self._last_arrival) - self._began
        self._early = {
            task: future
            for task, future in self._early.items()
            if not (future.cancel() or _is_lost(future))
        }
        return seconds

    def submit(self, task: Task) -> Future[Outcome]:
        return self._early.pop(str(task), None) or self._executor.submit(task)

    def window(self) -> int:
        return self._executor.window()

    def close(self) -> None:
        self._executor.close()

    def _note_arrival(self, future: Future[Outcome]) -> None:
        self._last_arrival = time.monotonic()


def _is_lost(future: Future[Outcome]) -> bool:
    return future.done() and isinstance(future.exception(), BrokenExecutor)
