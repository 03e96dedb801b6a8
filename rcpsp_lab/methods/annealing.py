"""Simulated annealing on activity lists, in the manner of Bouleimen and Lecocq."""

import math

from rcpsp_lab.methods.shifts import Shifts
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.method import SingleMode
from rcpsp_lab.support.parameters import Factor, Share, part


@part
class Annealing(SingleMode):
    """Each step moves one activity, and decodes the list by the serial scheme.

    A worse schedule is accepted with the probability exp(-increase / temperature). The
    temperature begins at `temperature` mean durations, and over the budget falls geometrically
    to `final_share` of that.
    """

    temperature: Factor = 0.3
    final_share: Share = 0.05

    def run(self, search: Search) -> None:
        shifts, first = Shifts(search), self.temperature * search.project.mean_duration
        order = shifts.first_list()
        cost = search.decode(order).cost
        while True:
            _, candidate = shifts.neighbour(order)
            increase = search.decode(candidate).cost - cost
            temperature = first * self.final_share**search.progress
            if increase <= -temperature * math.log(1 - search.rng.random()):
                order, cost = candidate, cost + increase
            search.log("current_makespan", cost)
