"""A GA loop that improves the best schedule of a large project one subproject at a time.

A subproject is a time interval that is cut out of the schedule. A small inner GA optimises it as a
project of its own, and two passes over the whole project put it back.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.profiles.vector import Layout
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, no_windows
from rcpsp_lab.decoding.simd import LANES
from rcpsp_lab.methods.genetic.algorithm import Algorithm
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.loops import TwoPopulations
from rcpsp_lab.methods.genetic.parts.crossover import TimeWindow
from rcpsp_lab.methods.genetic.parts.directions import Fixed
from rcpsp_lab.methods.genetic.parts.encodings import ActivityList
from rcpsp_lab.methods.genetic.parts.fitness import Makespan
from rcpsp_lab.methods.genetic.parts.improvements import NoImprovement
from rcpsp_lab.methods.genetic.parts.inits import LftBiased
from rcpsp_lab.methods.genetic.parts.replacement import Diverse
from rcpsp_lab.methods.genetic.parts.selection import EachWithDistant
from rcpsp_lab.methods.genetic.parts.windowed import Windowed, WindowShifts
from rcpsp_lab.methods.genetic.sizing import PopulationSize, PowerLaw
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.budget_tracker import StopSearch
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.parameters import Count, Share, part

OPENING, CLOSING = "opening margin", "closing margin"
REFERENCE_BUDGET = 100_000  # schedules
# Subprojects pay only if the project holds several of them, and if each has several times as many
# activities as run in parallel.
MIN_SUBPROJECTS = 2.5
MIN_DEPTH = 6


class Subproject:
    """The part of a feasible schedule between the times `begin` and `end`, as a project.

        schedule     ──[ a ]─│─[ c ][ d ]─│─────────
                     ──────[ b ][  e  ][  f  ]──────
        subproject   [margin]  [ c ][ d ] [margin]
                     [    b    ][  e  ][    f    ]

    An activity that crosses a cut must stay at its end of the interval. No precedence relation can
    express that, so the activity is lengthened by a margin that the other activities must keep
    free. It then seldom fits anywhere else. The whole project must be a classic RCPSP.
    """

    def __init__(self, project: Project, start: np.ndarray, begin: int, end: int) -> None:
        self._whole, self.start, self._begin, self._end = project, start, begin, end
        self._finish = finish = start + project.durations
        self._starts_before, self._ends_after = start < begin, finish > end
        self._spans = self._starts_before & self._ends_after  # these only reduce the capacity
        members = np.flatnonzero((start < end) & (finish > begin) & ~self._spans)
        self._members = members[start[members].argsort(kind="stable")]
        self._margin = int(np.ceil(project.mean_duration))

    def as_project(self) -> Project:
        """Return the subproject, with its activities numbered in order of their start times."""
        whole = self._whole
        free = whole.capacities - whole.demands[self._spans].sum(axis=0)
        capacities = dict(zip(whole.instance.resources, free.tolist(), strict=True))
        project = Project.of(Instance(self._activities(), capacities), bool(whole.layout))
        if whole.layout and project.layout:  # a simpler layout would compile more kernels
            return replace(project, layout=Layout(*map(max, whole.layout, project.layout)))
        return project

    def put_back(self, schedule: Schedule) -> np.ndarray:
        """Return the whole project's start times, with this subproject schedule inserted.

        The result may be infeasible, though it seldom is. It is meant as priorities for a pass.
        """
        gain = self._end - self._begin - (schedule.makespan - 2 * self._margin)
        follows = ~self._starts_before & (self._ends_after | (self.start >= self._end))
        start = self.start - gain * follows
        crosses_cut = self._starts_before | self._ends_after
        for j in self._members[~crosses_cut[self._members]].tolist():
            start[j] = self._begin + schedule.start[str(j)] - self._margin
        return start

    def _activities(self) -> list[Activity]:
        """Return the subproject's activities, between an opening and a closing margin."""
        whole, members = self._whole, self._members.tolist()
        arcs = whole.arcs[np.isin(whole.arcs, self._members).sum(axis=1) == 2]
        predecessors: dict[int, list[str]] = {j: [] for j in members}
        for i, j in arcs.tolist():
            predecessors[j].append(str(i))
        first = set(members) - set(arcs[~self._starts_before[arcs[:, 0]], 1].tolist())
        last = set(members) - set(arcs[~self._ends_after[arcs[:, 1]], 0].tolist())
        for j in first:
            if not self._starts_before[j]:
                predecessors[j].append(OPENING)

        durations = self._durations().tolist()
        demands = (whole.demands * (whole.durations > 0)[:, None])[members].tolist()
        inner = [
            Activity(
                str(j),
                durations[j],
                dict(zip(whole.instance.resources, demand, strict=True)),
                predecessors[j],
            )
            for j, demand in zip(members, demands, strict=True)
        ]
        closes_after = [OPENING, *(str(j) for j in last if not self._ends_after[j])]
        return [
            Activity(OPENING, self._margin),
            *inner,
            Activity(CLOSING, self._margin, predecessors=closes_after),
        ]

    def _durations(self) -> np.ndarray:
        """Return each activity's duration within the interval, plus a margin if it crosses a cut.

        Durations are capped, so that the subproject needs no other kind of resource profile than
        the whole project.
        """
        inside = self._finish.clip(max=self._end) - self.start.clip(min=self._begin)
        lengthened = inside + self._margin * (self._starts_before | self._ends_after)
        return lengthened.clip(max=max(self._whole.durations.max(), LANES))


