"""The links between activities, as the kernels see them."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.simd import unlikely
from rcpsp_lab.problem.limits import Integers

ACTIVITY = np.uint16
NEAR = 3  # neighbours that are read without a loop; PSPLIB's activities have no more
SLOTS = 4


class Network(NamedTuple):
    """Precedence in both directions: side 0 holds predecessors and side 1 successors.

    A backward pass reads the same arrays with the sides swapped. With node = 2 j + side, `near`
    holds from SLOTS × node on the first neighbours of j, padded with the index n, and then
    the number of further ones. Those are in `far`, from `first[node]` on.

    Any link with a lag is a gap: the least time from a finish to the next start. It is the same
    in both directions. A network has both `gaps` and `releases`, or neither. Then it is of another
    type, which compiles none of this.
    """

    duration: np.ndarray  # its type is that of every time
    near: np.ndarray
    far: np.ndarray
    first: np.ndarray
    degree: np.ndarray  # sides × activities
    gaps: np.ndarray | None  # for each element of `near`, and then of `far`
    releases: np.ndarray | None  # for each activity and the padding
    has_plain_precedence: bool  # whether only another's finish can make an activity eligible
    never: int  # later than any time


@inline
def node_of(j: int, side: int) -> np.int64:
    return 2 * np.int64(j) + np.int64(side)


@inline
def further(network: Network, node: np.int64) -> range:
    """The positions in `far` of a node's further neighbours."""
    return range(np.uint64(network.first[node]), np.uint64(network.first[node + 1]))


@inline
def after_near(network: Network, slot: int, finish: int) -> int:
    """The earliest start that the link at `near[slot]` allows after this finish."""
    return _after(network.gaps, slot, finish, network.never)


@inline
def after_far(network: Network, edge: int, finish: int) -> int:
    return _after(network.gaps, len(network.near) + np.int64(edge), finish, network.never)


@inline
def _after(gaps: np.ndarray | None, link: int, finish: int, never: int) -> int:
    if gaps is None:
        return finish
    is_placed = finish < never - 1  # schemes mark the others by never, or by one less
    return max(0, finish + gaps[link]) if is_placed else finish


@inline
def release(network: Network, side: int, j: int, finish: np.ndarray) -> np.int64:
    """The earliest start that j and its neighbours allow. The padding, finish[n], must be 0."""
    near, slot = network.near, SLOTS * node_of(j, side)
    latest = max(
        after_near(network, slot, finish[near[slot]]),
        after_near(network, slot + 1, finish[near[slot + 1]]),
        after_near(network, slot + 2, finish[near[slot + 2]]),
    )
    if unlikely(near[slot + NEAR] > 0):
        for edge in further(network, node_of(j, side)):
            latest = max(latest, after_far(network, edge, finish[network.far[edge]]))
    return not_before(network.releases, side, j, np.int64(latest))


@inline
def not_before(releases: np.ndarray | None, side: int, j: int, time: np.int64) -> np.int64:
    """That time or the release date. A backward pass meets those only in `steps.write_starts`."""
    if releases is None:
        return time
    return time if side else max(time, np.int64(releases[j]))


def network_of(
    duration: np.ndarray,
    arcs: Integers,
    gaps: Integers | None,
    has_plain_precedence: bool,
    releases: Integers | None = None,
) -> Network:
    n = len(duration)
    counts, first, places = storage_of(n, arcs)
    split = SLOTS * len(counts)
    both = np.full(split + first[-1], n, ACTIVITY)  # `near`, then `far`
    both[places], both[NEAR:split:SLOTS] = arcs, np.diff(first)
    placed_gaps = ready = None
    if gaps is not None or releases is not None:
        placed_gaps, ready = np.zeros(len(both), duration.dtype), np.zeros(n + 1, duration.dtype)
        placed_gaps[places] = 0 if gaps is None else gaps[:, None]
        ready[:n] = 0 if releases is None else releases
    return Network(
        duration,
        both[:split],
        both[split:],
        first.astype(np.uint32),
        np.ascontiguousarray(counts[: 2 * n].reshape(n, 2).T, np.int32),
        placed_gaps,
        ready,
        has_plain_precedence,
        never=int(np.iinfo(duration.dtype).max) // 2,
    )


class Storage(NamedTuple):
    """Where a network keeps its arcs."""

    counts: Integers  # each node's neighbours; the padding has two nodes too
    first: Integers
    places: Integers  # for each arc: where its two ends stand in `near` followed by `far`


def storage_of(n: int, arcs: Integers) -> Storage:
    nodes = (2 * arcs[:, ::-1] + np.arange(2)).ravel()  # each arc is seen from both of its ends
    counts = np.bincount(nodes, minlength=2 * n + 2)
    first = np.append(0, np.maximum(counts - NEAR, 0).cumsum())
    rank = np.empty_like(nodes)  # among the node's neighbours
    earlier = (counts.cumsum() - counts).repeat(counts)  # the neighbours of all lower nodes
    rank[nodes.argsort(kind="stable")] = np.arange(len(nodes)) - earlier
    in_far = SLOTS * len(counts) + first[nodes] + rank - NEAR
    return Storage(
        counts, first, np.where(rank < NEAR, SLOTS * nodes + rank, in_far).reshape(-1, 2)
    )
