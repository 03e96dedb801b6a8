"""Parts that search when activities start, and not only in which order.

An individual is a schedule. A child's genes are target starts, which the timed scheme follows as
far as links, resources and the deadline allow.
"""

from typing import Any

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.lists import justifying_lists, sort_activities
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.decoding.network import Network, release
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.timed import TimedScheme
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import positions
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents
from rcpsp_lab.methods.sampling import sample_lists
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.search.stream import below, integers, unit, units
from rcpsp_lab.support.parameters import Count, Factor, Share, part

# Where a successor may start first, an activity may have to make way for it by waiting. So this
# share of the children keep their targets as they are.
LITERAL = 0.4


def latest_end(project: Project) -> int:
    """Until when activities may wait: the deadline, or else all work after the last due date."""
    if project.deadline is not None:
        return project.deadline
    due = project.attributes.get("due", np.zeros(1))
    return project.horizon + int(due.max(where=np.isfinite(due), initial=0))


@part
class StartTimes:
    """A target start for each activity. The earliest goes first."""

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        lists = sample_lists(search.stream, search.project.network, np.empty(0, np.int64), count)
        return self.rewrite(search, lists, lists)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(genes)

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return positions(lists).astype(search.project.network.duration.dtype)


class _OnStartTimes:
    def misfit(self, algorithm: Parts) -> str | None:
        return None if isinstance(algorithm.encoding, StartTimes) else "it needs start times"


@part
class Timed(_OnStartTimes):
    """Follows a child's targets, but lets no activity wait beyond its own best time.

    Newcomers, and the share `hasty` of the children that are decoded forward, do not wait at all.
    """

    hasty: Share = 0.05

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        end = latest_end(search.project)
        targets = np.broadcast_to(end * chromosomes.backward[:, None], lists.shape)
        scheme = TimedScheme(np.ascontiguousarray(targets), end)
        return search.scheduler.run(scheme, lists, chromosomes.backward, chromosomes.decisions)

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        """The children's genes become their starts."""
        project, (genes, backward), end = search.project, children, latest_end(search.project)
        durations = project.durations_in(children.modes)
        if backward.any():  # such a pass takes activities by their finish
            lists = justifying_lists(durations, genes, backward)
        hasty = units(search.stream, len(genes)) < (search.objective.is_regular or self.hasty)
        best = search.objective.best_finishes(project)
        is_literal = np.zeros(len(genes), bool)
        if project.has_overtaking:
            is_literal = units(search.stream, len(genes)) < LITERAL
        targets = _targets(genes, (backward, hasty, is_literal), durations, best, end)
        made = search.scheduler.run(TimedScheme(targets, end), lists, backward, children.decisions)
        return children.with_genes(made.start), made


@kernel
def _targets(
    genes: np.ndarray,
    kinds: tuple[np.ndarray, np.ndarray, np.ndarray],
    durations: np.ndarray,
    best_finish: np.ndarray | None,
    end: int,
) -> np.ndarray:
    (backward, hasty, is_literal), targets = kinds, np.empty(genes.shape, durations.dtype)
    for row in range(len(genes)):
        duration = durations[row_in(durations, row)]
        waits = backward[row] or is_literal[row] or not hasty[row]
        for j in range(len(duration)):
            target = np.int64(genes[row, j])
            if best_finish is not None:  # a test by itself, so that numba can leave the block out
                best = target if is_literal[row] else np.int64(best_finish[j]) - duration[j]
                target = max(target, best) if backward[row] else min(target, best)
            targets[row, j] = min(max(target, 0), end) if waits else 0
    return targets


@part
class StartWindow(_OnStartTimes):
    """With the probability `rate`, the activities that the first parent starts in a window take
    the second parent's starts. The window's length is a random share of the makespan.
    """

    rate: Share = 1.0
    shortest: Share = 0.1
    longest: Share = 0.65

    def cross(self, search: GeneticSearch, parents: Parents) -> Chromosomes:
        pool, shares = parents.population, (self.rate, self.shortest, self.longest)
        rows = parents.first, parents.second
        genes = _cross(search.stream, pool.start, pool.makespan, rows, tuple(map(float, shares)))
        return Chromosomes(genes, pool.backward[parents.first])


