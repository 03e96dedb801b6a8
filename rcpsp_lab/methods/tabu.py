"""Tabu search on activity lists, in the manner of Nonobe and Ibaraki."""

from collections import deque
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.methods.shifts import Shifts
from rcpsp_lab.problem.features import SGS_FEATURES, Features
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.parameters import Count, part


@part
class Tabu(Solver):
    """Each step decodes a sample of `neighbours`, and goes to the best even if that is worse.

    A neighbour has one activity moved. That activity is then tabu for `tenure` steps, unless
    moving it again gives the best schedule so far.
    """

    neighbours: Count = 6
    tenure: Annotated[int, Field(ge=0, le=100_000)] = 10

    @property
    def uses_budget(self) -> bool:
        return False

    @property
    def supported_features(self) -> Features:
        return SGS_FEATURES

    def run(self, search: Search) -> None:
        shifts, tabu = Shifts(search), deque[int](maxlen=self.tenure)
        order, curve = shifts.first_list(), f"current_{search.objective.cost_name}"
        backward = np.zeros(self.neighbours, bool)
        cost = best = search.decode(order).cost
        while True:
            moves = [shifts.neighbour(order) for _ in range(self.neighbours)]
            lists = np.array([moved for _, moved in moves], ACTIVITY)  # which need no check
            costs = search.scheduler.run(SERIAL, lists, backward).cost.tolist()
            allowed = [
                (each, index)
                for index, each in enumerate(costs)
                if moves[index][0] not in tabu or each < best
            ]
            if allowed:
                cost, index = min(allowed)
                (activity, order), best = moves[index], min(best, cost)
                tabu.append(activity)
            else:
                tabu.popleft()
            search.log(curve, cost)
