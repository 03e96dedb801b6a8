"""Encodings, which map an individual's genes to a priority list in forward order."""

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
    """Encodes an individual as a random key in [0, 1) for each activity (Bean 1994).

    The activity with the highest priority goes first. The priority is the key itself. With
    `longest_path` it is (1 + key) / 2 times the longest path from the activity's start to the end.

    With `delays`, n delay keys follow, one for each step of the pass or for each activity.
    """

    longest_path: bool = False
    delays: Literal["none", "step", "activity"] = "none"

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        width = search.activities * (1 if self.delays == "none" else 2)
        return units(search.stream, count * width).reshape(count, width)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(_descending(genes, *self._scale(search)))

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        # The priorities are evenly spaced. With `longest_path` their keys may lie outside [0, 1),
        # because keys inside it cannot express every order.
        weight, offset = self._scale(search)
        priority = 1 - (positions(lists) + np.float32(0.5)) / np.float32(search.activities)
        genes = genes.copy()
        genes[:, : search.activities] = priority / weight - offset
        return genes

    def _scale(self, search: GeneticSearch) -> tuple[np.ndarray, np.float32]:
        """Return the weights and the offset in the formula priority = weight × (offset + key)."""
        if not self.longest_path:
            return np.ones(search.activities, np.float32), np.float32(0)
        path = np.maximum(search.project.urgency + search.project.network.duration, 0.5)
        return (path / path.max() / 2).astype(np.float32), np.float32(1)


@part
class PriorityValues:
    """Encodes an individual as an integer below n for each activity (Can, Ferland and Anh 2004).

    The activity with the smallest value goes first.
    """

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        n = search.activities
        return integers(search.stream, n, count * n).astype(ACTIVITY).reshape(count, n)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(genes)

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return positions(lists)


@part
class ActivityList:
    """Encodes an individual as the priority list itself (Hartmann 1998)."""

    holds_lists: ClassVar[bool] = True

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        return sample_lists(search.stream, search.project.network, np.empty(0, np.int64), count)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return genes

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return lists


def holds_lists(encoding: object) -> bool:
    """Return whether the encoding's genes are activity lists."""
    return getattr(encoding, "holds_lists", False)


def delay_keys(encoding: object) -> str:
    """Return what the encoding's delay keys belong to: "step", "activity" or "none"."""
    return getattr(encoding, "delays", "none")


class OnLists:
    """Base class of the operators that work only on activity lists."""

    def misfit(self, algorithm: Parts) -> str | None:
        return None if holds_lists(algorithm.encoding) else "it needs activity lists"


@kernel
def positions(lists: np.ndarray) -> np.ndarray:
    """Return each activity's position in each list."""
    result = np.empty_like(lists)
    for row in range(len(lists)):
        for position in range(lists.shape[1]):
            result[row, lists[row, position]] = position
    return result


@kernel
def _descending(genes: np.ndarray, weight: np.ndarray, offset: np.float32) -> np.ndarray:
    """Return integer sort keys whose ascending order is the descending order of priority."""
    values = np.empty((len(genes), len(weight)), np.int32)
    for row in range(len(genes)):
        for j in range(len(weight)):
            # A float's bits sort like the float, once those of a negative number are flipped.
            bits = np.float32(weight[j] * (offset + genes[row, j])).view(np.int32)
            values[row, j] = ~(bits ^ (bits >> 31 & 0x7FFFFFFF))
    return values
