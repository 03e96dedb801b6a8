"""Crossovers for activity lists. If both parents respect precedence, so does the child."""

from math import floor
from typing import ClassVar, Literal

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline, kernel
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.decoding.schemes.steps import orient
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.crossover.cuts import crossed, cuts
from rcpsp_lab.methods.genetic.parts.encodings import OnLists
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import unit
from rcpsp_lab.support.parameters import Count, Share, part


@part
class ListPoints(OnLists):
    """Keep the first parent's list up to a cut, follow the second parent's order up to the next
    cut and the first's after it (Hartmann 1998). A backward first parent does the same from the
    other end, and passes on its direction (Alcaraz and Maroto 2001).
    """

    points: Literal[1, 2] = 2
    rate: Share = 0.8
    twins: ClassVar[bool] = True

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        children, count = parents.copies(), len(parents.first)
        low, high = cuts(search, count, search.activities, self.points)
        if self.points == 1:  # a backward child keeps what lies after the cut
            low, high = np.where(children.backward, 0, low), np.where(children.backward, low, high)
        high = np.where(crossed(search, count, self.rate, True), high, low)
        splice(*children, parents.population.genes, parents.second, low, high)
        return children


@part
class TimeWindow(OnLists):
    """The activities in a time window of the first parent's schedule follow the second parent's
    order (Debels and Vanhoucke 2005). Its length is a random share of the makespan.

    Of so many random `tries` for its place, it takes the one in which the second parent's schedule
    does the most work beyond the first's (after Valls, Ballestín and Quintanilla 2008).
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
        _time_window(
            search.stream,
            project.durations_in(pool.modes),
            project.pressures_in(pool.modes) if self.tries > 1 else None,
            (pool.genes, pool.backward, pool.start, pool.makespan),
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
    """Fill positions `low` to `high` of each list from its donor, and mend the rest."""
    n = lists.shape[1]
    own, donor = np.empty(n, lists.dtype), np.empty(n, lists.dtype)
    child, free = np.empty(n + 1, lists.dtype), np.zeros(n, np.bool_)
    for row in range(len(lists)):
        orient(lists[row], backward[row], own)
        orient(donors[second[row]], backward[row], donor)
        begin, end = (n - high[row], n - low[row]) if backward[row] else (low[row], high[row])
        free[:] = True
        _fill(child, 0, begin, own, free)
        _fill(child, begin, end, donor, free)
        _fill(child, end, n, own, free)
        orient(child, backward[row], lists[row])


@inline
def _fill(child: np.ndarray, position: int, end: int, source: np.ndarray, free: np.ndarray) -> None:
    """Take the source's free activities in order. One that is not free is overwritten next."""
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
    """Each activity's `zone` is 0 before the window, 1 in it, and 2 after it."""
    (lists, backward, start, makespan), (mothers, fathers) = population, parents
    (shortest, longest, tries), n = settings, len(zone)
    for row in range(len(mothers)):
        mother, father = mothers[row], fathers[row]
        length = makespan[mother] * (shortest + (longest - shortest) * unit(stream))
        low, high, most = 0, 0, -np.inf
        for _ in range(tries):
            opens = (makespan[mother] - length) * unit(stream)
            window, gain = (floor(opens), floor(opens + length)), 0
            if pressures is not None:
                gain = _work(durations, pressures, start, father, window)
                gain -= _work(durations, pressures, start, mother, window)
            if gain > most:
                (low, high), most = window, gain
        left_justified = not backward[mother]
        times, duration, before, after = start[mother], durations[row_in(durations, mother)], 0, 0
        for j in range(n):
            time = times[j] + duration[j] * left_justified
            zone[j] = (time >= low) + (time > high)
            before, after = before + (time < low), after + (time > high)
        child = children[row]
        _take_zone(child[:before], lists[mother], zone, 0)
        _take_zone(child[before : n - after], lists[father], zone, 1)
        _take_zone(child[n - after :][::-1], lists[mother][::-1], zone, 2)


@inline
def _work(
    durations: np.ndarray,
    pressures: np.ndarray,
    start: np.ndarray,
    row: int,
    window: tuple[int, int],
) -> int:
    """The sum over a schedule's activities of their pressure × their periods within the window."""
    times = start[row]
    duration, pressure = durations[row_in(durations, row)], pressures[row_in(pressures, row)]
    time = start.dtype.type  # summed in the type of the times, which doubles the lanes
    low, high, total = time(window[0]), time(window[1]), time(0)
    for j in range(len(times)):
        inside = time(min(time(times[j] + duration[j]), high) - max(times[j], low))
        total = time(total + pressure[j] * max(inside, time(0)))
    return total


@inline
def _take_zone(child: np.ndarray, source: np.ndarray, zone: np.ndarray, which: int) -> None:
    """Fill it with the source's activities of one zone. Any other is overwritten next."""
    position, read = np.uint64(0), np.uint64(0)
    while position < np.uint64(len(child)):
        j = child[position] = source[read]
        position += np.uint64(zone[j] == which)
        read += np.uint64(1)
