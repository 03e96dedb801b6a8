"""A project: activities, the links between them, and resources."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.activity import Activity, ActivityError, Link
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.limits import Integers, check_size, checked_number
from rcpsp_lab.problem.precedence import Links, arcs_and_links, topological_order
from rcpsp_lab.released import forwarding

__getattr__ = forwarding(__name__)

LAGS, CHANGING_CAPACITY = "time lags", "changing capacity"


class Instance:
    """An immutable project that is known to have a feasible schedule.

    `capacities_from` maps a period to the capacities that change then, as in `{12: {"crew": 1}}`.

    Arrays are indexed by an activity's position in `ids`. An activity of zero duration uses
    no resource, so its row of `demands` is zero.
    """

    name: str
    ids: tuple[str, ...]
    names: tuple[str, ...]
    resources: tuple[str, ...]
    durations: Integers
    demands: Integers  # activities × resources
    capacities: Integers  # at time 0
    calendar: Calendar  # the capacities at all times
    arcs: Integers  # sorted rows of (predecessor, successor)
    links: Links | None  # None if every arc is finish-to-start without a lag
    order: Integers  # the first topological order
    digest: str  # of the numbers alone: not of the names, nor of the order of the resources

    def __init__(
        self,
        activities: Iterable[Activity],
        capacities: Mapping[str, int],
        name: str = "project",
        *,
        capacities_from: Mapping[int, Mapping[str, int]] | None = None,
    ) -> None:
        rows, changes = list(activities), capacities_from or {}
        if not rows:
            raise InputError("the project has no activities")
        check_size(len(rows), len(capacities), changes=len(changes))
        calendar = Calendar.of(capacities, changes)
        last = dict(zip(capacities, calendar.capacities[-1].tolist(), strict=True))
        when = f" from {calendar.times[-1]} on" if calendar.changes else ""
        amounts = np.array([_amounts(j, row, last, when) for j, row in enumerate(rows)], np.int64)
        ids = tuple(str(row.id) for row in rows)
        arcs, links = arcs_and_links(ids, rows)
        state = {
            "name": name,
            "ids": ids,
            "names": tuple(row.name for row in rows),
            "resources": tuple(capacities),
            "durations": amounts[:, 0].copy(),
            "demands": amounts[:, 1:].copy(),
            "capacities": calendar.capacities[0].copy(),
            "calendar": calendar,
            "arcs": arcs,
            "links": links,
            "order": topological_order(ids, arcs),
            "digest": _digest(amounts, calendar, arcs, links),
        }
        self.__setstate__(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            for each in value if isinstance(value, Calendar | Links) else [value]:
                if isinstance(each, np.ndarray):
                    each.flags.writeable = False
        self.__dict__.update(state)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self)} activities, {len(self.resources)} resources>"

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """In words, what it has beyond the classic problem."""
        found = {LAGS: self.links is not None, CHANGING_CAPACITY: self.calendar.changes}
        return tuple(name for name, is_used in found.items() if is_used)

    @property
    def gaps(self) -> Integers:
        """For each arc, the least time from the predecessor's finish to the successor's start."""
        if self.links is None:
            return np.zeros(len(self.arcs), np.int64)
        return self.links.gaps(self.arcs, self.durations)

    @property
    def predecessors(self) -> list[list[Link]]:
        """For each activity, the links that lead to it."""
        arcs, found = self.arcs.tolist(), [list[Link]() for _ in self.ids]
        if self.links is None:
            for i, j in arcs:
                found[j].append(Link(self.ids[i]))
        else:
            for link, (i, j) in enumerate(arcs[arc] for arc in self.links.arc):
                found[j].append(Link(self.ids[i], self.links.type(link), int(self.links.lag[link])))
        return found


def _amounts(index: int, activity: Activity, capacities: dict[str, int], when: str) -> list[int]:
    """The duration, then the demand for each resource."""
    try:
        duration = checked_number(activity.duration, "the duration")
        if unknown := [k for k in activity.demands if k not in capacities]:
            raise InputError(f"the resource {unknown[0]!r} has no capacity")
        row = [duration]
        for k, capacity in capacities.items():
            demand = checked_number(activity.demands.get(k, 0), f"the demand for {k!r}")
            if duration and demand > capacity:
                raise InputError(f"it needs {demand} of {k!r}, whose capacity is {capacity}{when}")
            row.append(demand if duration else 0)
    except InputError as error:
        raise ActivityError(index, f"activity {activity.id!r}: {error}") from None
    return row


def _digest(amounts: Integers, calendar: Calendar, arcs: Integers, links: Links | None) -> str:
    """It seeds the search, so an extension adds to it only where it is used."""
    durations, *demands = amounts.T.tolist()
    capacities = calendar.capacities.T if calendar.changes else calendar.capacities[0]
    content = [durations, sorted(zip(capacities.tolist(), demands, strict=True)), arcs.tolist()]
    if calendar.changes:
        content.append(calendar.times.tolist())
    if links is not None:
        content.append(np.array(links).tolist())
    return hashlib.sha256(repr(tuple(content)).encode()).hexdigest()
