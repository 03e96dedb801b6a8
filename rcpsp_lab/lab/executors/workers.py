"""The workers of one command, which its jobs share."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from typing import Any, Self

from rcpsp_lab.lab.config.schema import Settings
from rcpsp_lab.lab.executors import Executor
from rcpsp_lab.lab.executors.cluster import DaskExecutor
from rcpsp_lab.lab.executors.local import LocalExecutor, main_module_hidden

FEW = 40  # items, which this process is done with before a worker is ready


class Workers:
    """Local ones start at once, so that they are ready when the parent is."""

    def __init__(self, settings: Settings) -> None:
        self._open = ExitStack()
        self._current: tuple[object, Executor] | None = None
        if settings.executor.kind == "local":
            self.executor(settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    def executor(self, settings: Settings) -> Executor:
        """The one that is running, unless these settings ask for another."""
        wanted = settings.executor, settings.workers
        if not self._current or self._current[0] != wanted:
            self._open.close()
            self._current = None
            self._open.enter_context(main_module_hidden())
            executor: Executor
            if settings.executor.kind == "dask":
                executor = DaskExecutor(settings.workers, settings.executor.address)
            else:
                executor = LocalExecutor(settings.workers)
            self._open.callback(executor.close)
            self._current = wanted, executor
        return self._current[1]

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], meanwhile: Callable[[], object]
    ) -> Iterable[Any]:
        """Like `map`, on the local workers if there are some and it pays."""
        local = getattr(self._current and self._current[1], "map", None)
        if not local or len(items) <= FEW:
            return map(function, items)
        try:
            results = local(function, items)
            meanwhile()
            return list(results)
        except BrokenExecutor:  # a worker has died, and the first task will replace it
            return map(function, items)
