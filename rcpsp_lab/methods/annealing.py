"""Simulated annealing on activity lists, in the manner of Bouleimen and Lecocq."""

import math

from rcpsp_lab.methods.shifts import Shifts
from rcpsp_lab.problem.features import SGS_FEATURES, Features
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.parameters import Factor, Share, part


@part
class Annealing(Solver):
    """Each step moves one activity, and decodes the list by the serial scheme.

    A worse schedule is accepted with the probability exp(-increase / temperature). The
    temperature begins at what a delay of `temperature` mean durations costs, and over the budget
    falls geometrically to `final_share` of that.
    """

    temperature: Factor = 0.3
    final_share: Share = 0.05

    @property
    def supported_features(self) -> Features:
        return SGS_FEATURES

    def run(self, search: Search) -> None:
        shifts, project, objective = Shifts(search), search.project, search.objective
        first = self.temperature * project.mean_duration * objective.cost_of_a_period(project)
        curve = f"current_{objective.cost_name}"
        order = shifts.first_list()
        cost = search.decode(order).cost
        while True:
            _, candidate = shifts.neighbour(order)
            new_cost, draw = search.decode(candidate).cost, search.rng.random()
            if new_cost <= cost:
                order, cost = candidate, new_cost
            else:
                temperature = first * self.final_share**search.progress
                if new_cost - cost <= -temperature * math.log(1 - draw):
                    order, cost = candidate, new_cost
            search.log(curve, cost)