@kernel
def _cross(
    stream: np.ndarray, start: np.ndarray, makespan: np.ndarray, rows: Any, shares: Any
) -> np.ndarray:
    (first, second), (rate, shortest, longest) = rows, shares
    genes = np.empty((len(first), start.shape[1]), start.dtype)
    for row in range(len(first)):
        mother, father, end = start[first[row]], start[second[row]], makespan[first[row]]
        length = end * (shortest + (longest - shortest) * unit(stream)) * (unit(stream) < rate)
        opens = (end + length) * unit(stream) - length  # so that both ends get their share
        low, high = start.dtype.type(opens), start.dtype.type(opens + length)
        for j in range(len(mother)):
            genes[row, j] = father[j] if (low <= mother[j]) & (mother[j] < high) else mother[j]
    return genes


@part
class MoveStarts(_OnStartTimes):
    """From one target up to `moves` get earlier or later, and drag along what is linked to them.

    A move is of up to `reach` mean durations, and mostly short.
    """

    moves: Count = 2
    reach: Factor = 6.0

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        project = search.project
        durations = project.durations_in(parents.population.modes)
        mothers = durations[parents.first.clip(max=len(durations) - 1)]
        longest = max(2.0, self.reach * project.mean_duration)
        limits = self.moves, longest, latest_end(project)
        _move(search.stream, project.network, children.genes, mothers, *limits)
        return children


@kernel
def _move(
    stream: np.ndarray,
    network: Network,
    genes: np.ndarray,
    durations: np.ndarray,
    moves: int,
    longest: float,
    end: int,
) -> None:
    n = genes.shape[1]
    finish = np.zeros(n + 1, np.int64)
    for row in range(len(genes)):
        for _ in range(1 + below(stream, moves)):
            j, side = below(stream, n), below(stream, 2)
            step = int(longest ** unit(stream) + 0.5)
            _drag(network, side, j, step, genes[row], durations[row], end, finish)


@inline
def _drag(
    network: Network,
    side: int,
    first: int,
    step: int,
    start: np.ndarray,
    duration: np.ndarray,
    end: int,
    finish: np.ndarray,
) -> None:
    """Move one activity later, in mirrored time if `side` is 1, and push those that follow it."""
    for j in range(len(start)):
        finish[j] = 0  # only what has moved pushes others
    for j in range(first, -1 if side else len(start), -1 if side else 1):
        time = end - start[j] - duration[j] if side else start[j]
        pushed = time + step if j == first else release(network, side, j, finish)
        if pushed > max(time, 0):
            finish[j] = min(pushed, end) + duration[j]
            start[j] = end - finish[j] if side else finish[j] - duration[j]


@part
class LocalSearch:
    """The objective's own moves of single activities, in random order, at one more schedule.
    Only levelling has some. Schedules that are past the deadline are left as they are.
    """

    def improve(
        self, search: GeneticSearch, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]:
        if search.objective.local_search(search.project, schedules) is None:
            return chromosomes, schedules
        is_late = schedules.cost >= LATE
        rows, others = np.flatnonzero(~is_late), np.flatnonzero(is_late)
        given = schedules.take(rows)
        scheme = search.objective.local_search(search.project, given)
        assert scheme is not None
        backward = chromosomes.backward[rows]
        lists = sort_activities(
            integers(search.stream, 2**14, given.start.size).reshape(given.start.shape)
        )
        made = search.scheduler.run(scheme, lists, backward, given.decisions)
        order = np.concatenate([rows, others]).argsort()
        made = Schedules.join([made, schedules.take(others)]).take(order)
        return chromosomes.with_genes(made.start), made

    def misfit(self, algorithm: Parts) -> str | None:
        return None if isinstance(algorithm.decoder, Timed) else "it needs the timed decoder"
