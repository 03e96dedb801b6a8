"""The execution of resource-based policies that decide among only the most urgent activities."""

import numpy as np

from rcpsp_lab.decoding.dispatching.dispatcher import Dispatcher
from rcpsp_lab.decoding.dispatching.formulas import Programs
from rcpsp_lab.decoding.dispatching.forward_pass import PARALLEL
from rcpsp_lab.decoding.project import Project


class ShortlistDispatcher:
    """A reactive dispatcher that shortlists the activities with the earliest latest starts.

    The time of a decision then does not grow with the project's width. A `Dispatcher` shortlists
    the lowest numbers, so this class runs one on a renumbered project.
    """

    def __init__(self, project: Project, size: int) -> None:
        instance = project.instance
        path = instance.heads_and_tails[1] + instance.durations
        if instance.calendars is not None:  # A path includes its pauses.
            end = project.earliest_finish.max()
            path = end - instance.latest_times(np.full(len(instance), end))[0]
        path[project.kept[project.running]] = path.max() + 1  # Running work is never put off.
        # No link of a policy leads to a longer path, so a stable sort keeps the order topological.
        order = instance.order[(-path[instance.order]).argsort(kind="stable")]
        renumbered = project.renumbered(order)
        self._dispatcher = Dispatcher(renumbered, PARALLEL, is_reactive=True, shortlist=size)
        number = np.zeros(len(instance), np.int64)
        number[project.kept] = np.arange(len(project))
        self._old_numbers = number[renumbered.kept]
        self._new_numbers = self._old_numbers.argsort()

    def starts(self, program: Programs, offsets: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """Return the start times in each scenario. All arrays have the project's own numbering."""
        inputs = (rows.take(self._old_numbers, axis=1) for rows in (offsets, durations))
        start, _ = self._dispatcher.run(program, *inputs)
        return start.take(self._new_numbers, axis=1)
