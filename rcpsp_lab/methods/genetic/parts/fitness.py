"""Fitness functions, which score schedules for selection and replacement. Lower is better."""

from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.decoding.modes import row_or_shared
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.support.parameters import Share, part


@part
class Cost:
    """Scores a schedule by its cost under the run's objective."""

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        return schedules.cost.astype(np.float64)


@part
class Makespan:
    """Scores a schedule by its makespan."""

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        return schedules.makespan.astype(np.float64)


@part
class CentreOfWork:
    """Scores a schedule by its makespan and by the mean time at which its work is done.

    fitness = (1 − share) × makespan + share × 2 × the work-weighted mean of the activities'
    midpoints

    This prefers a schedule with spare capacity near its end, which a pass in the opposite direction
    may use. An activity's work is its duration × its pressure, a weighted sum of its demands. A
    backward schedule is scored in mirrored time.
    """

    share: Share = 0.5

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        project, modes = search.project, schedules.modes
        start, durations = project.bars(schedules.start, schedules.makespan, modes)
        pressures = project.pressures_in(modes)
        fitness = np.empty(len(schedules.start))
        _centre_of_work(
            durations,
            pressures,
            self.share,
            project.horizon,
            start,
            schedules.makespan,
            backward,
            fitness,
        )
        return fitness


@in_place
def _centre_of_work(
    durations: np.ndarray,
    pressures: np.ndarray,
    share: float,
    horizon: int,
    start: np.ndarray,
    makespan: np.ndarray,
    backward: np.ndarray,
    fitness: np.ndarray,
) -> None:
    """Fill `fitness` by the formula of `CentreOfWork`."""
    for row in range(len(start)):
        duration, pressure = (
            durations[row_or_shared(durations, row)],
            pressures[row_or_shared(pressures, row)],
        )
        moment = total = 0.0
        for j in range(len(duration)):
            work = float(duration[j] * pressure[j])
            moment, total = moment + work * (2 * start[row, j] + duration[j]), total + work
        end = twice_centre = float(makespan[row])
        if total and end <= horizon:  # a failed pass ends later, and has no valid start times
            twice_centre = 2 * end - moment / total if backward[row] else moment / total
        fitness[row] = end + share * (twice_centre - end)


@part
class ModifiedMakespan:
    """Scores a schedule by the modified makespan of Mendes, Gonçalves and Resende 2009.

    fitness = makespan + (mean finish time of the activities within L arcs of the sink) / makespan

    A backward schedule is scored in mirrored time.
    """

    L: Annotated[int, Field(ge=0, le=100_000)] = 2

    def score(
        self, search: GeneticSearch, schedules: Schedules, backward: np.ndarray
    ) -> np.ndarray:
        project = search.project
        start, durations = project.bars(schedules.start, schedules.makespan, schedules.modes)
        return _modified_makespan(
            durations, project.arcs_to_end, self.L, start, schedules.makespan, backward
        )


@kernel
def _modified_makespan(
    durations: np.ndarray,
    arcs_to_end: np.ndarray,
    reach: int,
    start: np.ndarray,
    makespan: np.ndarray,
    backward: np.ndarray,
) -> np.ndarray:
    """Return the modified makespan of each schedule, with L = `reach`."""
    fitness = np.empty(len(start))
    for row in range(len(start)):
        distance, total, members = arcs_to_end[np.uint8(backward[row])], 0, 0
        duration = durations[row_or_shared(durations, row)]
        for j in range(len(duration)):
            finish = makespan[row] - start[row, j] if backward[row] else start[row, j] + duration[j]
            total += finish * (distance[j] <= reach)
            members += distance[j] <= reach
        fitness[row] = makespan[row] + total / max(1, members * makespan[row])
    return fitness
