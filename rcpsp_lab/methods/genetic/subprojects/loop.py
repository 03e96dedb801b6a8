"""The loop that first evolves whole schedules, and then the best one stretch by stretch."""

from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, no_windows
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.loops import TwoPopulations
from rcpsp_lab.methods.genetic.subprojects.cutting import Subproject
from rcpsp_lab.methods.genetic.subprojects.inner import search_stretch
from rcpsp_lab.support.parameters import Count, Share, part

USUAL_BUDGET = 100_000  # schedules
# Subprojects pay only if a project holds several, and if each is long rather than wide.
LEAST_STRETCHES = 2.5  # in a project
LEAST_ROUNDS = 6  # a stretch's activities, over those that run at once


@part
class ThenSubprojects(TwoPopulations):
    """In a large classic project under the makespan, and from `least_budget` schedules on, the
    last `share` of the budget goes to subprojects (after Debels and Vanhoucke 2007).

    At 100,000 schedules each has about `activities`, and is given `schedules` passes. These two
    grow with the budget to the powers `widening` and `growth`.
    """

    share: Annotated[float, Field(ge=0, lt=1)] = 0.8
    least_budget: Count = 20_000
    activities: Count = 60
    schedules: Count = 4000
    widening: Share = 0.1
    growth: Share = 0.5

    @property
    def uses_budget(self) -> bool:
        return self.share > 0

    def run(self, search: GeneticSearch) -> None:
        limits = search.counter.limits
        budget = limits.expected_schedules(search.activities)
        width = self.activities * (budget / USUAL_BUDGET) ** self.widening
        is_affordable = self.share and budget >= self.least_budget and not limits.generations
        if is_affordable and _can_be_cut(search, width):
            with search.counter.stage(limits.times(1 - self.share)):
                super().run(search)
            passes = self.schedules * (budget / USUAL_BUDGET) ** self.growth
            _improve_stretches(search, width, max(1, round(passes)))
        else:
            super().run(search)


def _can_be_cut(search: GeneticSearch, width: float) -> bool:
    if search.objective.features or search.project.instance.features:
        return False
    at_once = search.project.durations.sum() / max(1, search.incumbent.bound)
    return LEAST_ROUNDS * at_once <= width <= search.activities / LEAST_STRETCHES


def _improve_stretches(search: GeneticSearch, width: float, passes: int) -> None:
    """A schedule that is as long as the last replaces it, so the search keeps moving."""
    left, right = _both_ways(search, search.incumbent.start)
    while True:
        stretch = _random_stretch(search, left, right, width)
        pair = _both_ways(search, search_stretch(search, stretch, passes))
        if pair[1].makespan <= right.makespan:
            left, right = pair


def _both_ways(search: GeneticSearch, start: np.ndarray) -> tuple[Schedules, Schedules]:
    """The left-justified schedule in this order of time, and then the right-justified one."""
    left = _one_pass(search, start, backward=False)
    return left, _one_pass(search, left.finish, backward=True)


def _one_pass(search: GeneticSearch, times: np.ndarray, backward: bool) -> Schedules:
    lists = times.argsort(kind="stable").astype(ACTIVITY)[None]
    scheme = WindowedScheme(search.memory, search.workspace, no_windows(search.project.network, 1))
    return search.scheduler.run(scheme, lists, np.array([backward])).take(0)


def _random_stretch(
    search: GeneticSearch, left: Schedules, right: Schedules, width: float
) -> Subproject:
    """What lies before its middle is pushed left and the rest right, which gathers slack in it."""
    n = search.activities
    size, place = search.rng.random(2).tolist()
    count = round(width * 2 ** (size - 0.5))
    first = min(max(0, round(place * (n - count / 2) - count / 4)), n - count)  # often at an end
    finish = left.finish
    middle = np.sort(finish)[first + count // 2]
    start = np.where(finish <= middle, left.start, right.start + left.makespan - right.makespan)
    times = [*np.sort(start).tolist(), left.makespan]
    return Subproject(search.project, start, times[first], times[first + count])
