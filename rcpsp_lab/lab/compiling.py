"""Compiling for one project on two cores.

A scheme takes as long to compile as all other kernels together. So a second process compiles
those others, and the search finds them in the cache when it gets to them.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from numba.core import event

from rcpsp_lab.lab.config.building import solver_for_task
from rcpsp_lab.lab.executors import local
from rcpsp_lab.lab.tasks import Task
from rcpsp_lab.search.solver import rehearse


@contextmanager
def when_compiling(action: Callable[[], None]) -> Iterator[None]:
    """Call it once, if within this block any kernel is not found in the cache."""
    with event.install_listener("numba:compile", _FirstKernel(action)):
        yield


@contextmanager
def helped_to_compile(task: Task) -> Iterator[None]:
    """The helper starts only if there is something to compile. Nothing depends on its success."""

    def start() -> None:
        helper = local.SPAWN.Process(target=_help, args=[task], daemon=True)
        with local.main_module_hidden(), local.shielded():
            helper.start()
        stack.callback(helper.join)
        stack.callback(helper.kill)

    with ExitStack() as stack, when_compiling(start):
        yield


def _help(task: Task) -> None:
    local.follow_parent()
    rehearse(task.instance, solver_for_task(task.blueprint))


class _FirstKernel(event.Listener):
    """numba tells of each function that it compiles, and of none that it finds in its cache."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._is_done = action, False

    def on_start(self, compiling: event.Event) -> None:
        is_ours = compiling.data["dispatcher"].py_func.__module__.startswith("rcpsp_lab.")
        if is_ours and not self._is_done:
            self._is_done = True
            self._action()

    def on_end(self, compiling: event.Event) -> None:
        pass
