"""The risk analysis of a policy: when the project ends, and which activities decide that."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.forward_pass import Plan
from rcpsp_lab.decoding.dispatching.pauses import Pauses, after_lag, pause_before
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project

PERCENTILES = (50, 80, 95)


class Outlook(NamedTuple):
    """The distribution of a policy's makespan, and the criticality index of each activity.

    Both are taken over the final scenarios.
    """

    ends: np.ndarray  # the makespan in each scenario
    criticality: dict[str, float]  # by id, the share of scenarios in which it is critical
    end_times: np.ndarray  # the end in each scenario; it differs from `ends` only under calendars

    @property
    def percentiles(self) -> dict[int, float]:
        """The makespan at each of the PERCENTILES."""
        return dict(zip(PERCENTILES, np.percentile(self.ends, PERCENTILES).tolist(), strict=True))

    @property
    def percentile_times(self) -> dict[int, float]:
        """The end at each of the PERCENTILES, as a time that has a date."""
        if np.array_equal(self.ends, self.end_times):
            return self.percentiles
        times = np.percentile(self.end_times, PERCENTILES, method="higher")  # not within a pause
        return dict(zip(PERCENTILES, times.tolist(), strict=True))

    def chance(self, deadline: float) -> float:
        """Return the probability that the project ends by the deadline."""
        return float((self.end_times <= deadline).mean())


class _IncomingLinks(NamedTuple):
    """The links by their successor. Those into j are the rows from `first[j]` to `first[j + 1]`."""

    first: np.ndarray
    predecessor: np.ndarray
    from_finish: np.ndarray  # whether the link counts from the predecessor's finish or its start
    lag: np.ndarray
    pauses: Pauses | None  # with its links in this order


class CriticalCounts:
    """Counts for each activity the scenarios in which it is critical.

    An activity is critical if it finishes last, or if a critical one had to wait for it, because of
    a link or a shared resource. Under an activity-based policy (`is_in_order`) the two need not
    share a resource, since an activity also waits for whatever holds up an earlier one in the list.
    """

    def __init__(self, project: Project, is_in_order: bool) -> None:
        n, plan = len(project), Plan.of(project, plans_ahead=False)
        rows = plan.successor.argsort(kind="stable")
        predecessor, from_finish = np.divmod(np.arange(2 * n).repeat(np.diff(plan.first))[rows], 2)
        first = plan.successor[rows].searchsorted(np.arange(n + 1))
        pauses = plan.pauses and plan.pauses._replace(of_link=plan.pauses.of_link[rows])
        self._links = _IncomingLinks(first, predecessor, from_finish, plan.lag[rows], pauses)
        self._uses = np.ones((n, 1), bool) if is_in_order else np.ascontiguousarray(plan.share > 0)
        self.counts = np.zeros(n, np.int64)

    def add(self, start: np.ndarray, finish: np.ndarray) -> None:
        """Count the scenarios with these rows of start and finish times."""
        by_finish = finish.argsort(axis=1)
        _count_critical(self._links, self._uses, start, finish, by_finish, self.counts)


@kernel
def _count_critical(
    links: _IncomingLinks,
    uses: np.ndarray,
    starts: np.ndarray,
    finishes: np.ndarray,
    orders: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Trace each scenario back from its last finish, and add the critical activities to `counts`.

    `orders` has each scenario's activities by finish, and `uses` says which resources each uses.
    """
    stack = np.empty(starts.shape[1], np.int64)
    for row in range(len(starts)):
        start, finish, by_finish = starts[row], finishes[row], orders[row]
        times = finish[by_finish]
        is_critical = np.zeros(len(start), np.bool_)
        size = 0
        for j in by_finish[np.searchsorted(times, times[-1]) :]:
            size = _push(j, is_critical, stack, size)
        while size:
            size -= 1
            later = stack[size]
            counts[later] += 1
            since = pause_before(links.pauses, later, start[later])
            for link in range(links.first[later], links.first[later + 1]):
                j = links.predecessor[link]
                time = finish[j] if links.from_finish[link] else start[j]
                if after_lag(links.pauses, link, time, links.lag[link]) >= since:
                    size = _push(j, is_critical, stack, size)
            for j in by_finish[np.searchsorted(times, since) :]:
                if finish[j] > start[later]:
                    break
                if finish[j] > start[j] and _share_a_resource(uses, j, later):
                    size = _push(j, is_critical, stack, size)


@inline
def _push(j: int, is_critical: np.ndarray, stack: np.ndarray, size: int) -> int:
    """Mark j as critical and put it on the stack, unless that is done. Return the stack's size."""
    if is_critical[j]:
        return size
    is_critical[j] = True
    stack[size] = j
    return size + 1


@inline
def _share_a_resource(uses: np.ndarray, one: int, other: int) -> bool:
    is_shared = False
    for k in range(uses.shape[1]):
        is_shared |= uses[one, k] & uses[other, k]
    return is_shared
