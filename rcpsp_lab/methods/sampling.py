"""Random activity lists that respect precedence."""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, far_edges, node_of
from rcpsp_lab.search.stream import below, unit


def sample_lists(
    stream: np.ndarray, network: Network, urgency: np.ndarray, count: int
) -> np.ndarray:
    """Draw `count` activity lists by regret-based biased random sampling (Kolisch 1996).

    A higher `urgency` makes an activity more likely to come next. If that array is empty, the
    choice is uniform.
    """
    n = len(network.duration)
    lists = np.empty((count, n), ACTIVITY)
    _sample(stream, network, urgency, np.empty(n + 1, ACTIVITY), np.empty(n + 1, np.int32), lists)
    return lists


@in_place
def _sample(
    stream: np.ndarray,
    network: Network,
    urgency: np.ndarray,
    eligible: np.ndarray,
    in_degree: np.ndarray,
    lists: np.ndarray,
) -> None:
    """Fill each row of `lists`. `eligible` and `in_degree` are scratch arrays."""
    count, n = lists.shape
    for row in range(count):
        size, in_degree[n] = 0, -1  # the network's padding never becomes eligible
        for j in range(n):
            in_degree[j] = network.degree[0, j] + 1
            size = _decrement_in_degree(j, in_degree, eligible, size)
        for position in range(n):
            choice = (
                _by_regret(stream, urgency, eligible, size) if len(urgency) else below(stream, size)
            )
            size -= 1
            lists[row, position], eligible[choice] = eligible[choice], eligible[size]
            node = node_of(lists[row, position], 1)  # side 1 lists the successors
            # The first NEAR of them are in `near`, padded to that number, and any others in `far`.
            for slot in range(NEAR):
                size = _decrement_in_degree(
                    network.near[SLOTS * node + slot], in_degree, eligible, size
                )
            for edge in far_edges(network, node):
                size = _decrement_in_degree(network.far[edge], in_degree, eligible, size)


@inline
def _decrement_in_degree(j: int, in_degree: np.ndarray, eligible: np.ndarray, size: int) -> int:
    """Decrement the in-degree of j, make it eligible at 0, and return the number of eligible.

    To avoid a branch, j is always written after the eligible activities, but counted only at 0.
    """
    in_degree[j] -= 1
    eligible[np.uint64(size)] = j
    return size + (in_degree[j] == 0)


@inline
def _by_regret(stream: np.ndarray, urgency: np.ndarray, eligible: np.ndarray, size: int) -> int:
    """Draw a position among the eligible activities, in proportion to one plus their regret.

    The regret is the activity's urgency less the lowest urgency of any eligible activity.
    """
    lowest, total = urgency[eligible[0]], 0
    for index in range(size):
        lowest, total = min(lowest, urgency[eligible[index]]), total + urgency[eligible[index]]
    left = urgency.dtype.type(np.float64(unit(stream)) * (total - size * (lowest - 1)))
    for index in range(size):
        left -= urgency[eligible[index]] - lowest + 1
        if left < 0:
            return index
    return size - 1
