"""A mutation and a decoder that work on the window in which a child differs from its mother.

The mother is the first parent. Positions are those of a list in forward order.
"""

import math

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, Windows, no_windows
from rcpsp_lab.methods.genetic.differences import widened, window_of
from rcpsp_lab.methods.genetic.parts.decoders import Serial
from rcpsp_lab.methods.genetic.parts.encodings import OnLists
from rcpsp_lab.methods.genetic.parts.mutation import shift
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents
from rcpsp_lab.methods.genetic.state import GeneticSearch
from rcpsp_lab.search.stream import below, checksum, skip, unit, unit_at
from rcpsp_lab.support.parameters import Count, Factor, Share, part

OVERRUN = 5  # the steps for which packing goes on past the window


@part
class WindowShifts(OnLists):
    """A child that is much like its mother gets a few moves that keep precedence, in its window.

    It is much like her if the window's activities moved less than `threshold` places on average.
    """

    threshold: Factor = 1.5
    shifts: Count = 3

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        network, mothers = search.project.network, (parents.population.genes, parents.first)
        _shift_alike(search.stream, network, children.genes, *mothers, self.threshold, self.shifts)
        return children


@part
class Windowed(Serial):
    """Serial, but it spends its placements where a child is new.

    - With `resume`, the steps before the window are made once for all children of one mother.
    - A `share` of the windows are packed: each step allows a random delay of up to `delay` mean
      durations.
    - With `abandon`, a pass ends when an activity starts too late to end with the longest of
      its rivals. The time that must follow its start is the longest path, or with `trust` some
      way from there to the least that any parent needs. That is only done under the makespan.
    """

    share: Share = 0.33
    delay: Factor = 0.5
    resume: bool = True
    abandon: bool = True
    trust: Share = 0.6

    @property
    def uses_budget(self) -> bool:
        """A pass begins only if the budget could pay for all of it. So near its end a short run
        skips partial passes that a longer one makes.
        """
        return self.resume or self.abandon

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        """Plain serial passes. They go through the same kernel, which saves compiling another."""
        scheme = WindowedScheme(search.memory, no_windows(search.project.network, len(lists)))
        return search.scheduler.run(scheme, lists, chromosomes.backward, chromosomes.modes)

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """The children whose pass was completed, and their schedules."""
        project, parents = search.project, lineage.population
        duration = project.network.duration
        mothers = search.algorithm.encoding.lists(search, parents.genes)
        family, begin, end, delays = _plan(
            search.stream,
            duration,
            (lists, children.backward, mothers, lineage.first),
            self.share,
            self.delay * project.mean_duration,
        )
        if not self.resume:
            family[:] = -1
        rivals = lineage.rivals if self.abandon and search.objective.is_makespan else None
        cutoff = (rivals and max(rivals.makespan.tolist())) or project.network.never
        deadlines = _deadlines(
            project.durations_in(parents.modes),
            project.tails + duration,
            parents.start,
            parents.makespan,
            self.trust,
            cutoff,
        )
        scheme = WindowedScheme(search.memory, Windows(family, begin, end, delays, deadlines))
        rows, schedules = search.scheduler.attempt(scheme, lists, children.backward, children.modes)
        return children.take(rows), schedules


@kernel
def _shift_alike(
    stream: np.ndarray,
    network: Network,
    lists: np.ndarray,
    mothers: np.ndarray,
    first: np.ndarray,
    threshold: float,
    shifts: int,
) -> None:
    n = lists.shape[1]
    before = np.empty(n, ACTIVITY)  # each activity's position in the mother
    for row in range(len(lists)):
        child, mother = lists[row], mothers[first[row]]
        low, high = window_of(child, mother)
        for position in range(np.uint64(low), np.uint64(high)):
            before[mother[position]] = position
        moved = np.int64(0)
        for position in range(np.uint64(low), np.uint64(high)):
            moved += abs(np.int64(position) - np.int64(before[child[position]]))
        low, high = widened(stream, low, high, n)
        for _ in range(shifts if moved < threshold * (high - low) else 0):
            shift(stream, network, child, low + below(stream, high - low))


@kernel
def _plan(
    stream: np.ndarray,
    duration: np.ndarray,
    brood: tuple[np.ndarray, ...],
    share: float,
    longest: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """All of `Windows` but the deadlines. A window that is not packed ends where it begins."""
    lists, backward, mothers, first = brood
    count, n = lists.shape
    family, begin, end = np.empty((3, count), np.int64)
    delays = np.empty((count, n), duration.dtype)
    for row in range(count):
        mother, packed = mothers[first[row]], unit(stream) < share
        low, high = window_of(lists[row], mother)
        if packed:
            low, high = widened(stream, low, high, n)
        family[row] = checksum(mother)
        begin[row] = min(n - high if backward[row] else low, n - 1)  # no pass is free
        end[row] = min(begin[row] + packed * (high - low + OVERRUN), n)
        counter, own = skip(stream, n), delays[row]
        for step in range(end[row] - begin[row]):
            own[step] = longest * unit_at(counter, step)
    return family, begin, end, delays


@kernel
def _deadlines(
    durations: np.ndarray,
    paths: np.ndarray,
    start: np.ndarray,
    makespan: np.ndarray,
    trust: float,
    cutoff: int,
) -> np.ndarray:
    """For a pass in each direction, the latest start of each activity.

    `paths` are the longest paths from each activity to the end, its own duration included.
    """
    time, n = start.dtype.type, start.shape[1]
    needed = np.full((2, n), np.iinfo(start.dtype).max, start.dtype)
    forward, backward = needed[0], needed[1]
    for row in range(len(start)):
        times, end, duration = start[row], time(makespan[row]), durations[row_in(durations, row)]
        for j in range(n):
            forward[j] = min(forward[j], time(end - times[j]))
            backward[j] = min(backward[j], time(times[j] + duration[j]))
    deadlines = np.empty((2, n), np.int64)
    for side in range(2):  # an array expression would take a second longer to compile
        for j in range(n):
            path = paths[side, j]
            deadlines[side, j] = cutoff - path - math.ceil(trust * (needed[side, j] - path))
    return deadlines
