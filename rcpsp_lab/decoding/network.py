"""An instance as the kernels see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.profiles import Profile, breakpoints, vector
from rcpsp_lab.decoding.simd import unlikely
from rcpsp_lab.problem.bounds import longest_paths
from rcpsp_lab.problem.instance import Instance, Integers, neighbours

ACTIVITY = np.uint16
NEAR = 3  # neighbours that are read without a loop; PSPLIB's activities have no more
SLOTS = 4


class Network(NamedTuple):
    """Precedence in both directions: side 0 holds predecessors and side 1 successors.

    A backward pass reads the same arrays with the sides swapped. With node = 2 j + side, `near`
    holds from SLOTS × node on the first neighbours of j, padded with the index n, and then
    the number of further ones. Those are in `far`, from `first[node]` on.
    """

    duration: np.ndarray  # its type is that of every time
    near: np.ndarray
    far: np.ndarray
    first: np.ndarray
    degree: np.ndarray  # sides × activities
    never: int  # later than any time


@inline
def node_of(j: int, side: int) -> np.int64:
    return 2 * np.int64(j) + np.int64(side)


@inline
def further(network: Network, node: np.int64) -> range:
    """The positions in `far` of a node's further neighbours."""
    return range(np.uint64(network.first[node]), np.uint64(network.first[node + 1]))


@inline
def release(network: Network, side: int, j: int, finish: np.ndarray) -> np.int64:
    """The latest finish among the neighbours of j. The padding, finish[n], must be 0."""
    near, slot = network.near, SLOTS * node_of(j, side)
    latest = max(finish[near[slot]], finish[near[slot + 1]], finish[near[slot + 2]])
    if unlikely(near[slot + NEAR] > 0):
        for edge in further(network, node_of(j, side)):
            latest = max(latest, finish[network.far[edge]])
    return np.int64(latest)


@dataclass(frozen=True)
class Project:
    """An instance without its dummy ends, numbered so that each arc leads to a higher number.

    Methods and parts read it as `search.project`. All its arrays are read-only.
    """

    instance: Instance
    kept: Integers  # each activity's position in the instance
    arcs: Integers  # rows of (predecessor, successor)
    network: Network
    tails: Integers  # the longest path after each activity; row 1 is for a backward pass
    arcs_to_end: np.ndarray  # by the shortest path, in rows likewise
    short: bool  # whether it uses the vector profile

    @classmethod
    def of(cls, instance: Instance, allow_vector: bool = True) -> "Project":
        everyone = np.arange(len(instance))
        inner = np.isin(everyone, instance.arcs[:, 0]) & np.isin(everyone, instance.arcs[:, 1])
        keep = inner | (instance.durations > 0) | (not instance.durations.any())
        kept = instance.order[keep[instance.order]]
        number = np.zeros(len(instance), np.int64)
        number[kept] = np.arange(len(kept))
        arcs = number[instance.arcs[keep[instance.arcs].all(axis=1)]]
        short = allow_vector and vector.fits(instance.durations, instance.capacities)
        network = _network(instance.durations[kept].astype(np.int32 if short else np.int64), arcs)
        tails = np.array([longest_paths(instance, backward)[kept] for backward in (True, False)])
        arcs_to_end = _arcs_to_end(len(kept), arcs)
        for array in (kept, arcs, *network[:-1], tails, arcs_to_end):
            read_only(array)
        return cls(instance, kept, arcs, network, tails, arcs_to_end, short)

    def __len__(self) -> int:
        return len(self.kept)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Each activity's id in the instance."""
        return tuple(self.instance.ids[j] for j in self.kept)

    @cached_property
    def durations(self) -> Integers:
        return read_only(self.instance.durations[self.kept])

    @cached_property
    def demands(self) -> Integers:
        """Activities × resources."""
        return read_only(self.instance.demands[self.kept])

    @property
    def capacities(self) -> Integers:
        return self.instance.capacities

    @cached_property
    def predecessors(self) -> tuple[Integers, ...]:
        """For each activity, those that directly precede it."""
        return _arrays(neighbours(len(self), self.arcs[:, ::-1]))

    @cached_property
    def successors(self) -> tuple[Integers, ...]:
        """For each activity, those that directly follow it."""
        return _arrays(neighbours(len(self), self.arcs))

    @property
    def earliest_start(self) -> Integers:
        """If resources are ignored."""
        return self.tails[1]

    @cached_property
    def latest_finish(self) -> Integers:
        """If resources are ignored, and the project is to end at its critical path."""
        return read_only((self.tail + self.durations).max() - self.tail)

    @cached_property
    def latest_start(self) -> Integers:
        return read_only(self.latest_finish - self.durations)

    @property
    def tail(self) -> Integers:
        return self.tails[0]

    @cached_property
    def mean_duration(self) -> float:
        return float(self.network.duration.mean())

    @cached_property
    def mean_path(self) -> float:
        """The longest path through an activity, on average."""
        return float((self.tails.sum(axis=0) + self.network.duration).mean())

    def new_profile(self) -> Profile:
        empty = vector.empty if self.short else breakpoints.empty
        return empty(self.network.duration, self.demands, self.capacities)

    def starts_by_id(self, start: np.ndarray) -> dict[str, int]:
        """A row of start times under the instance's ids, with the dummy ends put back."""
        instance = self.instance
        full = np.zeros(len(instance), np.int64)
        full[self.kept] = start
        before, after = instance.arcs[~np.isin(instance.arcs[:, 1], self.kept)].T
        np.maximum.at(full, after, (full + instance.durations)[before])
        return dict(zip(instance.ids, full.tolist(), strict=True))


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def _arrays(lists: list[list[int]]) -> tuple[Integers, ...]:
    return tuple(read_only(np.array(sorted(each), np.int64)) for each in lists)


def _network(duration: np.ndarray, arcs: Integers) -> Network:
    n = len(duration)
    near: list[int] = []
    far: list[int] = []
    first = [0]
    for sides in zip(neighbours(n, arcs[:, ::-1]), neighbours(n, arcs), strict=True):
        for others in sides:
            near += [*(others + [n] * NEAR)[:NEAR], len(others[NEAR:])]
            far += others[NEAR:]
            first.append(len(far))
    near += ([n] * NEAR + [0]) * 2  # the padding has no neighbours
    return Network(
        duration,
        np.array(near, ACTIVITY),
        np.array(far, ACTIVITY),
        np.array(first, np.uint32),
        np.array([np.bincount(ends, minlength=n) for ends in arcs.T[::-1]], np.int32),
        never=int(np.iinfo(duration.dtype).max) // 2,
    )


def _arcs_to_end(n: int, arcs: Integers) -> np.ndarray:
    rows = []
    for step in (1, -1):
        following, distance = neighbours(n, arcs[:, ::step]), [0] * n
        for j in range(n)[::-step]:
            distance[j] = 1 + min((distance[other] for other in following[j]), default=0)
        rows.append(distance)
    return np.array(rows, np.int32)
