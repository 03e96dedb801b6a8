"""A mutation and a decoder that work on the window in which a child differs from its mother.

The mother is the first parent. Positions are those of a list in forward order.
"""

import math

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.memory import LARGEST
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, Windows, no_windows
from rcpsp_lab.methods.genetic.differences import widened, window_of
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.decoders import Serial
from rcpsp_lab.methods.genetic.parts.encodings import OnLists
from rcpsp_lab.methods.genetic.parts.mutation import shift
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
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
        settings, before = (self.threshold, self.shifts), np.empty(search.activities, ACTIVITY)
        _shift_alike(search.stream, network, children.genes, *mothers, *settings, before)
        return children


@part
class Windowed(Serial):
    """Serial, but it spends its placements where a child is new.

    - With `resume`, the steps before the window are made once for all children of one mother.
    - A `share` of the windows are packed: each step allows a random delay of up to `delay` mean
      durations. As the budget is spent, that share falls by the fraction `easing`.
    - With `abandon`, a pass ends when an activity starts too late to end with the longest of
      its rivals. The time that must follow its start is the longest path, or with `trust` some
      way from there to the least that any parent needs. That is only done under the makespan.
    """

    share: Share = 0.33
    delay: Factor = 0.5
    resume: bool = True
    abandon: bool = True
    trust: Share = 0.6
    easing: Share = 0.0

    @property
    def uses_budget(self) -> bool:
        """A pass begins only if the budget could pay for all of it. So near its end a short run
        skips partial passes that a longer one makes.
        """
        return self.resume or self.abandon or self.easing > 0

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        """Plain serial passes. They go through the same kernel, which saves compiling another."""
        windows = no_windows(search.project.network, len(lists))
        scheme = WindowedScheme(search.memory, search.workspace, windows)
        return search.scheduler.run(scheme, lists, chromosomes.backward, chromosomes.decisions)

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """The children whose pass was completed, and their schedules."""
        project, parents = search.project, lineage.population
        rivals = lineage.rivals if self.abandon and search.objective.is_makespan else None
        cutoff = (rivals and max(rivals.makespan.tolist())) or project.network.never
        family, begin, end = (np.empty(len(lists), np.int64) for _ in range(3))
        delays = np.empty(lists.shape, project.network.duration.dtype)
        windows = Windows(family, begin, end, delays, self._deadlines(project, parents, cutoff))
        mothers = search.algorithm.encoding.lists(search, parents.genes)
        brood = lists, children.backward, mothers, lineage.first
        share = self.share * (1 - self.easing * search.progress)
        _plan(search.stream, brood, share, self.delay * project.mean_duration, windows)
        if not self.resume:
            family[:] = -1
        scheme = WindowedScheme(search.memory, search.workspace, windows)
        rows, schedules = search.scheduler.attempt(
            scheme, lists, children.backward, children.decisions
        )
        return children.take(rows), schedules

    def _deadlines(self, project: Project, parents: Population, cutoff: int) -> np.ndarray:
        """For a pass in each direction, each activity's latest start if it is to end by then."""
        deadlines = np.empty(project.tails.shape, np.int64)
        schedules = project.durations_in(parents.modes), parents.start, parents.makespan
        paths = project.tails, project.network.duration
        _set_deadlines(*schedules, *paths, self.trust, cutoff, deadlines)
        return deadlines


@in_place
def _shift_alike(
    stream: np.ndarray,
    network: Network,
    lists: np.ndarray,
    mothers: np.ndarray,
    first: np.ndarray,
    threshold: float,
    shifts: int,
    before: np.ndarray,
) -> None:
    """`before` is room for each activity's position in the mother."""
    n = lists.shape[1]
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


@in_place
def _plan(
    stream: np.ndarray,
    brood: tuple[np.ndarray, ...],
    share: float,
    longest: float,
    windows: Windows,
) -> None:
    """Fill all of `windows` but the deadlines. One that is not packed ends where it begins."""
    (lists, backward, mothers, first), (family, begin, end, delays, _) = brood, windows
    count, n = lists.shape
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


@in_place
def _set_deadlines(
    durations: np.ndarray,
    start: np.ndarray,
    makespan: np.ndarray,
    tails: np.ndarray,
    shortest: np.ndarray,
    trust: float,
    cutoff: int,
    deadlines: np.ndarray,
) -> None:
    """They first hold the least time that follows each activity's start in any of the schedules."""
    count, n = start.shape
    forward, backward = deadlines[0], deadlines[1]
    for j in range(n):
        forward[j] = backward[j] = LARGEST
    for row in range(count):
        times, end, duration = start[row], makespan[row], durations[row_in(durations, row)]
        for j in range(n):
            forward[j] = min(forward[j], end - times[j])
            backward[j] = min(backward[j], times[j] + duration[j])
    for side in range(2):
        for j in range(n):
            path, needed = tails[side, j] + shortest[j], deadlines[side, j]
            deadlines[side, j] = cutoff - path - math.ceil(trust * (needed - path))
