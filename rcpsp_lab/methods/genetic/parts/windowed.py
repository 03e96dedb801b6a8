"""A mutation and a decoder that work on the window in which a child differs from its mother.

The mother is the first parent, and the window is a range of positions in the child's activity list.
Positions count in forward order.
"""

import math
from typing import Any

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.modes import row_or_shared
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

OVERRUN = 5  # packing continues for this many steps past the window


@part
class WindowShifts(OnLists):
    """Applies `shifts` precedence-feasible shifts to a child that is close to its mother.

    A child is close if the activities in its window have moved by less than `threshold` positions
    on average. The activities to shift are drawn from the window.
    """

    threshold: Factor = 1.5
    shifts: Count = 3

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        _shift_close_children(
            search.stream,
            tuple(search.project.network),  # numba finds a plain tuple's type sooner
            children.genes,
            parents.population.genes,
            parents.first,
            self.threshold,
            self.shifts,
            np.empty(search.activities, ACTIVITY),
        )
        return children


@part
class Windowed(Serial):
    """A serial schedule generation scheme (SGS) that spends its effort on a child's window.

    Attributes:
        share: The share of the children whose window is packed. In a packed window, each step
            may only place an activity that can start within a short random delay.
        delay: The longest such delay, in mean durations.
        resume: Whether the steps before the window are made once for all children of a mother.
        abandon: Whether a pass ends as soon as an activity starts too late for the child to
            match the makespan of its worst rival. This applies only under the makespan.
        trust: How the time that must follow an activity's start is estimated for `abandon`. At 0
            it is the longest path to the end, and at 1 the least time that any parent needs.
        easing: The fraction by which `share` falls over the budget.
    """

    share: Share = 0.33
    delay: Factor = 0.5
    resume: bool = True
    abandon: bool = True
    trust: Share = 0.6
    easing: Share = 0.0

    @property
    def uses_budget(self) -> bool:
        """Return whether a short run may differ from the beginning of a longer one.

        A pass begins only if the budget could pay for all of it. So near its end, a short run skips
        partial passes that a longer run makes.
        """
        return self.resume or self.abandon or self.easing > 0

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        """Make plain serial passes with the windowed kernel, which saves compiling another."""
        windows = no_windows(search.project.network, len(lists))
        scheme = WindowedScheme(search.memory, search.workspace, windows)
        return search.scheduler.run(scheme, lists, chromosomes.backward, chromosomes.decisions)

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """Decode children, and return those whose pass was completed, with their schedules."""
        project, parents = search.project, lineage.population
        rivals = lineage.rivals if self.abandon and search.objective.is_makespan else None
        worst_rival = max(rivals.makespan.tolist()) if rivals else 0
        cutoff = worst_rival or project.network.never
        numbers = np.empty((3, len(lists)), np.int64)
        delays = np.empty(lists.shape, project.network.duration.dtype)
        plan = numbers[0], numbers[1], numbers[2], delays
        windows = Windows(*plan, self._deadlines(project, parents, cutoff))
        mothers = search.algorithm.encoding.lists(search, parents.genes)
        offspring = lists, children.backward, mothers, lineage.first
        share = self.share * (1 - self.easing * search.progress)
        _plan_windows(search.stream, offspring, share, self.delay * project.mean_duration, plan)
        if not self.resume:
            windows.family[:] = -1
        scheme = WindowedScheme(search.memory, search.workspace, windows)
        rows, schedules = search.scheduler.attempt(
            scheme, lists, children.backward, children.decisions
        )
        return children.take(rows), schedules

    def _deadlines(self, project: Project, parents: Population, cutoff: int) -> np.ndarray:
        """Return each activity's latest start for a makespan of `cutoff`, in both directions."""
        deadlines = np.empty(project.tails.shape, np.int64)
        _set_deadlines(
            project.durations_in(parents.modes),
            parents.start,
            parents.makespan,
            project.tails,
            project.network.duration,
            self.trust,
            cutoff,
            deadlines,
        )
        return deadlines


@in_place
def _shift_close_children(
    stream: np.ndarray,
    network_fields: tuple[Any, ...],
    lists: np.ndarray,
    mothers: np.ndarray,
    first: np.ndarray,
    threshold: float,
    shifts: int,
    mother_position: np.ndarray,
) -> None:
    """Apply `WindowShifts` to `lists` in place.

    `mother_position` is a working array for each activity's position in the mother's list.
    """
    network, n = Network(*network_fields), lists.shape[1]
    for row in range(len(lists)):
        child, mother = lists[row], mothers[first[row]]
        low, high = window_of(child, mother)
        for position in range(np.uint64(low), np.uint64(high)):
            mother_position[mother[position]] = position
        moved = np.int64(0)
        for position in range(np.uint64(low), np.uint64(high)):
            moved += abs(np.int64(position) - np.int64(mother_position[child[position]]))
        low, high = widened(stream, low, high, n)
        for _ in range(shifts if moved < threshold * (high - low) else 0):
            shift(stream, network, child, low + below(stream, high - low))


@in_place
def _plan_windows(
    stream: np.ndarray,
    offspring: tuple[np.ndarray, ...],
    share: float,
    max_delay: float,
    plan: tuple[np.ndarray, ...],
) -> None:
    """Choose each child's window and its delays, and fill `plan`, the first fields of `Windows`.

    A window that is not packed ends where it begins.
    """
    lists, backward, mothers, first = offspring
    family, begin, end, delays = plan
    count, n = lists.shape
    for row in range(count):
        mother = mothers[first[row]]
        packed = unit(stream) < share
        low, high = window_of(lists[row], mother)
        if packed:
            low, high = widened(stream, low, high, n)
        family[row] = checksum(mother)
        begin[row] = min(n - high if backward[row] else low, n - 1)  # at least one step is paid
        end[row] = min(begin[row] + packed * (high - low + OVERRUN), n)
        counter, child_delays = skip(stream, n), delays[row]
        for step in range(end[row] - begin[row]):
            child_delays[step] = max_delay * unit_at(counter, step)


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
    """Fill `deadlines` with each activity's latest start in a forward and in a backward pass.

    The array first holds the least time that follows the activity's start in any of the schedules.
    The result is cutoff − path − trust × (that time − path), where path is the longest path from
    the activity's start to the end.
    """
    count, n = start.shape
    forward, backward = deadlines[0], deadlines[1]
    for j in range(n):
        forward[j] = backward[j] = LARGEST
    for row in range(count):
        times, end, duration = start[row], makespan[row], durations[row_or_shared(durations, row)]
        for j in range(n):
            forward[j] = min(forward[j], end - times[j])
            backward[j] = min(backward[j], times[j] + duration[j])
    for side in range(2):
        for j in range(n):
            path, needed = tails[side, j] + shortest[j], deadlines[side, j]
            deadlines[side, j] = cutoff - path - math.ceil(trust * (needed - path))
