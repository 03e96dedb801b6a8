"""Which activities of a list wait for no predecessor, as a bit for each position."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, further, node_of
from rcpsp_lab.decoding.simd import LANES, trailing_zeros, unlikely


class Readiness(NamedTuple):
    """The arrays by activity have a last element for the network's padding."""

    given: np.ndarray  # the list, in the order in which the pass reads it
    rank: np.ndarray  # each activity's position in it
    waiting: np.ndarray  # its predecessors that are not counted off
    ready: np.ndarray  # all clear between two lists


@register_jitable  # so kernels may call it too
def new_readiness(n: int) -> Readiness:
    return Readiness(
        np.empty(n, ACTIVITY),
        np.zeros(n + 1, ACTIVITY),
        np.zeros(n + 1, np.int32),
        np.zeros((n + LANES - 1) // LANES, np.uint64),
    )


@inline
def take_list(network: Network, side: int, order: np.ndarray, readiness: Readiness) -> None:
    given, rank, waiting, ready = readiness
    waiting[len(order)] = -1  # the padding never becomes ready
    for position in range(len(order)):
        j = order[position]
        given[position], rank[j], waiting[j] = j, position, network.degree[side, j]
        _mark_if_ready(ready, rank[j], waiting[j])


@inline
def free_successors(network: Network, side: int, j: int, readiness: Readiness) -> None:
    """Count j off for each of its successors, and mark those that then wait for nothing."""
    _, rank, waiting, ready = readiness
    node = node_of(j, side ^ 1)
    for slot in range(NEAR):
        successor = network.near[SLOTS * node + slot]
        waiting[successor] -= 1
        _mark_if_ready(ready, rank[successor], waiting[successor])
    if unlikely(network.near[SLOTS * node + NEAR] > 0):
        for edge in further(network, node):
            successor = network.far[edge]
            waiting[successor] -= 1
            _mark_if_ready(ready, rank[successor], waiting[successor])


@inline
def respect_precedence(
    network: Network, side: int, order: np.ndarray, readiness: Readiness
) -> None:
    """Rewrite the order by always taking its first activity that is ready."""
    take_list(network, side, order, readiness)
    given, ready = readiness.given, readiness.ready
    for position in range(len(order)):
        word = np.uint64(0)
        while not ready[word]:
            word += np.uint64(1)
        j = given[np.uint64(LANES) * word + np.uint64(trailing_zeros(ready[word]))]
        ready[word] &= ready[word] - np.uint64(1)
        order[position] = j
        free_successors(network, side, j, readiness)


@inline
def _mark_if_ready(ready: np.ndarray, rank: int, waiting: int) -> None:
    """Set bit `rank` if nothing is waited for, without a branch that the CPU would mispredict."""
    ready[rank >> np.uint8(6)] |= np.uint64(waiting == 0) << (rank & np.uint8(63))
