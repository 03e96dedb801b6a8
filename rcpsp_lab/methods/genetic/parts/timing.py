"""GA parts that search the activities' start times, and not only their order.

They are meant for non-regular objectives, under which it can pay to delay an activity. A child's
genes are target start times. The timed schedule generation scheme (SGS) follows them as far as
precedence, resources and the deadline allow.
"""

from typing import Any

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.lists import justifying_lists, sort_activities
from rcpsp_lab.decoding.modes import row_or_shared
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

# If a time lag lets a successor start first, an activity may have to wait past its ideal time to
# make room for it. In such projects, this share of the children keep their targets unchanged.
LITERAL_SHARE = 0.4
RANDOM_KEY_RANGE = 2**14  # keys that shuffle a list; small enough for the fast 32-bit sort


def latest_end(project: Project) -> int:
    """Return the time until which activities may be delayed.

    That is the deadline if there is one, and otherwise the last due date plus the project's
    horizon.
    """
    if project.deadline is not None:
        return project.deadline
    due = project.attributes.get("due", np.zeros(1))
    return project.horizon + int(due.max(where=np.isfinite(due), initial=0))


@part
class StartTimes:
    """Encodes an individual as a target start time for each activity. The earliest goes first."""

    def random(self, search: GeneticSearch, count: int) -> np.ndarray:
        lists = sample_lists(search.stream, search.project.network, np.empty(0, np.int64), count)
        return self.rewrite(search, lists, lists)

    def lists(self, search: GeneticSearch, genes: np.ndarray) -> np.ndarray:
        return sort_activities(genes)

    def rewrite(self, search: GeneticSearch, genes: np.ndarray, lists: np.ndarray) -> np.ndarray:
        return positions(lists).astype(search.project.network.duration.dtype)


class _OnStartTimes:
    """Base class of the parts that work only with the encoding `StartTimes`."""

    def misfit(self, algorithm: Parts) -> str | None:
        return None if isinstance(algorithm.encoding, StartTimes) else "it needs start times"


@part
class Timed(_OnStartTimes):
    """Decodes a child by its target start times, but delays no activity past its ideal time.

    New individuals ignore their targets, so that no activity waits. So does the share `hasty` of
    the children that are decoded forward.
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
        """Decode children, and replace their genes by the start times of their schedules."""
        project, end = search.project, latest_end(search.project)
        genes, backward = children
        durations = project.spans(genes, children.modes)
        if backward.any():  # a backward pass takes the activities in order of their finish
            lists = justifying_lists(durations, genes, backward)
        hasty_share = 1.0 if search.objective.is_regular else self.hasty
        hasty = units(search.stream, len(genes)) < hasty_share
        best = search.objective.best_finishes(project)
        is_literal = np.zeros(len(genes), bool)
        if project.has_overtaking:
            is_literal = units(search.stream, len(genes)) < LITERAL_SHARE
        targets = _targets(genes, (backward, hasty, is_literal), durations, best, end)
        decoded = search.scheduler.run(
            TimedScheme(targets, end), lists, backward, children.decisions
        )
        return children.with_genes(decoded.start), decoded


@kernel
def _targets(
    genes: np.ndarray,
    kinds: tuple[np.ndarray, np.ndarray, np.ndarray],
    durations: np.ndarray,
    best_finish: np.ndarray | None,
    end: int,
) -> np.ndarray:
    """Return the target start times for the timed SGS.

    `kinds` has three flags for each child: backward, hasty and literal. A hasty forward child gets
    targets of 0. A literal child keeps its genes. Any other child's genes are capped at the
    activity's ideal start, from above in a forward pass and from below in a backward pass.
    """
    backward, hasty, is_literal = kinds
    targets = np.empty(genes.shape, durations.dtype)
    for row in range(len(genes)):
        duration = durations[row_or_shared(durations, row)]
        waits = backward[row] or is_literal[row] or not hasty[row]
        for j in range(len(duration)):
            target = np.int64(genes[row, j])
            if best_finish is not None:  # a separate test, so that numba can prune the branch
                best = target if is_literal[row] else np.int64(best_finish[j]) - duration[j]
                target = max(target, best) if backward[row] else min(target, best)
            targets[row, j] = min(max(target, 0), end) if waits else 0
    return targets


@part
class StartWindow(_OnStartTimes):
    """Time-window crossover of start times, applied with probability `rate`.

    The activities that the first parent starts in a random window take the second parent's start
    times. The window's length is a random share of the makespan, between `shortest` and `longest`.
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
    """Return the children's genes for `StartWindow`."""
    first, second = rows
    rate, shortest, longest = shares
    genes = np.empty((len(first), start.shape[1]), start.dtype)
    for row in range(len(first)):
        mother, father, end = start[first[row]], start[second[row]], makespan[first[row]]
        # A child that is not crossed gets a window of length 0.
        length = end * (shortest + (longest - shortest) * unit(stream)) * (unit(stream) < rate)
        window_start = (end + length) * unit(stream) - length  # the window may overhang either end
        low, high = start.dtype.type(window_start), start.dtype.type(window_start + length)
        for j in range(len(mother)):
            genes[row, j] = father[j] if (low <= mother[j]) & (mother[j] < high) else mother[j]
    return genes


@part
class MoveStarts(_OnStartTimes):
    """Moves between one and `moves` target start times of each child earlier or later.

    The activity's predecessors or successors are pushed along. The length of a move is log-uniform
    up to `reach` mean durations, so most moves are short.
    """

    moves: Count = 2
    reach: Factor = 6.0

    def mutate(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> Chromosomes:
        project = search.project
        durations = project.spans(parents.population.start, parents.population.modes)
        mothers = durations[parents.first.clip(max=len(durations) - 1)]
        longest = max(2.0, self.reach * project.mean_duration * project.stretch)
        end = latest_end(project)
        _move(search.stream, project.network, children.genes, mothers, self.moves, longest, end)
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
    """Apply `MoveStarts` to `genes` in place, with moves of up to `longest` periods."""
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
    """Delay the activity `first` by `step` periods, and push its successors along.

    If `side` is 1, time is mirrored: the activity moves earlier, and pushes its predecessors.
    `finish` is a working array.
    """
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
    """Applies the objective's local search, which counts as one more schedule.

    It moves single activities, in random order. Only levelling has a local search. Schedules that
    miss the deadline are left unchanged.
    """

    def improve(
        self, search: GeneticSearch, chromosomes: Chromosomes, schedules: Schedules
    ) -> tuple[Chromosomes, Schedules]:
        if search.objective.local_search(search.project, schedules) is None:
            return chromosomes, schedules
        is_late = schedules.cost >= LATE
        on_time_rows, late_rows = np.flatnonzero(~is_late), np.flatnonzero(is_late)
        on_time = schedules.take(on_time_rows)
        scheme = search.objective.local_search(search.project, on_time)
        assert scheme is not None
        backward = chromosomes.backward[on_time_rows]
        lists = sort_activities(
            integers(search.stream, RANDOM_KEY_RANGE, on_time.start.size).reshape(
                on_time.start.shape
            )
        )
        improved = search.scheduler.run(scheme, lists, backward, on_time.decisions)
        order = np.concatenate([on_time_rows, late_rows]).argsort()
        improved = Schedules.join([improved, schedules.take(late_rows)]).take(order)
        return chromosomes.with_genes(improved.start), improved

    def misfit(self, algorithm: Parts) -> str | None:
        return None if isinstance(algorithm.decoder, Timed) else "it needs the timed decoder"
