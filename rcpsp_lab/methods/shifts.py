"""The neighbourhood of the local searches: move one activity in a list that respects precedence."""

import numpy as np

from rcpsp_lab.search.search import Search


class Shifts:
    def __init__(self, search: Search) -> None:
        self._project, self._rng = search.project, search.rng
        self._before = [set(each.tolist()) for each in search.project.predecessors]
        self._after = [set(each.tolist()) for each in search.project.successors]

    def first_list(self) -> list[int]:
        """By latest finish time. Ties go to the lower number, so it respects precedence."""
        return list(np.argsort(self._project.latest_finish, kind="stable").tolist())

    def neighbour(self, order: list[int]) -> tuple[int, list[int]]:
        """A random activity, and the list with it moved to a random other place between its last
        predecessor and its first successor. If it has no such place, the list stays as it is.
        """
        position = low = high = int(self._rng.random() * len(order))
        j, last = order[position], len(order) - 1
        before, after = self._before[j], self._after[j]
        while low > 0 and order[low - 1] not in before:
            low -= 1
        while high < last and order[high + 1] not in after:
            high += 1
        target = low + int(self._rng.random() * (high - low))
        moved = order.copy()
        if low < high:
            moved.insert(target + (target >= position), moved.pop(position))
        return j, moved
