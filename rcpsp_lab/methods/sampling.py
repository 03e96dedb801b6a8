"""Random activity lists that respect precedence."""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, further, node_of
from rcpsp_lab.search.stream import below, unit


def sample_lists(
    stream: np.ndarray, network: Network, urgency: np.ndarray, count: int
) -> np.ndarray:
    """Regret-biased sampling (Kolisch 1996). With no urgencies, the choice is uniform."""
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
    waiting: np.ndarray,
    lists: np.ndarray,
) -> None:
    count, n = lists.shape
    for row in range(count):
        size, waiting[n] = 0, -1  # the network's padding never becomes eligible
        for j in range(n):
            waiting[j] = network.degree[0, j] + 1
            size = _count_off(j, waiting, eligible, size)
        for position in range(n):
            choice = (
                _by_regret(stream, urgency, eligible, size) if len(urgency) else below(stream, size)
            )
            size -= 1
            lists[row, position], eligible[choice] = eligible[choice], eligible[size]
            node = node_of(lists[row, position], 1)
            for slot in range(NEAR):
                size = _count_off(network.near[SLOTS * node + slot], waiting, eligible, size)
            for edge in further(network, node):
                size = _count_off(network.far[edge], waiting, eligible, size)


@inline
def _count_off(j: int, waiting: np.ndarray, eligible: np.ndarray, size: int) -> int:
    """Always write j after the eligible, and let it in only if it waits for nothing more."""
    waiting[j] -= 1
    eligible[np.uint64(size)] = j
    return size + (waiting[j] == 0)


@inline
def _by_regret(stream: np.ndarray, urgency: np.ndarray, eligible: np.ndarray, size: int) -> int:
    """Choose in proportion to one plus the lead over the least urgent that is eligible."""
    least, total = urgency[eligible[0]], 0
    for index in range(size):
        least, total = min(least, urgency[eligible[index]]), total + urgency[eligible[index]]
    left = urgency.dtype.type(np.float64(unit(stream)) * (total - size * (least - 1)))
    for index in range(size):
        left -= urgency[eligible[index]] - least + 1
        if left < 0:
            return index
    return size - 1
