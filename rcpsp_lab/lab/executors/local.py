"""Worker processes on this machine."""

from concurrent.futures import BrokenExecutor, Future

from rcpsp_lab.lab.executors import processes
from rcpsp_lab.lab.tasks import Outcome, Task, perform
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.search.stream import new_stream, units
from rcpsp_lab.support.shell import WINDOWS
from rcpsp_lab.support.text import warn


class LocalExecutor:
    def __init__(self, workers: int | None) -> None:
        self.workers, most = workers or processes.core_count(), processes.MOST_ON_WINDOWS
        if WINDOWS and self.workers > most:
            warn(f"Windows allows {most} local workers; executor=dask has no such limit")
            self.workers = most
        self.cpu = cpu_name()
        self._pool = processes.Pool(self.workers)
        for _ in range(self.workers):
            self._pool.submit(_load_compiler)

    def submit(self, task: Task) -> Future[Outcome]:
        try:
            return self._pool.submit(perform, task)
        except BrokenExecutor:
            self._pool.close()
            self._pool = processes.Pool(self.workers)
            return self.submit(task)

    def window(self) -> int:
        return 3 * self.workers

    def withdraw(self, future: Future[Outcome]) -> None:
        """It is left to run. Few are waiting, and loky's pool cannot end with a cancelled one."""

    def close(self) -> None:
        self._pool.close()


def _load_compiler() -> None:
    """numba takes a second to set itself up, at the first call of any kernel."""
    units(new_stream(0, ""), 0)
