"""Precedence links between rows, and how the links of a summary pass to the tasks beneath it."""

from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at

NO_LAG = Span(Fraction(0), None, "", "")


class Edge(NamedTuple):
    """A precedence link between two rows, with its minimum and maximum time lag."""

    before: str
    after: str
    type: str = "FS"
    lag: Span = NO_LAG
    max_lag: Span | None = None
    lag_calendar: WorkingTime | None = None  # on which the lags count, if a plan says so

    @property
    def ends(self) -> tuple[str, str]:
        """The ids of the predecessor and of the successor."""
        return self.before, self.after

    @property
    def is_plain(self) -> bool:
        """Whether this is a finish-to-start link without time lags."""
        return (self.type, self.lag, self.max_lag) == ("FS", NO_LAG, None)


def expand_summary_links(
    edges: list[Edge],
    beneath: dict[str, list[str]],
    places: dict[str, str],
    omissions: Omissions,
) -> list[Edge]:
    """Replace each link of a summary by links of the tasks beneath it.

    A link from a summary's start, or to its finish, concerns only its first or last task. If the
    links do not decide which task that is, the link is put on all candidates, and this is recorded
    as an omission. `beneath` holds the tasks of each summary, and `places` the place of each row.
    """
    certain = _certain_links(edges, beneath, places)
    expanded = []
    for edge in edges:
        before, after = (beneath.get(id_, [id_]) for id_ in edge.ends)
        if edge.type[0] == "S" and len(before) > 1:
            before = first_tasks(before, certain)
        if edge.type[1] == "F" and len(after) > 1:
            after = last_tasks(after, certain)
        if _is_undecided(edge, before, after):
            omissions.add("summary-links", f"the {edge.type} link to {places[edge.after]}")
        expanded += [edge._replace(before=i, after=j) for i in before for j in after]
    return expanded


def _is_undecided(edge: Edge, before: list[str], after: list[str]) -> bool:
    """Return whether a link concerns the first start or the last finish of several tasks."""
    from_first_start = edge.type[0] == "S" and len(before) > 1
    to_last_finish = edge.type[1] == "F" and len(after) > 1
    return from_first_start or to_last_finish


def _certain_links(
    edges: list[Edge], beneath: dict[str, list[str]], places: dict[str, str]
) -> list[Edge]:
    """Check the links of summaries, and return the links that certainly hold between tasks."""
    count = 0
    certain = list[Edge]()
    for edge in edges:
        before, after = (beneath.get(id_, [id_]) for id_ in edge.ends)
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
                count += len(before) * len(after)
                check_size(arcs=count)
        if not _is_undecided(edge, before, after):
            certain += [edge._replace(before=i, after=j) for i in before for j in after]
    return certain


def first_tasks(tasks: list[str], edges: list[Edge]) -> list[str]:
    """Return the tasks that may start first, as no link makes them follow another of them."""
    inside = set(tasks)
    later = {
        edge.after
        for edge in edges
        if edge.before in inside and edge.type[1] == "S" and _is_forward(edge)
    }
    return [id_ for id_ in tasks if id_ not in later] or tasks


def last_tasks(tasks: list[str], edges: list[Edge]) -> list[str]:
    """Return the tasks that may finish last, as no link makes them precede another of them."""
    inside = set(tasks)
    sooner = {
        edge.before
        for edge in edges
        if edge.after in inside and edge.type[0] == "F" and _is_forward(edge)
    }
    return [id_ for id_ in tasks if id_ not in sooner] or tasks


def _is_forward(edge: Edge) -> bool:
    return edge.lag.amount >= 0
