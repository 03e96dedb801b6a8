"""Precedence links between rows, and how the links of a summary pass to the tasks beneath it."""

from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at

NO_LAG = Span(Fraction(0), None, "", "")


class Edge(NamedTuple):
    before: str
    after: str
    type: str = "FS"
    lag: Span = NO_LAG
    max_lag: Span | None = None

    @property
    def is_plain(self) -> bool:
        return self[2:] == ("FS", NO_LAG, None)


def between_tasks(
    edges: list[Edge],
    beneath: dict[str, list[str]],
    places: dict[str, str],
    omissions: Omissions,
) -> list[Edge]:
    """Replace each link of a summary by links of the tasks beneath it.

    A link from a summary's start, or to its finish, concerns only its first or last task. If the
    links do not decide which that is, all candidates are bound, which is an omission.
    """
    spread = _spread(edges, beneath, places)
    found = []
    for edge in edges:
        before, after = (beneath.get(id_, [id_]) for id_ in edge[:2])
        if edge.type[0] == "S" and before[1:]:
            before = first_tasks(before, spread)
        if edge.type[1] == "F" and after[1:]:
            after = last_tasks(after, spread)
        if (edge.type[0] == "S" and before[1:]) or (edge.type[1] == "F" and after[1:]):
            omissions.add("summary-links", f"the {edge.type} link to {places[edge.after]}")
        found += [Edge(i, j, *edge[2:]) for i in before for j in after]
    return found


def _spread(edges: list[Edge], beneath: dict[str, list[str]], places: dict[str, str]) -> list[Edge]:
    """Check the links of summaries, and return the links that certainly hold between tasks."""
    count, spread = 0, list[Edge]()
    for edge in edges:
        before, after = (beneath.get(id_, [id_]) for id_ in edge[:2])
        if edge.before in beneath or edge.after in beneath:
            with at(f"{places[edge.after]}: the link from {edge.before!r} to {edge.after!r}"):
                if not (before and after):
                    raise InputError(
                        "it is not clear which rows the summary holds; add outline levels"
                    )
                if edge.max_lag:
                    raise InputError("a summary can have no maximum lag; link a milestone instead")
                if not set(before).isdisjoint(after):
                    raise InputError("it joins a summary with a task beneath it")
                check_size(arcs=(count := count + len(before) * len(after)))
        if not ((edge.type[0] == "S" and before[1:]) or (edge.type[1] == "F" and after[1:])):
            spread += [Edge(i, j, *edge[2:]) for i in before for j in after]
    return spread


def first_tasks(tasks: list[str], edges: list[Edge]) -> list[str]:
    """Return those of the tasks that no link makes start after another of them."""
    inside = set(tasks)
    later = {e.after for e in edges if e.before in inside and e.type[1] == "S" and _is_forward(e)}
    return [id_ for id_ in tasks if id_ not in later] or tasks


def last_tasks(tasks: list[str], edges: list[Edge]) -> list[str]:
    """Return those of the tasks that no link makes finish before another of them."""
    inside = set(tasks)
    sooner = {e.before for e in edges if e.after in inside and e.type[0] == "F" and _is_forward(e)}
    return [id_ for id_ in tasks if id_ not in sooner] or tasks


def _is_forward(edge: Edge) -> bool:
    return edge.lag.amount >= 0
