"""The precedence network of a plan's tasks, to which the links of summaries are passed down."""

from collections import defaultdict
from fractions import Fraction

from rcpsp_lab.data.formats.edges import NO_LAG, Edge, expand_summary_links, first_tasks, last_tasks
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.plans.calendars import counting
from rcpsp_lab.data.formats.plans.model import Dependency, End, Plan, Task


class Network:
    """The links between tasks, with lags in seconds of their calendars.

    Attributes:
        beneath: For each summary that holds any, the ids of the tasks beneath it.
        edges: The links, which join only tasks.
    """

    def __init__(self, plan: Plan, omissions: Omissions) -> None:
        self._omissions = omissions
        self.beneath: dict[str, list[str]] = {}
        for task in plan.tasks:
            for summary in task.lineage[1:]:
                self.beneath.setdefault(summary.id, []).append(task.id)
        scheduled_ids = {*self.beneath, *(task.id for task in plan.tasks)}
        edges = [
            _edge(link)
            for link in plan.dependencies
            if link.binds
            and link.before.role != "outside"
            and {link.before.id, link.after.id} <= scheduled_ids
        ]
        places = {row.id: row.place for row in plan.rows}
        self.edges = expand_summary_links(edges, self.beneath, places, omissions)
        _record_links_through_inactive(plan, omissions)

    def outermost(self, ids: list[str], end: End) -> list[str]:
        """Return the tasks among `ids` that may be the first to start or the last to finish."""
        if len(ids) < 2:
            return ids
        return first_tasks(ids, self.edges) if end == "start" else last_tasks(ids, self.edges)

    def bound_by(self, row: Task, end: End | None) -> list[str]:
        """Return the tasks to which a time limit on a row applies.

        Args:
            row: A task or a summary.
            end: None if the limit holds for every task beneath a summary. Otherwise it holds only
                for the first to start or the last to finish, and is an omission unless the links
                tell which that is.
        """
        ids = self.beneath.get(row.id, []) if row.role == "summary" else [row.id]
        if end and len(ids := self.outermost(ids, end)) > 1:
            self._omissions.add("summary-links", f"the {end} of {row.place}")
        return ids


def _edge(link: Dependency) -> Edge:
    lag = NO_LAG._replace(amount=Fraction(link.lag.seconds))
    calendar = counting(link.lag, link.calendar) if link.lag.seconds else None
    return Edge(link.before.id, link.after.id, link.type, lag, lag_calendar=calendar)


def _record_links_through_inactive(plan: Plan, omissions: Omissions) -> None:
    """Record the inactive tasks that lie on a chain of links between active rows.

    Versions of MS Project differ in whether such a chain still holds.
    """
    successors = defaultdict(list)
    for link in plan.dependencies:
        successors[link.before].append(link.after)
    reached = [after for row in successors if row.role != "inactive" for after in successors[row]]
    seen = set()
    while reached:
        if (row := reached.pop()).role == "inactive" and row not in seen:
            seen.add(row)
            reached += successors[row]
            if any(after.role in ("work", "summary") for after in successors[row]):
                omissions.add("inactive", row.place)
