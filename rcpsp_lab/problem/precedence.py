"""The links between activities as arrays, an order that respects them, and their longest paths."""

import heapq
from itertools import pairwise
from operator import add
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import LINK_TYPES, Activity, ActivityError, Link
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


def arcs_and_links(
    ids: tuple[str, ...], activities: list[Activity]
) -> tuple[Integers, Links | None]:
    """Sorted rows of (predecessor, successor). If all are plain finish-to-start, no links."""
    position: dict[str, int] = {}
    for j, id_ in enumerate(ids):
        if position.setdefault(id_, j) != j:
            raise ActivityError(j, f"the id {id_!r} is repeated")
    before: list[int] = []  # for each link, its predecessor
    details: dict[int, tuple[int, int, int]] = {}  # of the links that have any, by their place
    for j, activity in enumerate(activities):
        if isinstance(activity.predecessors, str | Link):
            raise ActivityError(j, f"activity {ids[j]!r}: give its predecessors as a list of ids")
        check_size(arcs=len(before) + len(activity.predecessors))
        for other in activity.predecessors:
            if type(other) is str:  # the usual case, and the quick test
                id_ = other
            elif isinstance(other, Link):
                id_, details[len(before)] = str(other.predecessor), _details(j, ids[j], other)
            else:
                id_ = str(other)
            if id_ not in position:
                raise ActivityError(j, f"activity {ids[j]!r} has the unknown predecessor {id_!r}")
            before.append(position[id_])
    after = np.arange(len(ids)).repeat([len(each.predecessors) for each in activities])
    codes = np.array(before, np.int64) * len(ids) + after
    unique = np.unique(codes)
    arcs = np.column_stack(np.divmod(unique, len(ids)))
    if not any(map(any, details.values())):
        return arcs, None
    rows = np.zeros((len(codes), 4), np.int64)
    rows[:, 0] = unique.searchsorted(codes)
    rows[list(details), 1:] = list(details.values())
    return arcs, Links(*np.unique(rows, axis=0).T.copy())


def _details(index: int, id_: str, link: Link) -> tuple[int, int, int]:
    try:
        if link.type not in LINK_TYPES:
            raise InputError(f"its type is {link.type!r}, not one of {', '.join(LINK_TYPES)}")
        lag = checked_number(link.lag, "its lag", signed=True)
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
    rows = []
    for step in (1, -1):
        back = arcs[:, ::-step]  # from each activity to those that a pass meets before it
        before = neighbours(len(order), back)
        waits = gaps.any() and neighbours(len(order), np.column_stack([back[:, 0], gaps]))
        finish = durations.tolist()
        ready = releases.tolist() if releases is not None and step > 0 else [0] * len(order)
        for j in order[::step].tolist():
            earlier = [finish[i] for i in before[j]]
            finish[j] += max([ready[j], *(map(add, earlier, waits[j]) if waits else earlier)])
        rows.append(finish)
    return np.array(rows, np.int64) - durations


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
