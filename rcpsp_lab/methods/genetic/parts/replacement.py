"""Replacement operators, which choose the survivors that form the next population."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.differences import distance_vectors, manhattan_distance
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.selection import elite_count, tournaments
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.search.stream import integers
from rcpsp_lab.support.parameters import Count, Factor, Share, part

REFERENCE_SLACK = 10  # mean durations
REFERENCE_BUDGET = 5000  # schedules
MAX_DISTANCE = 2**62  # keeps the minimum distance within a kernel's int64
ADMITTED, TOO_NEAR, COPY = range(3)  # the order in which rows fill the next population


class _FullBrood:
    """Base class of the replacements that breed as many children as there are individuals."""

    def brood(self, size: int) -> int:
        return size


@part
class TopBot:
    """The elitist replacement with immigration of Mendes, Gonçalves and Resende 2009.

    The best share `top` survives and is not decoded again. A share `bot` of the next population are
    new individuals, and the rest are children.
    """

    top: Annotated[float, Field(ge=0, lt=1)] = 0.15
    bot: Share = 0.20

    def __post_init__(self) -> None:
        if round(self.top + self.bot, 9) > 1:
            raise ValueError(
                f"TOP + BOT is {self.top + self.bot:g}, above 1. "
                f"With replacement.top={self.top:g}, replacement.bot fits up to {1 - self.top:g}"
            )

    def brood(self, size: int) -> int:
        return max(0, size - elite_count(self.top, size) - round(self.bot * size))

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        elites = population.best(elite_count(self.top, size))
        mutants = search.evaluate(search.newcomers(size - len(elites) - len(children)))
        return Population.join([elites, children, mutants])


@part
class Generational(_FullBrood):
    """Replaces the whole population by its children."""

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        return children


@part
class TournamentCulling(_FullBrood):
    """Chooses each survivor by a tournament among parents and children.

    This is the replacement of Can, Ferland and Anh 2004.
    """

    entrants: Count = 2

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        pool = Population.join([population, children])
        return pool.take(tournaments(search.stream, pool.fitness, self.entrants, size))


@part
class BestOfBoth(_FullBrood):
    """Keeps the best of parents and children (Hartmann 1998). A child wins a tie."""

    selective: ClassVar[bool] = True

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        return Population.join([children, population]).best(size)


@part
class ElitistInsertion(_FullBrood):
    """Keeps the children, but replaces a random one by the best individual (Wang 2016)."""

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        rows = np.arange(size)
        pool = Population.join([children, population])
        rows[integers(search.stream, size, 1)] = pool.fitness.argmin()
        return pool.take(rows)


@part
class Slots:
    """Replaces each individual by the best of the `children` that were bred for its slot.

    This is done even if that child is worse, unless the individual holds the best schedule so far
    (Debels and Vanhoucke 2005).
    """

    children: Annotated[int, Field(ge=1, le=100)] = 2

    def brood(self, size: int) -> int:
        return self.children * size

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        siblings = children.fitness.reshape(size, self.children)
        rows = siblings.argmin(axis=1) + np.arange(0, len(children), self.children)
        if len(population):
            slot = population.fitness.argmin()
            if population.cost[slot] == search.incumbent.cost:
                rows[min(slot, size - 1)] = len(children) + slot
        return Population.join([children, population]).take(rows)


@part
class Nondominated(_FullBrood):
    """The replacement of NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002).

    Parents and children are ordered by Pareto rank, and within a rank by crowding distance.
    Duplicates follow all others, and schedules that miss the deadline come last. A survivor's
    position in that order becomes its fitness.
    """

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        import moocore  # imported here, because only this part needs it

        pool = Population.join([children, population])
        schedules = Schedules(pool.start, pool.makespan, pool.decisions, search.project)
        points = search.objective.with_cost(search.project, schedules).points
        points = (pool.cost[:, None] if points is None else points).astype(float)
        lateness = np.where(pool.cost >= LATE, pool.cost, 0)
        _, firsts = np.unique(np.column_stack([points, lateness]), axis=0, return_index=True)
        is_ranked = np.isin(np.arange(len(pool)), firsts) & (lateness == 0)
        fronts, crowding = np.full(len(pool), len(pool)), np.zeros(len(pool))
        if is_ranked.any():
            fronts[is_ranked] = moocore.pareto_rank(points[is_ranked])
            crowding[is_ranked] = _crowding_distance(points[is_ranked], fronts[is_ranked])
        survivors = pool.take(np.lexsort((-crowding, fronts, lateness))[:size])
        survivors.fitness = np.arange(len(survivors), dtype=float)
        return survivors


def _crowding_distance(points: np.ndarray, fronts: np.ndarray) -> np.ndarray:
    """Return each point's crowding distance within its Pareto front.

    That is the distance between its two neighbours on the front, divided by the objective's range
    and summed over the objectives. It is infinite at the ends of a front.
    """
    total = np.zeros(len(points))
    for values in points.T:
        order = np.lexsort((values, fronts))
        is_inner = fronts[order[:-2]] == fronts[order[2:]]
        distance = (values[order[2:]] - values[order[:-2]]) / (np.ptp(values) or 1)
        total[order[1:-1]] += np.where(is_inner, distance, np.inf)
        total[order[[0, -1]]] = np.inf
    return total


@part
class Diverse:
    """Keeps the best of parents and children that are a minimum distance apart.

    The distance between two schedules is the mean absolute difference of their start times. Let d
    be the mean duration, B the budget in schedules, u its unspent share, and s the activities' mean
    slack within the best makespan. The minimum distance is then

        distance × d × (B / 5000)^growth × (s / 10d)^slack × u^fading

    In each generation, the fitness of the older individuals worsens by ageing × d × u, so that the
    search keeps moving among schedules of about equal quality. Each individual has `children`
    children.
    """

    children: Annotated[int, Field(ge=1, le=100)] = 2
    distance: Factor = 1.1
    growth: Share = 0.25
    slack: Share = 0.0
    fading: Annotated[float, Field(gt=0, le=10)] = 1.0
    ageing: Factor = 0.0
    uses_budget: ClassVar[bool] = True
    selective: ClassVar[bool] = True

    def brood(self, size: int) -> int:
        return self.children * size

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        pool = Population.join([children, population])
        unspent = 1 - search.progress
        duration = search.project.mean_duration
        if self.ageing:
            pool.fitness[len(children) :] += self.ageing * duration * unspent
        relative_slack = (
            max(0, search.incumbent.makespan - search.project.mean_path) / REFERENCE_SLACK
        )
        unit = duration ** (1 - self.slack) * relative_slack**self.slack
        scale = (search.expected_schedules / REFERENCE_BUDGET) ** self.growth * unit
        min_distance = self.distance * scale * unspent**self.fading * search.activities
        threshold = min(max(1, int(min_distance)), MAX_DISTANCE)
        verdict = np.empty(len(pool), np.int64)
        survivors = np.empty(min(size, len(pool)), np.int64)
        _select_diverse(
            distance_vectors(search.project, pool), pool.ranking(), threshold, verdict, survivors
        )
        return pool.take(survivors)


@in_place
def _select_diverse(
    vectors: np.ndarray,
    ranking: np.ndarray,
    min_distance: int,
    verdict: np.ndarray,
    survivors: np.ndarray,
) -> None:
    """Fill `survivors` with the best rows that are at least `min_distance` apart.

    If those are too few, rows that were too near fill up, and then duplicates. `verdict` is a
    working array.
    """
    count = 0
    for row in ranking:
        verdict[row] = ADMITTED
        for other in range(count):
            distance = manhattan_distance(vectors, row, survivors[other])
            if distance < min_distance:
                verdict[row] = COPY if distance == 0 else TOO_NEAR
                break
        if verdict[row] == ADMITTED:
            survivors[count], count = row, count + 1
            if count == len(survivors):
                return
    for wanted in range(TOO_NEAR, COPY + 1):
        for row in ranking:
            if verdict[row] == wanted and count < len(survivors):
                survivors[count], count = row, count + 1
