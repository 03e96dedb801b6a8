"""A few generations without any pass, which compile the parts' kernels but no scheme."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from rcpsp_lab.decoding.memory import Memory
from rcpsp_lab.decoding.windowed import Windows
from rcpsp_lab.methods.genetic.state import GeneticSearch
from rcpsp_lab.search.counter import Counter, Finished
from rcpsp_lab.search.schedules import Choices, Schedules


def rehearse(search: GeneticSearch) -> None:
    """Nothing that it finds is of any use. Only the compiled kernels remain."""
    search.counter = _StandIn(search.project, search.budget, lower_bound=-1)
    with suppress(Finished):
        search.algorithm.loop.run(search)
    search.vitals.log_latest()


class _StandIn(Counter):
    """In place of each pass, the activities run one after another."""

    def windowed(
        self,
        memory: Memory,
        lists: np.ndarray,
        backward: np.ndarray,
        windows: Windows,
        modes: Choices = None,
    ) -> tuple[np.ndarray, Schedules]:
        return np.arange(len(lists)), self._in_a_row(lists, modes)

    def _run(
        self,
        scheme: Callable[..., Any],
        profile: Any,
        lists: np.ndarray,
        backward: np.ndarray,
        modes: Choices,
        *options: Any,
    ) -> Schedules:
        return self._in_a_row(lists, modes)

    def _in_a_row(self, lists: np.ndarray, modes: Choices) -> Schedules:
        durations = np.broadcast_to(self._project.durations_in(modes), lists.shape)
        finish = durations.cumsum(axis=1, dtype=durations.dtype)
        made = Schedules(np.ascontiguousarray(finish - durations), finish[:, -1].astype(np.int64))
        self.best_makespan = int(made.makespan.min())
        return made.in_modes(modes)
