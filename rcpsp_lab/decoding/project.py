"""An instance as methods see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rcpsp_lab.decoding.network import Network, network_of
from rcpsp_lab.decoding.profiles import Profile, breakpoints, vector
from rcpsp_lab.problem.bounds import horizon, longest_paths
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.precedence import neighbours


@dataclass(frozen=True)
class Project:
    """An instance without its dummy ends, numbered so that each arc leads to a higher number.

    Methods and parts read it as `search.project`. All its arrays are read-only.
    """

    instance: Instance
    kept: Integers  # each activity's position in the instance
    arcs: Integers  # rows of (predecessor, successor)
    gaps: Integers  # by arc: the least time from the predecessor's finish to the successor's start
    network: Network
    tails: Integers  # the longest path after each activity; row 1 is for a backward pass
    arcs_to_end: np.ndarray  # by the shortest path, in rows likewise
    horizon: int  # no forward pass takes longer
    short: bool  # whether it uses the vector profile

    @classmethod
    def of(cls, instance: Instance, allow_vector: bool = True) -> "Project":
        keep = _is_kept(instance)
        kept = instance.order[keep[instance.order]]
        number = np.zeros(len(instance), np.int64)
        number[kept] = np.arange(len(kept))
        inner = keep[instance.arcs].all(axis=1)
        arcs, gaps = number[instance.arcs[inner]], instance.gaps[inner]
        longest = horizon(instance)
        short = allow_vector and vector.fits(instance.durations, instance.calendar, longest)
        network = network_of(
            instance.durations[kept].astype(np.int32 if short else np.int64),
            arcs,
            None if instance.links is None else gaps,
            is_classic=instance.links is None and not instance.calendar.changes,
        )
        tails = np.array([longest_paths(instance, backward)[kept] for backward in (True, False)])
        arcs_to_end = _arcs_to_end(len(kept), arcs)
        for array in (kept, arcs, gaps, *network, tails, arcs_to_end):
            if isinstance(array, np.ndarray):
                read_only(array)
        return cls(instance, kept, arcs, gaps, network, tails, arcs_to_end, longest, short)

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
        """At time 0."""
        return self.instance.capacities

    @property
    def calendar(self) -> Calendar:
        """The `times` at which capacities change, from 0, and the `capacities` from each on."""
        return self.instance.calendar

    @cached_property
    def predecessors(self) -> tuple[Integers, ...]:
        """For each activity, those that directly precede it."""
        return _arrays(neighbours(len(self), self.arcs[:, ::-1]))

    @cached_property
    def successors(self) -> tuple[Integers, ...]:
        """For each activity, those that directly follow it."""
        return _arrays(neighbours(len(self), self.arcs))

    @cached_property
    def gaps_after(self) -> tuple[Integers, ...]:
        """For each activity, the least time from its finish to the start of each successor."""
        by_arc = self.gaps[np.lexsort(self.arcs.T[::-1])]
        return tuple(np.split(read_only(by_arc), self.network.degree[1].cumsum()[:-1]))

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

    def new_profile(self, deadline: int | None = None) -> Profile:
        """Where capacity changes, a backward pass ends at the deadline: at most the horizon."""
        calendars = [self.calendar]
        if self.calendar.changes:
            calendars.append(self.calendar.mirrored(self.horizon if deadline is None else deadline))
        if self.short:
            return vector.empty(self.durations, self.demands, calendars, self.horizon)
        return breakpoints.empty(self.demands, calendars)

    def starts_by_id(self, start: np.ndarray) -> dict[str, int]:
        """A row of start times under the instance's ids, with the dummy ends put back."""
        instance = self.instance
        full = np.zeros(len(instance), np.int64)
        full[self.kept] = start
        before, after = instance.arcs[~np.isin(instance.arcs[:, 1], self.kept)].T
        np.maximum.at(full, after, (full + instance.durations)[before])
        return dict(zip(instance.ids, full.tolist(), strict=True))


def _is_kept(instance: Instance) -> np.ndarray:
    """All but the dummies: first or last activities that take no time and have no lag."""
    everyone = np.arange(len(instance))
    inner = np.isin(everyone, instance.arcs[:, 0]) & np.isin(everyone, instance.arcs[:, 1])
    keep = inner | (instance.durations > 0) | (not instance.durations.any())
    if instance.links is not None:
        arc, *details = instance.links
        keep[instance.arcs[arc[np.any(details, axis=0)]]] = True
    return keep


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def _arrays(lists: list[list[int]]) -> tuple[Integers, ...]:
    return tuple(read_only(np.array(sorted(each), np.int64)) for each in lists)


def _arcs_to_end(n: int, arcs: Integers) -> np.ndarray:
    rows = []
    for step in (1, -1):
        following, distance = neighbours(n, arcs[:, ::step]), [0] * n
        for j in range(n)[::-step]:
            distance[j] = 1 + min((distance[other] for other in following[j]), default=0)
        rows.append(distance)
    return np.array(rows, np.int32)
