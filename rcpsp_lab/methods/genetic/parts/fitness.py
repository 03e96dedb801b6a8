"""How schedules are ranked. Lower is better."""

from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.decoding.modes import row_in
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.support.parameters import Share, part


@part
class Cost:
    """The objective's own."""

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        return schedules.cost.astype(np.float64)


@part
class Makespan:
    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        return schedules.makespan.astype(np.float64)


@part
class CentreOfWork:
    """A blend of the makespan and, by this `share`, twice the mean time at which work is done.

    That prefers the schedule with more room at its end, which a pass the other way may use. Work is
    duration × pressure. A backward schedule is scored in mirrored time.
    """

    share: Share = 0.5

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        project, modes = search.project, schedules.modes
        amounts = project.durations_in(modes), project.pressures_in(modes)
        fitness = np.empty(len(schedules.start))
        _blend(*amounts, self.share, project.horizon, *schedules, backward, fitness)
        return fitness


@in_place
def _blend(
    durations: np.ndarray,
    pressures: np.ndarray,
    share: float,
    horizon: int,
    start: np.ndarray,
    makespan: np.ndarray,
    backward: np.ndarray,
    fitness: np.ndarray,
) -> None:
    for row in range(len(start)):
        duration, pressure = durations[row_in(durations, row)], pressures[row_in(pressures, row)]
        moment = total = 0.0
        for j in range(len(duration)):
            work = float(duration[j] * pressure[j])
            moment, total = moment + work * (2 * start[row, j] + duration[j]), total + work
        end = twice = float(makespan[row])
        if total and end <= horizon:  # a pass that failed has a later end, and no true starts
            twice = 2 * end - moment / total if backward[row] else moment / total
        fitness[row] = end + share * (twice - end)


@part
class ModifiedMakespan:
    """The makespan, plus the mean finish of the activities within L arcs of the end as a share
    of it (Mendes, Gonçalves and Resende 2009). A backward schedule is scored in mirrored time.
    """

    L: Annotated[int, Field(ge=0, le=100_000)] = 2

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        project = search.project
        return _modified(
            project.durations_in(schedules.modes), project.arcs_to_end, self.L, *schedules, backward
        )


@kernel
def _modified(
    durations: np.ndarray,
    arcs_to_end: np.ndarray,
    reach: int,
    start: np.ndarray,
    makespan: np.ndarray,
    backward: np.ndarray,
) -> np.ndarray:
    fitness = np.empty(len(start))
    for row in range(len(start)):
        distance, total, members = arcs_to_end[np.uint8(backward[row])], 0, 0
        duration = durations[row_in(durations, row)]
        for j in range(len(duration)):
            finish = makespan[row] - start[row, j] if backward[row] else start[row, j] + duration[j]
            total += finish * (distance[j] <= reach)
            members += distance[j] <= reach
        fitness[row] = makespan[row] + total / max(1, members * makespan[row])
    return fitness
