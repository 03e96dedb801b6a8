"""The small GA that searches a subproject, at the cost of the whole project's search."""

from contextlib import suppress

import numpy as np

from rcpsp_lab.methods.genetic.algorithm import Algorithm
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.loops import TwoPopulations
from rcpsp_lab.methods.genetic.parts.crossover.listwise import TimeWindow
from rcpsp_lab.methods.genetic.parts.directions import Fixed
from rcpsp_lab.methods.genetic.parts.encodings import ActivityList
from rcpsp_lab.methods.genetic.parts.fitness import Makespan
from rcpsp_lab.methods.genetic.parts.improvements import NoImprovement
from rcpsp_lab.methods.genetic.parts.inits import LftBiased
from rcpsp_lab.methods.genetic.parts.replacement import Diverse
from rcpsp_lab.methods.genetic.parts.selection import EachWithDistant
from rcpsp_lab.methods.genetic.parts.windowed import Windowed, WindowShifts
from rcpsp_lab.methods.genetic.sizing import PopulationSize, PowerLaw
from rcpsp_lab.methods.genetic.subprojects.cutting import Subproject
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.budget_tracker import StopSearch
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.parameters import part


@part
class _WithIncumbent(LftBiased):
    def first(self, search: GeneticSearch, size: int) -> np.ndarray:
        lists = self.draw(search, size)
        lists[0] = np.arange(search.activities)  # the order that the stretch has now
        return lists


# Its parts are fixed, so that a user's own never meets a project that the user did not give.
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


def search_stretch(outer: Search, stretch: Subproject, passes: int) -> np.ndarray:
    """The whole project's starts, with the best that so many passes make of the stretch."""
    project = stretch.as_project()
    passes = min(passes, outer.counter.affordable_in(len(project), spare=2))
    if passes < 1:
        return stretch.start
    search = GeneticSearch(project, INNER_GA, Budget(schedules=passes), seed=0, lower_bound=-1)
    search.stream, search.counter.outer = outer.stream, outer.counter
    with suppress(StopSearch):
        INNER_GA.loop.run(search)
    outer.counter.stop_if_done()
    start, survivors = search.incumbent.start, search.vitals.latest
    if survivors and survivors.makespan.min() == search.incumbent.makespan:
        start = survivors.start[survivors.makespan.argmin()]  # a newer one, seldom the old stretch
    return stretch.put_back(project.schedule(start))
