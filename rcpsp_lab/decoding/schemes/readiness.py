"""Tracking of the precedence-feasible activities of a list, as a bit set.

An activity is *ready* when all its predecessors are done. Bits are indexed by position in the list,
so the lowest set bit is the ready activity with the highest priority. `side` is 0 in a forward
pass and 1 in a backward pass, in which predecessors and successors swap roles.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, far_edges, node_of
from rcpsp_lab.decoding.simd import LANES, trailing_zeros, unlikely


class Readiness(NamedTuple):
    """The state of a topological sort of one list.

    The arrays that are indexed by activity have an extra element for the network's padding.
    """

    priority_list: np.ndarray  # the list, in the order in which the pass reads it
    rank: np.ndarray  # each activity's position in that list
    waiting: np.ndarray  # each activity's number of predecessors that are not done
    ready: np.ndarray  # a bit for each position; all bits are 0 between two lists


@register_jitable  # so kernels may call it too
def new_readiness(n: int) -> Readiness:
    """Allocate the arrays for a project with n activities."""
    return Readiness(
        np.empty(n, ACTIVITY),
        np.zeros(n + 1, ACTIVITY),
        np.zeros(n + 1, np.int32),
        np.zeros((n + LANES - 1) // LANES, np.uint64),
    )


@inline
def begin_list(network: Network, side: int, order: np.ndarray, readiness: Readiness) -> None:
    """Start on a new list: record its positions, and mark the activities without predecessors."""
    priority_list, rank, waiting, ready = readiness
    waiting[len(order)] = -1  # the padding never becomes ready
    for position in range(len(order)):
        j = order[position]
        priority_list[position], rank[j], waiting[j] = j, position, network.degree[side, j]
        _mark_if_ready(ready, rank[j], waiting[j])


@inline
def free_successors(network: Network, side: int, j: int, readiness: Readiness) -> None:
    """Decrement the in-degree of each successor of j, and mark those that become ready."""
    _, rank, waiting, ready = readiness
    node = node_of(j, side ^ 1)  # the opposite side lists the successors
    # The first NEAR successors are in `near`, padded to that number, and any others in `far`.
    for slot in range(NEAR):
        successor = network.near[SLOTS * node + slot]
        waiting[successor] -= 1
        _mark_if_ready(ready, rank[successor], waiting[successor])
    if unlikely(network.near[SLOTS * node + NEAR] > 0):
        for edge in far_edges(network, node):
            successor = network.far[edge]
            waiting[successor] -= 1
            _mark_if_ready(ready, rank[successor], waiting[successor])


@inline
def respect_precedence(
    network: Network, side: int, order: np.ndarray, readiness: Readiness
) -> None:
    """Make `order` precedence-feasible in place, by always taking its first ready activity.

    This is Kahn's topological sort, with list positions as priorities. A prefix that already
    respects precedence stays as it is.
    """
    begin_list(network, side, order, readiness)
    priority_list, ready = readiness.priority_list, readiness.ready
    for position in range(len(order)):
        word = np.uint64(0)  # an unsigned index saves numba's test for a negative one
        while not ready[word]:
            word += np.uint64(1)
        j = priority_list[np.uint64(LANES) * word + np.uint64(trailing_zeros(ready[word]))]
        ready[word] &= ready[word] - np.uint64(1)  # clear the lowest set bit
        order[position] = j
        free_successors(network, side, j, readiness)


@inline
def _mark_if_ready(ready: np.ndarray, rank: int, waiting: int) -> None:
    """Set bit `rank` if `waiting` is 0, without a branch that the CPU would mispredict."""
    # The shift and the mask give the word, rank // 64, and the bit within it, rank % 64.
    ready[rank >> np.uint8(6)] |= np.uint64(waiting == 0) << (rank & np.uint8(63))
