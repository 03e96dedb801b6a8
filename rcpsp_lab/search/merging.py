"""One result from several searches of the same problem."""

from dataclasses import replace

import numpy as np

from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.pareto import Pareto, hypervolume
from rcpsp_lab.search.result import Result


def merged(best: Result, results: list[Result], objective: Objective) -> Result:
    """Return the best of the results with the tightest of their bounds, and with all their fronts.

    A bound that the best schedule beats is wrong, and is left out.
    """
    if len(results) == 1:
        return best
    if isinstance(objective, Pareto):
        return _with_all_fronts(best, results, objective)
    sign = objective.sign
    bounds = [
        each.bound
        for each in results
        if each.bound is not None and sign * each.bound <= sign * best.value
    ]
    return replace(
        best,
        lower_bound=max(each.lower_bound for each in results if each.lower_bound <= best.makespan),
        bound=max(bounds, key=lambda bound: sign * bound, default=None),
    )


def _with_all_fronts(best: Result, results: list[Result], objective: Pareto) -> Result:
    def costs(values: dict[str, float]) -> tuple[float, ...]:
        return tuple(objective.signs * list(values.values()))

    points = {costs(point.values): point for each in [*results, best] for point in each.front}
    table = np.array(list(points))
    kept = sorted(key for key in points if (table <= key).all(axis=1).sum() == 1)
    front = tuple(points[key] for key in kept)
    trace = best.trace
    volume = hypervolume(np.array(kept), np.array(costs(best.reference_point)))
    if volume > best.value:
        earlier = (point for point in trace if point[0] < best.schedules)
        trace = (*earlier, (best.schedules, volume))
    return replace(best, schedule=front[0].schedule, front=front, trace=trace)
