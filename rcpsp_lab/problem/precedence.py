"""Precedence relations as arrays, their topological order, and their longest paths.

"j starts at most 5 after i starts" is the same as "i starts at least -5 after j starts". So each
maximum time lag is stored as a *back link*: a minimum time lag against the order of the arcs.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import LINK_TYPES, Activity, ActivityError, Link
from rcpsp_lab.problem.limits import Integers, check_size, checked_number
from rcpsp_lab.support.errors import InputError

# The columns of a table of links, which are the fields of `BackLinks`.
BEFORE, AFTER, FROM_START, TO_FINISH, LAG = range(5)
ENDS = slice(BEFORE, AFTER + 1)
DETAILS = slice(FROM_START, LAG + 1)  # These are all 0 for a plain finish-to-start link.


class Links(NamedTuple):
    """The links as arrays with an element for each. Several links may share one arc."""

    arc: Integers  # its row in the instance's arcs
    from_start: Integers  # 1 if it leads from the predecessor's start, and 0 if from its finish
    to_finish: Integers  # 1 if it leads to the successor's finish, and 0 if to its start
    lag: Integers

    def type(self, link: int) -> str:
        """Return the type of a link, such as "FS"."""
        return "FS"[self.from_start[link]] + "SF"[self.to_finish[link]]

    def gaps(self, arcs: Integers, durations: Integers) -> Integers:
        """Return each arc's minimum time from the predecessor's finish to the successor's start."""
        before, after = durations[arcs[self.arc].T]
        gaps = np.full(len(arcs), np.iinfo(np.int64).min)
        np.maximum.at(gaps, self.arc, self.lag - self.from_start * before - self.to_finish * after)
        return gaps


class Precedence(NamedTuple):
    """The precedence network of an instance, split into an acyclic graph and its back links."""

    arcs: Integers  # sorted rows of (predecessor, successor), which form no cycle
    links: Links | None  # None if all are plain finish-to-start
    order: Integers  # the lexicographically first topological order
    back_links: Integers  # rows of the fields of `BackLinks`


def precedence_of(ids: tuple[str, ...], activities: list[Activity]) -> Precedence:
    """Check the activities' links and build the network.

    Links that close a cycle become back links. A cycle of plain links raises an ActivityError.
    """
    rows, back = _rows(ids, activities)
    try:
        return precedence_from_rows(ids, rows, back)
    except ActivityError:
        # Break the cycles at their negative lags, or failing that at every link that is not plain.
        # A link from an activity to itself is a mistake, and stays to be reported.
        is_cyclic = on_cycles(len(ids), rows[:, ENDS]) & (rows[:, BEFORE] != rows[:, AFTER])
        is_back = is_cyclic & (rows[:, LAG] < 0)
        if on_cycles(len(ids), rows[~is_back, ENDS]).any():
            is_back = is_cyclic & rows[:, DETAILS].any(axis=1)
        return precedence_from_rows(ids, rows[~is_back], np.vstack([back, rows[is_back]]))


def precedence_from_rows(ids: tuple[str, ...], rows: Integers, back: Integers) -> Precedence:
    """Build the network from rows of links, or raise an ActivityError if they form a cycle."""
    # One number for each pair of activities lets `np.unique` sort and merge the arcs.
    codes = rows[:, BEFORE] * len(ids) + rows[:, AFTER]
    unique = np.unique(codes)
    arcs = np.column_stack(np.divmod(unique, len(ids)))
    links = None
    if rows[:, DETAILS].any():
        details = np.column_stack([unique.searchsorted(codes), rows[:, DETAILS]])
        links = Links(*np.unique(details, axis=0).T.copy())
    return Precedence(arcs, links, topological_order(ids, arcs), back)


def _rows(ids: tuple[str, ...], activities: list[Activity]) -> tuple[Integers, Integers]:
    """Return rows for the minimum time lags, and rows for the reversed maximum time lags.

    Both tables have the fields of `BackLinks` as their columns.
    """
    position: dict[str, int] = {}
    for j, id_ in enumerate(ids):
        if id_ in position:
            raise ActivityError(j, f"the id {id_!r} is repeated")
        position[id_] = j
    before: list[int] = []  # for each link, its predecessor
    details: dict[int, tuple[int, int, int]] = {}  # the `_details` of each `Link`, by row
    maxima: dict[int, int] = {}  # the maximum time lags, by row
    for j, activity in enumerate(activities):
        if isinstance(activity.predecessors, str | Link):
            raise ActivityError(j, f"activity {ids[j]!r}: give its predecessors as a list of ids")
        check_size(arcs=len(before) + len(activity.predecessors))
        for predecessor in activity.predecessors:
            if type(predecessor) is str:  # the usual case, and the quick test
                id_ = predecessor
            elif isinstance(predecessor, Link):
                id_ = str(predecessor.predecessor)
                details[len(before)] = _details(j, ids[j], predecessor)
                if predecessor.max_lag is not None:
                    maxima[len(before)] = predecessor.max_lag
            else:
                id_ = str(predecessor)
            if id_ not in position:
                raise ActivityError(j, f"activity {ids[j]!r} has the unknown predecessor {id_!r}")
            before.append(position[id_])
    rows = np.zeros((len(before), len(BackLinks._fields)), np.int64)
    rows[:, BEFORE] = before
    rows[:, AFTER] = np.arange(len(ids)).repeat(
        [len(activity.predecessors) for activity in activities]
    )
    rows[list(details), DETAILS] = np.reshape(list(details.values()), (-1, 3))
    # A link that led to a start now leads from it, and one that led from a finish leads to it.
    first, second, from_start, to_finish, _ = rows[list(maxima)].T
    back = [second, first, 1 - to_finish, 1 - from_start, -np.array([*maxima.values()], np.int64)]
    return rows, np.column_stack(back)


