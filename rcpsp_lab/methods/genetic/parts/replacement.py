"""Who makes up the next population."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.differences import gap, traits
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.selection import elite_count, tournaments
from rcpsp_lab.methods.genetic.population import Population
from rcpsp_lab.objectives.base import LATE
from rcpsp_lab.search.stream import integers
from rcpsp_lab.support.parameters import Count, Factor, Share, part

USUAL_SLACK = 10  # mean durations
ADMITTED, TOO_NEAR, COPY = range(3)  # verdicts, in the order in which they fill a population


class _FullBrood:
    def brood(self, size: int) -> int:
        return size


@part
class TopBot:
    """The best share TOP stays, a share BOT are newcomers, and the rest are children
    (Mendes, Gonçalves and Resende 2009). Those that stay are not decoded again.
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
    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        return children


@part
class TournamentCulling(_FullBrood):
    """Each place goes to a tournament's winner among parents and children (Can et al. 2004)."""

    entrants: Count = 2

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        pool = Population.join([population, children])
        return pool.take(tournaments(search.stream, pool.fitness, self.entrants, size))


@part
class BestOfBoth(_FullBrood):
    """The best of parents and children survive (Hartmann 1998). A child wins a tie."""

    selective: ClassVar[bool] = True

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        return Population.join([children, population]).best(size)


@part
class ElitistInsertion(_FullBrood):
    """The children take over, but the best so far replaces a random one (Wang 2016)."""

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        rows = np.arange(size)
        pool = Population.join([children, population])
        rows[integers(search.stream, size, 1)] = pool.fitness.argmin()
        return pool.take(rows)


@part
class Slots:
    """Each slot goes to the best of its own children, even if that is worse, unless it holds
    the best schedule so far (Debels and Vanhoucke 2005).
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
    """Parents and children survive by their front, and within it by their crowding distance (Deb,
    Pratap, Agarwal and Meyarivan 2002). Their place in that order becomes their fitness.

    Copies come after all others, and those that are past the deadline last.
    """

    def replace(
        self, search: GeneticSearch, population: Population, children: Population, size: int
    ) -> Population:
        import moocore  # which only this part needs

        pool = Population.join([children, population])
        made = Schedules(pool.start, pool.makespan, pool.decisions, search.project)
        points = search.objective.with_cost(search.project, made).points
        points = (pool.cost[:, None] if points is None else points).astype(float)
        lateness = np.where(pool.cost >= LATE, pool.cost, 0)
        _, firsts = np.unique(np.column_stack([points, lateness]), axis=0, return_index=True)
        is_rival = np.isin(np.arange(len(pool)), firsts) & (lateness == 0)
        fronts, room = np.full(len(pool), len(pool)), np.zeros(len(pool))
        if is_rival.any():
            fronts[is_rival] = moocore.pareto_rank(points[is_rival])
            room[is_rival] = _crowding(points[is_rival], fronts[is_rival])
        survivors = pool.take(np.lexsort((-room, fronts, lateness))[:size])
        survivors.fitness = np.arange(len(survivors), dtype=float)
        return survivors


def _crowding(points: np.ndarray, fronts: np.ndarray) -> np.ndarray:
    """The distance between each point's two neighbours on its front, summed over objectives."""
    total = np.zeros(len(points))
    for values in points.T:
        order = np.lexsort((values, fronts))
        is_inner = fronts[order[:-2]] == fronts[order[2:]]
        apart = (values[order[2:]] - values[order[:-2]]) / (np.ptp(values) or 1)
        total[order[1:-1]] += np.where(is_inner, apart, np.inf)
        total[order[[0, -1]]] = np.inf
    return total


@part
class Diverse:
    """The best of parents and children survive, if they keep their distance from each other.

    The distance of two schedules is the mean difference of their start times. The least that is
    allowed begins at `distance` mean durations for 5,000 schedules and the usual slack. It grows
    with the budget to the power `growth`, and to the power `slack` with an activity's mean slack
    within the best makespan. It falls with the budget's unspent share to the power `fading`.

    In each generation, the fitness of the old gets worse by `ageing` mean durations times that
    unspent share. So the search keeps moving among schedules that are about as good.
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
        pool, unspent = Population.join([children, population]), 1 - search.progress
        duration = search.project.mean_duration
        if self.ageing:
            pool.fitness[len(children) :] += self.ageing * duration * unspent
        room = max(0, search.incumbent.makespan - search.project.mean_path) / USUAL_SLACK
        unit = duration ** (1 - self.slack) * room**self.slack
        scale = (search.expected_schedules / 5000) ** self.growth * unit
        least = self.distance * scale * unspent**self.fading * search.activities
        whole = min(max(1, int(least)), 2**62)
        verdict, survivors = np.empty(len(pool), np.int64), np.empty(min(size, len(pool)), np.int64)
        _spread(traits(search.project, pool), pool.ranking(), whole, verdict, survivors)
        return pool.take(survivors)


@in_place
def _spread(
    start: np.ndarray, ranking: np.ndarray, least: int, verdict: np.ndarray, survivors: np.ndarray
) -> None:
    """Admit the best rows that keep the least distance. If those are too few, others fill up."""
    count = 0
    for row in ranking:
        verdict[row] = ADMITTED
        for other in range(count):
            apart = gap(start, row, survivors[other])
            if apart < least:
                verdict[row] = COPY if apart == 0 else TOO_NEAR
                break
        if verdict[row] == ADMITTED:
            survivors[count], count = row, count + 1
            if count == len(survivors):
                return
    for wanted in range(TOO_NEAR, COPY + 1):
        for row in ranking:
            if verdict[row] == wanted and count < len(survivors):
                survivors[count], count = row, count + 1
