"""A local search for schedules in which a successor takes a resource before its predecessor does.

A link to a finish, or a negative lag, lets a successor start first. A serial schedule generation
scheme still places the predecessor first and as early as it can, so no activity list may give an
optimum. This search also lets such predecessors wait.
"""

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.search.search import Search

NEIGHBOURS = 12  # in each step
MAX_MOVES = 3  # that lead to one neighbour
PATIENCE = 4  # the steps without a neighbour that is as good, after which a worse one is taken


def may_be_overtaken(project: Project) -> np.ndarray:
    """Return the activities that need a resource, and whose successors may start before them."""
    if (links := project.instance.links) is None:
        return np.empty(0, np.int64)
    leaders = project.instance.arcs[links.arc[(links.to_finish > 0) | (links.lag < 0)], 0]
    demands = project.modes.demands.max(axis=1) if project.modes else project.demands
    return np.flatnonzero(np.isin(project.kept, leaders) & demands.any(axis=1))


def search_with_waits(search: Search) -> None:
    """Vary the best schedule's order and the waits of those activities, until the budget ends."""
    project, rng, best = search.project, search.rng, search.incumbent
    first = best.schedule if best.trace else best.closest
    if first is None:
        return
    leaders, n = may_be_overtaken(project), search.activities
    order, waits = first.start.argsort(kind="stable").tolist(), np.zeros(n, np.int64)
    cost, failures = np.inf, 0
    while True:
        orders, times = [order.copy() for _ in range(NEIGHBOURS)], np.tile(waits, (NEIGHBOURS, 1))
        for row in np.arange(NEIGHBOURS).repeat(rng.integers(1, MAX_MOVES + 1, NEIGHBOURS)):
            kind, source, target, share = rng.random(4)
            if kind < 0.5:
                orders[row].insert(int(target * n), orders[row].pop(int(source * n)))
            else:  # A third of these moves end a wait.
                j = leaders[int(source * len(leaders))]
                earliest = project.earliest_start[j]
                times[row, j] = (earliest + share * (best.makespan - earliest)) * (target > 1 / 3)
        costs = search.decode(orders, modes=first.modes, not_before=times).cost
        row, failures = costs.argmin(), failures + 1
        if costs[row] <= cost or failures > PATIENCE:
            order, waits, cost, failures = orders[row], times[row], costs[row], 0
