"""An initialisation operator that samples the order in which several projects get the resources.

The mean project delay is lowest when the projects take turns. Crossover and mutation hardly ever
get there from schedules in which all projects run side by side.
"""

import numpy as np

from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.parts.inits import Uniform
from rcpsp_lab.problem.project_delays import ideal_finishes, periods_of_work, projects_of
from rcpsp_lab.problem.projects import NO_PROJECT
from rcpsp_lab.support.parameters import part

# A project's offset is the work of those before it, times a factor from a tenth of this up to this.
MAX_STAGGER = 3.0
MAX_NOISE = 0.3  # the largest standard deviation of the logarithm of a project's size


@part
class ProjectsInTurn(Uniform):
    """Draws lists in which the projects take turns, and the smaller ones tend to go first.

    An activity's priority is its latest finish time within its project, plus an offset that grows
    with the work of the projects before it. The order, the offsets and the times all get noise.
    """

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        project, rng = search.project, search.rng
        ideal = ideal_finishes(project.instance)
        work = periods_of_work(project.instance)
        work = work[:, work.sum(axis=0).argmax()] if work.size else np.zeros(len(ideal))
        noise = rng.normal(size=(count, len(ideal))) * rng.uniform(0, MAX_NOISE, (count, 1))
        turns = ((work + ideal * rng.random((count, 1))) * np.exp(noise)).argsort(axis=1)
        stagger = MAX_STAGGER * 10 ** -rng.random((count, 1))
        work_before = work[turns].cumsum(axis=1) - work[turns]
        ends = ideal + stagger * np.take_along_axis(work_before, turns.argsort(axis=1), axis=1)
        owners = projects_of(project.instance).of_activity[project.kept]
        # What belongs to no project can only hold the projects up, so it goes with the first one.
        ends = np.where(owners == NO_PROJECT, ends.min(axis=1, keepdims=True), ends[:, owners])
        jitter = rng.normal(size=ends.shape) * rng.random((count, 1)) * project.mean_duration
        lists = sort_activities((ends - project.tail + jitter).round().astype(np.int64))
        encoding = search.algorithm.encoding
        return encoding.rewrite(search, encoding.random(search, count), lists)