@part
class _WithIncumbent(LftBiased):
    """LFT-biased sampling, in which the first individual keeps the current schedule's order."""

    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        lists = self.draw(search, size)
        lists[0] = np.arange(search.activities)  # a subproject is numbered by start time
        return lists


# The inner GA has fixed parts, so that a user's part only ever sees the user's project.
INNER_GA = Algorithm(
    loop=TwoPopulations(stable_ties=True),
    encoding=ActivityList(),
    direction=Fixed(),
    decoder=Windowed(share=0.6, delay=0.6, trust=0.2),
    improvement=NoImprovement(),
    fitness=Makespan(),
    init=_WithIncumbent(),
    selection=EachWithDistant(),
    crossover=TimeWindow(shortest=0.12, longest=0.5),
    mutation=WindowShifts(shifts=2),
    replacement=Diverse(children=4, distance=1.15, growth=0, slack=0.7, fading=1.5),
    population=PopulationSize(power_law=PowerLaw(28, 0.56, -0.55), final_share=0.25),
)


def _search_subproject(outer: Search, subproject: Subproject, passes: int) -> np.ndarray:
    """Optimise a subproject with the inner GA, and return the whole project's start times.

    The inner GA makes at most `passes` passes, which are charged to the outer search's budget.
    """
    project = subproject.as_project()
    passes = min(passes, outer.counter.affordable_in(len(project), spare=2))
    if passes < 1:
        return subproject.start
    search = GeneticSearch(project, INNER_GA, Budget(schedules=passes), seed=0, lower_bound=-1)
    search.stream, search.counter.outer = outer.stream, outer.counter
    with suppress(StopSearch):
        INNER_GA.loop.run(search)
    outer.counter.stop_if_done()
    start, survivors = search.incumbent.start, search.statistics.latest
    if survivors and survivors.makespan.min() == search.incumbent.makespan:
        # An equally good survivor is more likely to differ from the current schedule.
        start = survivors.start[survivors.makespan.argmin()]
    return subproject.put_back(project.schedule(start))


@part
class ThenSubprojects(TwoPopulations):
    """The bi-population loop, followed by a search of subprojects.

    The idea is that of Debels and Vanhoucke 2007. It applies only to a large classic project under
    the makespan. Any other project gets the bi-population loop alone.

    Attributes:
        share: The share of the unspent budget that goes to subprojects.
        least_budget: The minimum budget in schedules at which subprojects are searched.
        activities: The typical size of a subproject, at a budget of 100,000 schedules.
        schedules: The number of passes for each subproject, at that budget.
        widening: The power of the budget with which `activities` grows.
        growth: The power of the budget with which `schedules` grows.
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
        width = self.activities * (budget / REFERENCE_BUDGET) ** self.widening
        is_affordable = self.share and budget >= self.least_budget and not limits.generations
        if is_affordable and _can_be_cut(search, width):
            unspent = 1 - search.progress  # the initialisation may have searched first
            with search.counter.stage(limits.times(1 - self.share * unspent)):
                super().run(search)
            passes = self.schedules * (budget / REFERENCE_BUDGET) ** self.growth
            _improve_subprojects(search, width, max(1, round(passes)))
        else:
            super().run(search)


def _can_be_cut(search: GeneticSearch, width: float) -> bool:
    """Return whether subprojects of `width` activities suit the project and its objective."""
    if search.objective.features or search.project.instance.features:
        return False
    parallelism = search.project.durations.sum() / max(1, search.incumbent.bound)
    return MIN_DEPTH * parallelism <= width <= search.activities / MIN_SUBPROJECTS


def _improve_subprojects(search: GeneticSearch, width: float, passes: int) -> None:
    """Optimise random subprojects of the best schedule until the budget ends.

    A schedule of equal makespan is accepted too, so that the search keeps moving.
    """
    left, right = _justified_pair(search, search.incumbent.start)
    while True:
        subproject = _random_subproject(search, left, right, width)
        pair = _justified_pair(search, _search_subproject(search, subproject, passes))
        if pair[1].makespan <= right.makespan:
            left, right = pair


def _justified_pair(search: GeneticSearch, start: np.ndarray) -> tuple[Schedules, Schedules]:
    """Return the left-justified schedule in the order of `start`, and its right justification."""
    left = _one_pass(search, start, backward=False)
    return left, _one_pass(search, left.finish, backward=True)


def _one_pass(search: GeneticSearch, times: np.ndarray, backward: bool) -> Schedules:
    """Make one serial pass, with the activities sorted by `times`."""
    lists = times.argsort(kind="stable").astype(ACTIVITY)[None]
    scheme = WindowedScheme(search.memory, search.workspace, no_windows(search.project.network, 1))
    return search.scheduler.run(scheme, lists, np.array([backward])).take(0)


def _random_subproject(
    search: GeneticSearch, left: Schedules, right: Schedules, width: float
) -> Subproject:
    """Cut a random interval with about `width` activities out of the current schedule.

    Activities before its middle are left-justified and the others right-justified, which gathers
    the slack inside the interval. Intervals at either end of the schedule are drawn more often.
    """
    n = search.activities
    size, place = search.rng.random(2).tolist()
    count = round(width * 2 ** (size - 0.5))
    first = min(max(0, round(place * (n - count / 2) - count / 4)), n - count)
    finish = left.finish
    middle = np.sort(finish)[first + count // 2]
    start = np.where(finish <= middle, left.start, right.start + left.makespan - right.makespan)
    times = [*np.sort(start).tolist(), left.makespan]
    return Subproject(search.project, start, times[first], times[first + count])
