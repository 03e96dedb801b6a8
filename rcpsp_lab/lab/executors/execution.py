"""Sends tasks to the workers in batches, and retries those that fail."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from queue import Empty, SimpleQueue
from typing import NamedTuple, Protocol

from rcpsp_lab.lab.executors.tasks import BatchResults, Outcome, Task
from rcpsp_lab.support.errors import InputError, RunError, TaskError

ATTEMPTS = 3  # for each task
MAX_BATCH_SIZE = 32
POLL_SECONDS = 1


class Executor(Protocol):
    """The interface of a set of workers, which are local processes or a Dask cluster."""

    workers: int
    cpu: str  # the name of the workers' processor

    def submit(self, tasks: list[Task]) -> Future[BatchResults]:
        """Have one worker run `perform_batch` on these tasks, which all belong to one job."""

    def window(self) -> int:
        """Return how many batches should be in flight, so that no worker is idle."""

    def withdraw(self, future: Future[BatchResults]) -> None:
        """Cancel a batch if possible, because its outcomes are no longer wanted."""

    def close(self) -> None:
        """Stop at once, even if tasks are running."""


class Failure(NamedTuple):
    """A task that was given up, with the reason."""

    task: Task
    reason: str


class _Batch(NamedTuple):
    """Tasks that go to one worker together, and which attempt at them this is."""

    tasks: list[Task]
    attempt: int = 1


class Execution:
    """The execution of a set of tasks. Iterating over it yields their results as they arrive.

    Tasks are sent in batches, because a round trip to a worker costs a good part of a short search.
    Tasks that a worker does not reach within the time for a batch are queued again.

    A worker's death also fails tasks that were not at fault. A failed batch is therefore retried
    while nothing else runs, and at the last attempt each of its tasks runs alone.
    """

    def __init__(
        self, executor: Executor, tasks: Iterable[Task], max_batch_size: int = MAX_BATCH_SIZE
    ) -> None:
        """Queue the tasks and send the first batches, of at most `max_batch_size` tasks each."""
        self._executor = executor
        self._batch_size = self._max_batch_size = max_batch_size
        self._waiting = deque(tasks)
        self._retries = deque[_Batch]()
        self._running: dict[Future[BatchResults], _Batch] = {}
        self._arrived: SimpleQueue[Future[BatchResults]] = SimpleQueue()
        self._send_more()

    def __iter__(self) -> Iterator[Outcome | Failure]:
        while self._running:
            try:
                future = self._arrived.get(timeout=POLL_SECONDS)
            except Empty:
                self._executor.window()  # This notices if the workers are gone.
                continue
            yield from self._unpack(future, self._running.pop(future))
            self._send_more()

    def close(self) -> None:
        """Withdraw the batches that are still in flight."""
        for future in self._running:
            self._executor.withdraw(future)

    def _send_more(self) -> None:
        """Send the next retry once nothing else runs, or else fill the window with new batches."""
        if self._retries:
            if not self._running:
                self._send(self._retries.popleft())
            return
        window = self._executor.window()
        waiting = self._waiting
        # The last tasks are shared evenly among the workers.
        size = min(self._batch_size, math.ceil(len(waiting) / window))
        while waiting and len(self._running) < window:
            self._send(_Batch([waiting.popleft() for _ in range(min(size, len(waiting)))]))

    def _send(self, batch: _Batch) -> None:
        future = self._executor.submit(batch.tasks)
        self._running[future] = batch
        future.add_done_callback(self._arrived.put)

    def _unpack(self, future: Future[BatchResults], batch: _Batch) -> Iterator[Outcome | Failure]:
        """Yield a finished batch's results, requeue its other tasks and adapt the batch size."""
        try:
            performed = future.result()
        except Exception as error:
            yield from self._retry_or_give_up(batch, error)
            return
        remaining = batch.tasks[len(performed) :]
        self._waiting.extendleft(reversed(remaining))
        self._batch_size = (
            len(performed) if remaining else min(2 * len(performed), self._max_batch_size)
        )
        for task, result in zip(batch.tasks, performed, strict=False):
            if isinstance(result, Exception):
                yield from self._retry_or_give_up(_Batch([task], batch.attempt), result)
            else:
                yield result

    def _retry_or_give_up(self, batch: _Batch, error: Exception) -> list[Failure]:
        """Queue a failed batch for another attempt, or return its tasks as failures."""
        if isinstance(error, InputError):
            raise error
        if batch.attempt == ATTEMPTS or isinstance(error, TaskError):
            return [Failure(task, _failure_reason(error)) for task in batch.tasks]
        attempt = batch.attempt + 1
        groups = [[task] for task in batch.tasks] if attempt == ATTEMPTS else [batch.tasks]
        self._retries.extendleft(_Batch(tasks, attempt) for tasks in reversed(groups))
        return []


def _failure_reason(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        return (
            "its worker was terminated abruptly. If your own code crashed, or did not return "
            "within patience=, its traceback is above"
        )
    return str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
