"""What genes mean. Each encoding stands for a priority list in forward order."""

from typing import ClassVar, Literal

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.sampling import sample_lists
from rcpsp_lab.search.stream import integers, units
from rcpsp_lab.support.parameters import part


@part
class RandomKeys:
    """A key in [0, 1) for each activity (Bean 1994), and as many delay keys if asked.

    The highest priority goes first. It is the key itself, or with `longest_path` the longest
    path from the activity's start to the end, times (1 + key) / 2. A delay key belongs to a
    step of the scheme or to an activity.
    """

    longest_path: bool = False
    delays: Literal["none", "step", "activity"] = "none"

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        width = search.activities * (1 if self.delays == "none" else 2)
        return units(search.stream, count * width).reshape(count, width)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(_descending(genes, *self._scale(search)))

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        # Evenly spaced priorities. With `longest_path` their keys may lie outside [0, 1):
        # keys inside it cannot express every order.
        weight, offset = self._scale(search)
        priority = 1 - (positions(lists) + np.float32(0.5)) / np.float32(search.activities)
        genes = genes.copy()
        genes[:, : search.activities] = priority / weight - offset
        return genes

    def _scale(self, search: GeneticSearch) -> tuple[np.ndarray, np.float32]:
        """Priority = weight × (offset + key)."""
        if not self.longest_path:
            return np.ones(search.activities, np.float32), np.float32(0)
        path = np.maximum(search.project.tail + search.project.network.duration, 0.5)
        return (path / path.max() / 2).astype(np.float32), np.float32(1)


@part
class PriorityValues:
    """A whole number below n for each activity; the smallest goes first (Can et al. 2004)."""

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        n = search.activities
        return integers(search.stream, n, count * n).astype(ACTIVITY).reshape(count, n)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(genes)

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return positions(lists)


@part
class ActivityList:
    """The priority list itself (Hartmann 1998)."""

    holds_lists: ClassVar[bool] = True

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        return sample_lists(search.stream, search.project.network, np.empty(0, np.int64), count)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return genes

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return lists


def holds_lists(encoding: object) -> bool:
    return getattr(encoding, "holds_lists", False)


def delay_keys(encoding: object) -> str:
    return getattr(encoding, "delays", "none")


class OnLists:
    """A part that works on activity lists alone."""

    def misfit(self, algorithm: Parts) -> str | None:
        return None if holds_lists(algorithm.encoding) else "it needs activity lists"


@kernel
def positions(lists: np.ndarray) -> np.ndarray:
    """Where each activity stands in each list."""
    result = np.empty_like(lists)
    for row in range(len(lists)):
        for position in range(lists.shape[1]):
            result[row, lists[row, position]] = position
    return result


@kernel
def _descending(genes: np.ndarray, weight: np.ndarray, offset: np.float32) -> np.ndarray:
    """Whole numbers that fall as the priorities rise."""
    values = np.empty((len(genes), len(weight)), np.int32)
    for row in range(len(genes)):
        for j in range(len(weight)):
            # A float's bits sort as it does, once those of a negative number are flipped.
            bits = np.float32(weight[j] * (offset + genes[row, j])).view(np.int32)
            values[row, j] = ~(bits ^ (bits >> 31 & 0x7FFFFFFF))
    return values
