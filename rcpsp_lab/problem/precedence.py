"""The links between activities as arrays, an order that respects them, and their longest paths."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import LINK_TYPES, Activity, ActivityError, Link
from rcpsp_lab.problem.cycles import on_cycles
from rcpsp_lab.problem.limits import Integers, check_size, checked_number
from rcpsp_lab.support.errors import InputError


class Links(NamedTuple):
    """An element for each link. Two activities may have several, but only one arc."""

    arc: Integers  # its row in the instance's arcs
    from_start: Integers  # 1 if it leads from the predecessor's start, and 0 if from its finish
    to_finish: Integers  # 1 if it leads to the successor's finish, and 0 if to its start
    lag: Integers

    def type(self, link: int) -> str:
        return "FS"[self.from_start[link]] + "SF"[self.to_finish[link]]

    def gaps(self, arcs: Integers, durations: Integers) -> Integers:
        """For each arc, the least time from the predecessor's finish to the successor's start."""
        before, after = durations[arcs[self.arc].T]
        gaps = np.full(len(arcs), np.iinfo(np.int64).min)
        np.maximum.at(gaps, self.arc, self.lag - self.from_start * before - self.to_finish * after)
        return gaps


class Precedence(NamedTuple):
    arcs: Integers  # sorted rows of (predecessor, successor), which form no cycle
    links: Links | None  # None if all are plain finish-to-start
    order: Integers  # the first topological order
    back_links: Integers  # rows of the fields of `BackLinks`


def precedence_of(ids: tuple[str, ...], activities: list[Activity]) -> Precedence:
    rows, back = _rows(ids, activities)
    try:
        return _without_cycles(ids, rows, back)
    except ActivityError:  # of the links on cycles, keep those that surely lead forward
        is_cyclic = on_cycles(len(ids), rows[:, :2]) & (rows[:, 0] != rows[:, 1])  # or a mistake
        is_back = is_cyclic & (rows[:, 4] < 0)
        if on_cycles(len(ids), rows[~is_back, :2]).any():
            is_back = is_cyclic & rows[:, 2:].any(axis=1)
        return _without_cycles(ids, rows[~is_back], np.vstack([back, rows[is_back]]))


def _without_cycles(ids: tuple[str, ...], rows: Integers, back: Integers) -> Precedence:
    codes = rows[:, 0] * len(ids) + rows[:, 1]
    unique = np.unique(codes)
    arcs, links = np.column_stack(np.divmod(unique, len(ids))), None
    if rows[:, 2:].any():
        details = np.column_stack([unique.searchsorted(codes), rows[:, 2:]])
        links = Links(*np.unique(details, axis=0).T.copy())
    return Precedence(arcs, links, topological_order(ids, arcs), back)


def _rows(ids: tuple[str, ...], activities: list[Activity]) -> tuple[Integers, Integers]:
    """The minimum lags, and the maximum lags turned round. Both have the columns of `BackLinks`."""
    position: dict[str, int] = {}
    for j, id_ in enumerate(ids):
        if position.setdefault(id_, j) != j:
            raise ActivityError(j, f"the id {id_!r} is repeated")
    before: list[int] = []  # for each link, its predecessor
    details: dict[int, tuple[int, int, int]] = {}  # of the links that have any, by their place
    maxima: dict[int, int] = {}  # likewise
    for j, activity in enumerate(activities):
        if isinstance(activity.predecessors, str | Link):
            raise ActivityError(j, f"activity {ids[j]!r}: give its predecessors as a list of ids")
        check_size(arcs=len(before) + len(activity.predecessors))
        for other in activity.predecessors:
            if type(other) is str:  # the usual case, and the quick test
                id_ = other
            elif isinstance(other, Link):
                id_, details[len(before)] = str(other.predecessor), _details(j, ids[j], other)
                if other.max_lag is not None:
                    maxima[len(before)] = other.max_lag
            else:
                id_ = str(other)
            if id_ not in position:
                raise ActivityError(j, f"activity {ids[j]!r} has the unknown predecessor {id_!r}")
            before.append(position[id_])
    rows = np.zeros((len(before), 5), np.int64)
    rows[:, 0] = before
    rows[:, 1] = np.arange(len(ids)).repeat([len(each.predecessors) for each in activities])
    rows[list(details), 2:] = np.reshape(list(details.values()), (-1, 3))
    # A link that led to a start now leads from it, and one that led from a finish leads to it.
    first, second, from_start, to_finish, _ = rows[list(maxima)].T
    back = [second, first, 1 - to_finish, 1 - from_start, -np.array([*maxima.values()], np.int64)]
    return rows, np.column_stack(back)


def _details(index: int, id_: str, link: Link) -> tuple[int, int, int]:
    try:
        if link.type not in LINK_TYPES:
            raise InputError(f"its type is {link.type!r}, not one of {', '.join(LINK_TYPES)}")
        lag = checked_number(link.lag, "its lag", signed=True)
        if (
            link.max_lag is not None
            and checked_number(link.max_lag, "its greatest lag", signed=True) < lag
        ):
            raise InputError(f"its greatest lag {link.max_lag} is below its least lag {lag}")
    except InputError as error:
        message = f"activity {id_!r}: the link from {link.predecessor!r}: {error}"
        raise ActivityError(index, message) from None
    return link.type[0] == "S", link.type[1] == "F", lag


def neighbours(count: int, arcs: Integers) -> list[list[int]]:
    """Each activity's successors; pass `arcs[:, ::-1]` for its predecessors."""
    values = arcs[arcs[:, 0].argsort(kind="stable"), 1].tolist()
    ends = np.bincount(arcs[:, 0], minlength=count).cumsum().tolist()
    return [values[begin:end] for begin, end in pairwise([0, *ends])]


def longest_paths(
    order: Integers, durations: Integers, arcs: Integers, gaps: Integers, releases: Integers | None
) -> Integers:
    """Two rows: each activity's earliest start, and the least time that must follow its finish."""
    heads = np.zeros_like(durations) if releases is None else releases
    rank, rows = order.argsort(), []
    for step, least in ((1, heads), (-1, np.zeros_like(durations))):
        before, after = arcs[:, ::step].T
        table = np.stack([before, after, durations[before] + gaps])
        times = least.tolist()
        for i, j, length in zip(*table[:, rank[before].argsort()[::step]].tolist(), strict=True):
            if times[i] + length > times[j]:
                times[j] = times[i] + length
        rows.append(times)
    return np.array(rows, np.int64)


def topological_order(ids: tuple[str, ...], arcs: Integers) -> Integers:
    successors = neighbours(len(ids), arcs)
    waiting = np.bincount(arcs[:, 1], minlength=len(ids)).tolist()
    ready = [j for j, count in enumerate(waiting) if count == 0]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for j in successors[order[-1]]:
            waiting[j] -= 1
            if waiting[j] == 0:
                heapq.heappush(ready, j)
    if len(order) < len(ids):
        cycle = _cycle({j: i for i, j in arcs.tolist() if waiting[i] and waiting[j]})
        path = " -> ".join(ids[j] for j in [*cycle, cycle[0]])
        raise ActivityError(cycle[0], f"the precedence relations form a cycle: {path}")
    return np.array(order, np.int64)


def _cycle(blocker: dict[int, int]) -> list[int]:
    """Follow blocked activities backwards until one comes round again."""
    seen: dict[int, int] = {}
    j = min(blocker)
    while j not in seen:
        seen[j] = len(seen)
        j = blocker[j]
    return [j, *reversed(list(seen)[seen[j] + 1 :])]
