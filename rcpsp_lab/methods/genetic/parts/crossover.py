"""Crossover operators, which combine two parents into a child.

The first parent is also called the mother, and the second the father. Twins are two children of the
same parents in swapped roles. The crossovers for activity lists keep precedence: if both parents
respect it, so does the child.
"""

from math import floor
from typing import ClassVar, Literal

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline, kernel
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.decoding.schemes.steps import orient
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import OnLists, holds_lists
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import integers, skip, unit, unit_at, units
from rcpsp_lab.support.parameters import Count, Share, part

BEFORE, INSIDE, AFTER = range(3)  # the zones: where an activity lies relative to a time window


@part
class NoCrossover:
    """Makes each child a copy of its first parent."""

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        return parents.copies()


def _draw_crossed(search: GeneticSearch, count: int, rate: float, twins: bool) -> np.ndarray:
    """Draw which children are crossed, each with probability `rate`. Twins share one draw."""
    pairs = (count + 1) // 2 if twins else count
    return (units(search.stream, pairs) < rate).repeat(2 if twins else 1)[:count]


def _draw_cuts(
    search: GeneticSearch, count: int, width: int, points: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draw cut points 1 <= low < high <= width for each child. Twins share their cut points.

    For a one-point crossover, `high` is the width.
    """
    pairs = (count + 1) // 2
    if points == 1 or width == 1:
        low, high = 1 + integers(search.stream, width - 1, pairs), np.full(pairs, width)
    else:
        one = integers(search.stream, width, pairs)
        other = (one + 1 + integers(search.stream, width - 1, pairs)) % width
        low, high = 1 + np.minimum(one, other), 1 + np.maximum(one, other)
    return low.repeat(2)[:count], high.repeat(2)[:count]


class _Genewise:
    """Base class of the crossovers that take each gene from either parent.

    They suit random keys and priority values, but not activity lists.
    """

    def misfit(self, algorithm: Parts) -> str | None:
        if holds_lists(algorithm.encoding):
            return "it would repeat activities in a list"
        return None


@part
class ParameterizedUniform(_Genewise):
    """Parameterized uniform crossover (Spears and De Jong 1991).

    Each gene comes from the first parent with probability `cprob`. A pair is crossed with
    probability `rate`. With `twins`, each pair has two complementary children.
    """

    cprob: Share = 0.7
    rate: Share = 1.0
    twins: bool = False

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        count, width = len(parents.first), parents.population.genes.shape[1]
        from_second = _coin_flips(search.stream, count, width, self.cprob, self.twins)
        return mix(
            parents, from_second, _draw_crossed(search, count, self.rate, self.twins), self.twins
        )


@part
class Points(_Genewise):
    """One-point or two-point crossover, applied with probability `rate`.

    The genes after the cut, or between the two cuts, come from the second parent.
    """

    points: Literal[1, 2] = 1
    rate: Share = 0.8
    twins: ClassVar[bool] = True

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        count, width = len(parents.first), parents.population.genes.shape[1]
        from_second = _between(*_draw_cuts(search, count, width, self.points), width)
        return mix(parents, from_second, _draw_crossed(search, count, self.rate, True), True)


def mix(parents: Parents, from_second: np.ndarray, applied: np.ndarray, twins: bool) -> Chromosomes:
    """Return children that take the genes marked in `from_second` from their second parent.

    A child for which `applied` is False stays a copy of its first parent. Any other takes the
    direction of the parent that gave it most genes, and its twin takes the opposite direction (Can,
    Ferland and Anh 2004).
    """
    children, population = parents.copies(), parents.population
    _mix(
        children.genes,
        children.backward,
        population.genes,
        population.backward,
        parents.second,
        from_second,
        applied,
        twins,
    )
    return children


@in_place
def _mix(
    genes: np.ndarray,
    backward: np.ndarray,
    donors: np.ndarray,
    donors_backward: np.ndarray,
    second: np.ndarray,
    from_second: np.ndarray,
    applied: np.ndarray,
    twins: bool,
) -> None:
    """Apply `mix` in place to `genes` and `backward`, which are copies of the first parents."""
    count, width = genes.shape
    for child in range(count):
        if not applied[child]:
            continue
        donor, taken = donors[second[child]], 0
        for g in range(width):
            kept, donated = genes[child, g], donor[g]
            genes[child, g] = donated if from_second[child, g] else kept
            taken += from_second[child, g]
        if twins and child % 2:
            backward[child] = not backward[child - 1]
        elif 2 * taken > width:
            backward[child] = donors_backward[second[child]]


@kernel
def _coin_flips(
    stream: np.ndarray, count: int, width: int, cprob: float, twins: bool
) -> np.ndarray:
    """Return a mask in which each gene is False with probability `cprob`. Twins share a row."""
    from_second, counter = np.empty((count, width), np.bool_), stream[0]
    for child in range(count):
        if not (twins and child % 2):
            counter = skip(stream, width)
        for g in range(width):
            from_second[child, g] = unit_at(counter, g) >= np.float32(cprob)
    return from_second


@kernel
def _between(low: np.ndarray, high: np.ndarray, width: int) -> np.ndarray:
    """Return a mask in which each row is True from `low` up to, but not including, `high`."""
    from_second = np.zeros((len(low), width), np.bool_)
    for child in range(len(low)):
        from_second[child, low[child] : high[child]] = True
    return from_second


@part
class ListPoints(OnLists):
    """One-point or two-point crossover of activity lists, applied with probability `rate`.

    The child keeps the first parent's list up to the first cut. It follows the second parent's
    order up to the next cut, and the first parent's order after it (Hartmann 1998). If the first
    parent is decoded backward, the same is done from the other end. The child inherits the first
    parent's direction (Alcaraz and Maroto 2001).
    """

    points: Literal[1, 2] = 2
    rate: Share = 0.8
    twins: ClassVar[bool] = True

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        children, count = parents.copies(), len(parents.first)
        low, high = _draw_cuts(search, count, search.activities, self.points)
        if self.points == 1:  # a backward child keeps what lies after the cut
            low, high = np.where(children.backward, 0, low), np.where(children.backward, low, high)
        high = np.where(_draw_crossed(search, count, self.rate, True), high, low)
        splice(
            children.genes, children.backward, parents.population.genes, parents.second, low, high
        )
        return children


@part
class TimeWindow(OnLists):
    """Time-window crossover of activity lists (Debels and Vanhoucke 2005).

    The activities in a time window of the first parent's schedule follow the second parent's order.
    The window's length is a random share of the makespan, between `shortest` and `longest`.

    Of `tries` random positions for the window, the one is taken in which the second parent's
    schedule does the most work beyond the first's (after Valls, Ballestín and Quintanilla 2008).
    """

    shortest: Share = 0.25
    longest: Share = 0.75
    tries: Count = 1

    def __post_init__(self) -> None:
        if self.shortest > self.longest:
            raise ValueError("shortest must be at most longest")

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        pool, project = parents.population, search.project
        genes = np.empty((len(parents.first), search.activities), pool.genes.dtype)
        start, durations = project.bars(pool.start, pool.makespan, pool.modes)
        _time_window(
            search.stream,
            durations,
            project.pressures_in(pool.modes) if self.tries > 1 else None,
            (pool.genes, pool.backward, start, pool.makespan),
            (parents.first, parents.second),
            (self.shortest, self.longest, self.tries),
            np.empty(search.activities, np.uint8),
            genes,
        )
        return Chromosomes(genes, pool.backward[parents.first])


@kernel
def splice(
    lists: np.ndarray,
    backward: np.ndarray,
    donors: np.ndarray,
    second: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> None:
    """Refill positions `low` to `high` of each list, in place, in the order of its second parent.

    The activities that remain follow in the list's own order.
    """
    n = lists.shape[1]
    mother, donor = np.empty(n, lists.dtype), np.empty(n, lists.dtype)
    child, free = np.empty(n + 1, lists.dtype), np.zeros(n, np.bool_)
    for row in range(len(lists)):
        orient(lists[row], backward[row], mother)
        orient(donors[second[row]], backward[row], donor)
        begin, end = (n - high[row], n - low[row]) if backward[row] else (low[row], high[row])
        free[:] = True
        _fill(child, 0, begin, mother, free)
        _fill(child, begin, end, donor, free)
        _fill(child, end, n, mother, free)
        orient(child, backward[row], lists[row])


@inline
def _fill(child: np.ndarray, position: int, end: int, source: np.ndarray, free: np.ndarray) -> None:
    """Fill `child[position:end]` with the activities of `source` that are still free, in order.

    To avoid a branch, every activity is written, and one that is not free is overwritten next.
    """
    for j in source:
        if position == end:
            return
        child[np.uint64(position)] = j
        position += free[j]
        free[j] = False


@in_place
def _time_window(
    stream: np.ndarray,
    durations: np.ndarray,
    pressures: np.ndarray | None,
    population: tuple[np.ndarray, ...],
    parents: tuple[np.ndarray, np.ndarray],
    settings: tuple[float, float, int],
    zone: np.ndarray,
    children: np.ndarray,
) -> None:
    """Fill `children` with the activity lists that `TimeWindow` describes.

    `zone` is a working array. It marks each activity as BEFORE, INSIDE or AFTER the window.
    """
    lists, backward, start, makespan = population
    mothers, fathers = parents
    shortest, longest, tries = settings
    n = len(zone)
    for row in range(len(mothers)):
        mother, father = mothers[row], fathers[row]
        length = makespan[mother] * (shortest + (longest - shortest) * unit(stream))
        low, high, best_gain = 0, 0, -np.inf
        for _ in range(tries):
            window_start = (makespan[mother] - length) * unit(stream)
            window, gain = (floor(window_start), floor(window_start + length)), 0
            if pressures is not None:
                gain = _work_beyond(durations, pressures, start, father, mother, window)
            if gain > best_gain:
                (low, high), best_gain = window, gain
        left_justified = not backward[mother]
        times = start[mother]
        duration = durations[row_or_shared(durations, mother)]
        before, after = 0, 0  # the numbers of activities in those zones
        for j in range(n):
            time = times[j] + duration[j] * left_justified
            zone[j] = (time >= low) + (time > high)  # the sum gives the zone without a branch
            before, after = before + (time < low), after + (time > high)
        child = children[row]
        _take_zone(child[:before], lists[mother], zone, BEFORE)
        _take_zone(child[before : n - after], lists[father], zone, INSIDE)
        _take_zone(child[n - after :][::-1], lists[mother][::-1], zone, AFTER)


@inline
def _work_beyond(
    durations: np.ndarray,
    pressures: np.ndarray,
    start: np.ndarray,
    one: int,
    other: int,
    window: tuple[int, int],
) -> int:
    """Return how much more work one schedule does in a window than the other."""
    time = start.dtype.type  # summing in this narrow type doubles the SIMD lanes
    total = time(0)
    for j in range(start.shape[1]):
        more = _work(durations, pressures, start, one, j, window)
        total = time(total + more - _work(durations, pressures, start, other, j, window))
    return total


@inline
def _work(
    durations: np.ndarray,
    pressures: np.ndarray,
    start: np.ndarray,
    row: int,
    j: int,
    window: tuple[int, int],
) -> int:
    """Return the work of activity j in a schedule: its pressure × its periods inside the window."""
    time, begin = start.dtype.type, start[row][j]
    end = time(begin + durations[row_or_shared(durations, row)][j])
    inside = time(min(end, time(window[1])) - max(begin, time(window[0])))
    return pressures[row_or_shared(pressures, row)][j] * max(inside, time(0))


@inline
def _take_zone(child: np.ndarray, source: np.ndarray, zone: np.ndarray, which: int) -> None:
    """Fill `child` with the activities of `source` that lie in the zone `which`, in order.

    To avoid a branch, every activity is written, and one of another zone is overwritten next.
    """
    # Unsigned indices save numba's test for negative ones.
    position, read = np.uint64(0), np.uint64(0)
    while position < np.uint64(len(child)):
        j = child[position] = source[read]
        position += np.uint64(zone[j] == which)
        read += np.uint64(1)
