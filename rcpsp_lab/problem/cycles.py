"""Links that close a cycle, as a maximum time lag does, and the longest paths that they give.

"j starts at most 5 after i starts" is "i starts at least -5 after j starts". So each maximum lag
is kept as a *back link*: a minimum lag against the order of the arcs.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.limits import Integers


class BackLinks(NamedTuple):
    """An element for each link, as in `Links`."""

    before: Integers
    after: Integers
    from_start: Integers
    to_finish: Integers
    lag: Integers

    def gaps(self, durations: Integers) -> Integers:
        """The least time from the finish of one to the start of the other."""
        own = self.from_start * durations[self.before] + self.to_finish * durations[self.after]
        return self.lag - own


def on_cycles(count: int, arcs: Integers) -> np.ndarray:
    """For each arc, whether it lies on a cycle."""
    from scipy.sparse import coo_array  # which only such projects need
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), (count, count))
    group = connected_components(graph, connection="strong")[1]
    return group[arcs[:, 0]] == group[arcs[:, 1]]


def longest_from(least: Integers, arcs: Integers, lengths: Integers) -> tuple[Integers, list[int]]:
    """By Bellman and Ford: the least times at which each arc has its length, from these on.

    If there are none, it also gives the rows of arcs that form a cycle of positive length.
    """
    times, reason, (tails, heads) = least.copy(), np.full(len(least), -1), arcs.T
    for _ in range(len(times) + 1):
        offers = times[tails] + lengths
        if not len(raising := np.flatnonzero(offers > times[heads])):
            return times, []
        raising = raising[offers[raising].argsort(kind="stable")]  # so the highest is written last
        times[heads[raising]], reason[heads[raising]] = offers[raising], raising
    seen: dict[int, int] = {}
    arc = int(raising[-1])
    while arc not in seen:
        seen[arc], arc = len(seen), int(reason[tails[arc]])
    return times, list(seen)[seen[arc] :][::-1]
