"""The precedence network in the array layout that the kernels read.

Throughout the kernels, `side` is 0 in a forward pass and 1 in a backward pass. A backward pass is a
forward pass in mirrored time, in which predecessors and successors swap roles. So
`node_of(j, side)` lists the predecessors of j in a pass, and `node_of(j, side ^ 1)` its successors.

Kernels often cast an index to `np.uint64`. numba tests each signed index for being negative, to
count it from the end as Python does, and an unsigned index saves that test.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.simd import unlikely
from rcpsp_lab.problem.limits import Integers

ACTIVITY = np.uint16  # the type of an activity's number
NEAR = 3  # the neighbours that are read without a loop; PSPLIB's activities have no more
SLOTS = 4  # the elements of `Network.near` for each node: NEAR neighbours and a count


class Network(NamedTuple):
    """The adjacency lists of a project, for both predecessors and successors.

    Each activity j has two *nodes*: node 2j lists its predecessors and node 2j + 1 its successors.
    From index SLOTS × node on, `near` holds the node's first NEAR neighbours and then the number of
    its further ones, which are in `far`. Unused slots hold the *padding activity* n, so that they
    can be read without a branch. Arrays that are indexed by a neighbour therefore have n + 1
    elements.

    A minimum time lag of any type is stored as a *gap*: the minimum time from the predecessor's
    finish to the successor's start. It is the same in both directions. `gaps` and `releases` are
    either both arrays or both None. In the second case numba compiles no code for them.
    """

    duration: np.ndarray  # each activity's duration; its dtype is that of all times
    near: np.ndarray  # SLOTS elements for each node: its first NEAR neighbours, and a count
    far: np.ndarray  # the neighbours beyond the first NEAR, node after node
    first: np.ndarray  # each node's first index in `far`
    degree: np.ndarray  # 2 × activities: the numbers of predecessors and of successors
    gaps: np.ndarray | None  # the gap of each element of `near`, and then of `far`
    # By side and activity: the release date. Those of a backward pass are deadlines in mirrored
    # time, and are 0 until `Scratch` sets them.
    releases: np.ndarray | None
    # True if only another activity's finish can make one eligible: there are no lags, release dates
    # or capacity changes.
    waits_only_for_finishes: bool
    never: int  # a time later than any real one, which marks unscheduled activities


@inline
def node_of(j: int, side: int) -> np.int64:
    """Return the node that lists the predecessors of j (side 0) or its successors (side 1)."""
    return 2 * np.int64(j) + np.int64(side)


@inline
def far_edges(network: Network, node: np.int64) -> range:
    """Return the indices in `far` of a node's neighbours beyond the first NEAR."""
    return range(np.uint64(network.first[node]), np.uint64(network.first[node + 1]))


@inline
def after_near(network: Network, slot: int, finish: int) -> int:
    """Return the earliest start that the arc at `near[slot]` allows after the given finish."""
    return _after(network.gaps, slot, finish, network.never)


@inline
def after_far(network: Network, edge: int, finish: int) -> int:
    """Return the earliest start that the arc at `far[edge]` allows after the given finish."""
    return _after(network.gaps, len(network.near) + np.int64(edge), finish, network.never)


@inline
def _after(gaps: np.ndarray | None, link: int, finish: int, never: int) -> int:
    """Add an arc's gap to a finish time, unless that marks an unscheduled activity."""
    if gaps is None:
        return finish
    is_placed = finish < never - 1  # unscheduled activities are marked by never or never - 1
    return max(0, finish + gaps[link]) if is_placed else finish


@inline
def release(network: Network, side: int, j: int, finish: np.ndarray) -> np.int64:
    """Return the earliest start of j that its predecessors and its release date allow.

    The result is `never` if a predecessor is unscheduled. The padding `finish[n]` must be 0.
    """
    near, slot = network.near, SLOTS * node_of(j, side)
    latest = max(
        after_near(network, slot, finish[near[slot]]),
        after_near(network, slot + 1, finish[near[slot + 1]]),
        after_near(network, slot + 2, finish[near[slot + 2]]),
    )
    if unlikely(near[slot + NEAR] > 0):
        for edge in far_edges(network, node_of(j, side)):
            latest = max(latest, after_far(network, edge, finish[network.far[edge]]))
    return not_before(network.releases, side, j, np.int64(latest))


@inline
def not_before(releases: np.ndarray | None, side: int, j: int, time: np.int64) -> np.int64:
    """Return the later of the time and the release date of j, in the direction of the pass.

    A backward pass meets the true release dates only when `steps.write_starts` shifts its schedule.
    """
    if releases is None:
        return time
    return max(time, np.int64(releases[np.uint64(side), j]))


def network_of(
    duration: np.ndarray,
    arcs: Integers,
    gaps: Integers | None,
    waits_only_for_finishes: bool,
    releases: Integers | None = None,
) -> Network:
    """Build a network from rows of (predecessor, successor), with an optional gap for each."""
    n = len(duration)
    counts, first, places = storage_of(n, arcs)
    near_size = SLOTS * len(counts)
    neighbours = np.full(near_size + first[-1], n, ACTIVITY)  # `near`, then `far`
    neighbours[places] = arcs
    neighbours[NEAR:near_size:SLOTS] = np.diff(first)  # each node's number of neighbours in `far`
    stored_gaps = releases_by_side = None
    if gaps is not None or releases is not None:
        stored_gaps = np.zeros(len(neighbours), duration.dtype)
        releases_by_side = np.zeros((2, n + 1), duration.dtype)  # the padding has one too
        stored_gaps[places] = 0 if gaps is None else gaps[:, None]
        releases_by_side[0, :n] = 0 if releases is None else releases
    return Network(
        duration,
        neighbours[:near_size],
        neighbours[near_size:],
        first.astype(np.uint32),
        np.ascontiguousarray(counts[: 2 * n].reshape(n, 2).T, np.int32),
        stored_gaps,
        releases_by_side,
        waits_only_for_finishes,
        never=int(np.iinfo(duration.dtype).max) // 2,
    )


class Storage(NamedTuple):
    """The positions at which a network stores its arcs."""

    counts: Integers  # the number of neighbours of each node, including the padding's two
    first: Integers  # each node's first index in `far`
    places: Integers  # arcs × 2: the indices of its two ends in `near` followed by `far`


def storage_of(n: int, arcs: Integers) -> Storage:
    """Compute where the arcs of a project with n activities go in `near` and `far`."""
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
