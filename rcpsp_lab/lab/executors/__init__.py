"""Where tasks run, and what happens when one fails."""

from collections import Counter, deque
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, Future
from queue import Empty, SimpleQueue
from typing import NamedTuple, Protocol

from rcpsp_lab.lab.executors.tasks import Outcome, Task
from rcpsp_lab.support.errors import InputError, RunError, TaskError

ATTEMPTS = 3
LOOK_SECONDS = 1


class Executor(Protocol):
    workers: int
    cpu: str

    def submit(self, task: Task) -> Future[Outcome]: ...

    def window(self) -> int:
        """How many tasks to have under way, so that no worker waits."""

    def withdraw(self, future: Future[Outcome]) -> None:
        """Its outcome is no longer wanted."""

    def close(self) -> None:
        """Stop at once, whatever is running."""


class Failure(NamedTuple):
    task: Task
    reason: str


def execute(executor: Executor, tasks: Iterable[Task]) -> Generator[Outcome | Failure, None, None]:
    """Results as they arrive.

    A worker's death fails other tasks than the one at fault. So a task that failed is tried
    again alone, and is given up only after it has also failed alone.
    """
    waiting, suspects = iter(tasks), deque[Task]()
    running: dict[Future[Outcome], Task] = {}
    arrived: SimpleQueue[Future[Outcome]] = SimpleQueue()
    failures = Counter[str]()

    def start(task: Task) -> None:
        future = executor.submit(task)
        running[future] = task
        future.add_done_callback(arrived.put)

    try:
        alone = False
        while True:
            if not running and (alone := bool(suspects)):
                start(suspects.popleft())
            while not (alone or suspects) and len(running) < executor.window():
                if (task := next(waiting, None)) is None:
                    break
                start(task)
            if not running:
                return
            try:
                future = arrived.get(timeout=LOOK_SECONDS)
            except Empty:
                executor.window()  # which notices if the workers are gone
                continue
            task = running.pop(future)
            try:
                outcome = future.result()
            except InputError:
                raise
            except Exception as error:
                failures[str(task)] += 1
                if failures[str(task)] < ATTEMPTS and not isinstance(error, TaskError):
                    suspects.appendleft(task)
                else:
                    yield Failure(task, _reason(error))
            else:
                yield outcome
    finally:
        for future in running:
            executor.withdraw(future)


def _reason(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        return (
            "its worker was terminated abruptly. If your own code crashed, or did not return "
            "within patience=, its traceback is above"
        )
    return str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