def _details(index: int, id_: str, link: Link) -> tuple[int, int, int]:
    """Check a link of the activity at `index`, and return its from_start, to_finish and lag."""
    try:
        if link.type not in LINK_TYPES:
            raise InputError(f"its type is {link.type!r}, not one of {', '.join(LINK_TYPES)}")
        lag = checked_number(link.lag, "its lag", signed=True)
        if (
            link.max_lag is not None
            and checked_number(link.max_lag, "its maximum lag", signed=True) < lag
        ):
            raise InputError(f"its maximum lag {link.max_lag} is below its minimum lag {lag}")
    except InputError as error:
        message = f"activity {id_!r}: the link from {link.predecessor!r}: {error}"
        raise ActivityError(index, message) from None
    return link.type[0] == "S", link.type[1] == "F", lag


def neighbours(count: int, arcs: Integers) -> list[list[int]]:
    """Return each activity's successors. Pass `arcs[:, ::-1]` to get its predecessors."""
    values = arcs[arcs[:, 0].argsort(kind="stable"), 1].tolist()
    ends = np.bincount(arcs[:, 0], minlength=count).cumsum().tolist()
    return [values[begin:end] for begin, end in pairwise([0, *ends])]


def longest_paths(
    order: Integers, durations: Integers, arcs: Integers, gaps: Integers, releases: Integers | None
) -> Integers:
    """Return two rows: each activity's head (its earliest start), and its tail.

    The tail is the minimum time that must follow the activity's finish.
    """
    heads = np.zeros_like(durations) if releases is None else releases
    rank = order.argsort()
    rows = []
    # A step of -1 reverses both the arcs and their order, which gives the tails.
    for step, initial in ((1, heads), (-1, np.zeros_like(durations))):
        before, after = arcs[:, ::step].T
        table = np.stack([before, after, durations[before] + gaps])
        times = initial.tolist()
        for i, j, length in zip(*table[:, rank[before].argsort()[::step]].tolist(), strict=True):
            if times[i] + length > times[j]:
                times[j] = times[i] + length
        rows.append(times)
    return np.array(rows, np.int64)


def topological_order(ids: tuple[str, ...], arcs: Integers) -> Integers:
    """Return the lexicographically first topological order. A cycle raises an ActivityError."""
    successors = neighbours(len(ids), arcs)
    in_degree = np.bincount(arcs[:, 1], minlength=len(ids)).tolist()
    ready = [j for j, count in enumerate(in_degree) if count == 0]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for j in successors[order[-1]]:
            in_degree[j] -= 1
            if in_degree[j] == 0:
                heapq.heappush(ready, j)
    if len(order) < len(ids):
        cycle = _cycle({j: i for i, j in arcs.tolist() if in_degree[i] and in_degree[j]})
        path = " -> ".join(ids[j] for j in [*cycle, cycle[0]])
        raise ActivityError(cycle[0], f"the precedence relations form a cycle: {path}")
    return np.array(order, np.int64)


def _cycle(predecessor: dict[int, int]) -> list[int]:
    """Return a cycle, given a predecessor of each activity that could not be ordered."""
    seen: dict[int, int] = {}
    j = min(predecessor)
    while j not in seen:
        seen[j] = len(seen)
        j = predecessor[j]
    return [j, *reversed(list(seen)[seen[j] + 1 :])]


class BackLinks(NamedTuple):
    """The back links as arrays with an element for each.

    A link leads from the activity `before` to the activity `after`. The other fields are those of
    `Links`.
    """

    before: Integers
    after: Integers
    from_start: Integers
    to_finish: Integers
    lag: Integers

    def gaps(self, durations: Integers) -> Integers:
        """Return each link's minimum time from the finish of `before` to the start of `after`."""
        overlap = self.from_start * durations[self.before] + self.to_finish * durations[self.after]
        return self.lag - overlap


def on_cycles(count: int, arcs: Integers) -> np.ndarray:
    """Return for each arc whether it lies on a cycle, in a graph of `count` nodes."""
    from scipy.sparse import coo_array  # Only projects with cycles pay for this import.
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), (count, count))
    group = connected_components(graph, connection="strong")[1]
    return group[arcs[:, 0]] == group[arcs[:, 1]]


def longest_from(lower: Integers, arcs: Integers, lengths: Integers) -> tuple[Integers, list[int]]:
    """Find the earliest times from `lower` on at which every arc has its length (Bellman-Ford).

    Return those times and an empty list. If no such times exist, the list holds the rows of the
    arcs that form a cycle of positive length.
    """
    times = lower.copy()
    last_arc = np.full(len(lower), -1)
    tails, heads = arcs.T
    for _ in range(len(times) + 1):
        arrivals = times[tails] + lengths
        if not len(improving := np.flatnonzero(arrivals > times[heads])):
            return times, []
        # Sort the arcs, so that the latest arrival at a node is written last.
        improving = improving[arrivals[improving].argsort(kind="stable")]
        times[heads[improving]], last_arc[heads[improving]] = arrivals[improving], improving
    seen: dict[int, int] = {}
    arc = int(improving[-1])
    while arc not in seen:
        seen[arc] = len(seen)
        arc = int(last_arc[tails[arc]])
    return times, list(seen)[seen[arc] :][::-1]
