"""How tasks are handed to workers, and what happens when one fails."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from queue import Empty, SimpleQueue
from typing import NamedTuple, Protocol

from rcpsp_lab.lab.executors.tasks import Outcome, Performed, Task
from rcpsp_lab.support.errors import InputError, RunError, TaskError

ATTEMPTS = 3
LARGEST_BATCH = 32
LOOK_SECONDS = 1


class Executor(Protocol):
    workers: int
    cpu: str

    def submit(self, tasks: list[Task]) -> Future[Performed]:
        """Let one worker `perform_some` of these tasks, which are all of one job."""

    def window(self) -> int:
        """How many batches to have under way, so that no worker waits."""

    def withdraw(self, future: Future[Performed]) -> None:
        """Its outcomes are no longer wanted."""

    def close(self) -> None:
        """Stop at once, whatever is running."""


class Failure(NamedTuple):
    task: Task
    reason: str


class _Batch(NamedTuple):
    tasks: list[Task]
    attempt: int = 1


class Execution:
    """Tasks on their way through the workers. Iterate over it for the results as they arrive.

    Tasks travel in batches, since a trip costs a good part of a short search. Those that a worker
    does not get to in its time come back, and wait again.

    A worker's death fails other tasks than the one at fault. So a batch that failed is tried
    again alone, and at the last attempt each of its tasks is.
    """

    def __init__(
        self, executor: Executor, tasks: Iterable[Task], largest: int = LARGEST_BATCH
    ) -> None:
        """The first batches are sent at once."""
        self._executor = executor
        self._size = self._largest = largest
        self._waiting, self._suspects = deque(tasks), deque[_Batch]()
        self._running: dict[Future[Performed], _Batch] = {}
        self._arrived: SimpleQueue[Future[Performed]] = SimpleQueue()
        self._send_more()

    def __iter__(self) -> Iterator[Outcome | Failure]:
        while self._running:
            try:
                future = self._arrived.get(timeout=LOOK_SECONDS)
            except Empty:
                self._executor.window()  # which notices if the workers are gone
                continue
            yield from self._unpack(future, self._running.pop(future))
            self._send_more()

    def close(self) -> None:
        for future in self._running:
            self._executor.withdraw(future)

    def _send_more(self) -> None:
        if self._suspects:
            if not self._running:
                self._send(self._suspects.popleft())
            return
        window, waiting = self._executor.window(), self._waiting
        size = min(self._size, -(-len(waiting) // window))  # the last ones are shared out evenly
        while waiting and len(self._running) < window:
            self._send(_Batch([waiting.popleft() for _ in range(min(size, len(waiting)))]))

    def _send(self, batch: _Batch) -> None:
        future = self._executor.submit(batch.tasks)
        self._running[future] = batch
        future.add_done_callback(self._arrived.put)

    def _unpack(self, future: Future[Performed], batch: _Batch) -> Iterator[Outcome | Failure]:
        try:
            performed = future.result()
        except Exception as error:
            yield from self._failed(batch, error)
            return
        left = batch.tasks[len(performed) :]
        self._waiting.extendleft(reversed(left))
        self._size = len(performed) if left else min(2 * len(performed), self._largest)
        for task, result in zip(batch.tasks, performed, strict=False):
            if isinstance(result, Exception):
                yield from self._failed(_Batch([task], batch.attempt), result)
            else:
                yield result

    def _failed(self, batch: _Batch, error: Exception) -> list[Failure]:
        """Those of its tasks that are given up."""
        if isinstance(error, InputError):
            raise error
        if batch.attempt == ATTEMPTS or isinstance(error, TaskError):
            return [Failure(task, _reason(error)) for task in batch.tasks]
        attempt = batch.attempt + 1
        groups = [[task] for task in batch.tasks] if attempt == ATTEMPTS else [batch.tasks]
        self._suspects.extendleft(_Batch(tasks, attempt) for tasks in reversed(groups))
        return []


def _reason(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        return (
            "its worker was terminated abruptly. If your own code crashed, or did not return "
            "within patience=, its traceback is above"
        )
    return str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
