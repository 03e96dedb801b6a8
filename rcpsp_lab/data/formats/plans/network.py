"""The precedence network of a plan's tasks, to which the links of summaries are passed down."""

from collections import defaultdict
from fractions import Fraction

from rcpsp_lab.data.formats.plans.calendars import working_seconds
from rcpsp_lab.data.formats.plans.model import End, Plan, Task
from rcpsp_lab.data.formats.plans.omissions import Omissions
from rcpsp_lab.data.formats.task_table.links import NO_LAG, Edge
from rcpsp_lab.data.formats.task_table.outline import between_tasks
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import WorkingTime


class Network:
    """The links between tasks, with lags in working seconds.

    Attributes:
        beneath: For each summary that holds any, the ids of the tasks beneath it.
        edges: The links, which join only tasks.
    """

    def __init__(self, plan: Plan, working: WorkingTime, omissions: Omissions) -> None:
        self._omissions = omissions
        self._follows: dict[str, set[str]] = defaultdict(set)
        self._precedes: dict[str, set[str]] = defaultdict(set)
        self.beneath: dict[str, list[str]] = {}
        for task in plan.tasks:
            for summary in task.lineage[1:]:
                self.beneath.setdefault(summary.id, []).append(task.id)
        known = {*self.beneath, *(task.id for task in plan.tasks)}
        links = [
            (link, NO_LAG._replace(amount=Fraction(working_seconds(link.lag, working))))
            for link in plan.dependencies
            if link.binds
            and link.before.role != "outside"
            and {link.before.id, link.after.id} <= known
        ]
        places = {row.id: row.place for row in plan.rows}
        edges = [Edge(link.before.id, link.after.id, link.type, lag) for link, lag in links]
        spread, count = [], 0
        for edge in edges:
            spread.append(between_tasks([edge], self.beneath, places, _allow))
            check_size(arcs=(count := count + len(spread[-1])))
        for (link, _), own in zip(links, spread, strict=True):
            if link.lag.seconds >= 0:
                self._note_order(own, link.before.role == "work", link.after.role == "work")
        self.edges: list[Edge] = []
        for (link, _), own in zip(links, spread, strict=True):
            sources = set(self.bound_by(link.before, "start" if link.type[0] == "S" else None))
            targets = set(self.bound_by(link.after, "finish" if link.type[1] == "F" else None))
            self.edges += [e for e in own if e.before in sources and e.after in targets]
        _note_inactive(plan, omissions)

    def _note_order(self, edges: list[Edge], from_task: bool, to_task: bool) -> None:
        """Record which tasks start no earlier than others, and which finish no later."""
        for edge in edges:
            if edge.type == "FS" or (edge.type == "SS" and from_task):
                self._follows[edge.after].add(edge.before)
            if edge.type == "FS" or (edge.type == "FF" and to_task):
                self._precedes[edge.before].add(edge.after)

    def outermost(self, ids: list[str], end: End) -> list[str]:
        """Return those of the tasks that may be the first to start, or the last to finish."""
        others, members = self._follows if end == "start" else self._precedes, set(ids)
        return [id_ for id_ in ids if members.isdisjoint(others[id_])] or ids

    def bound_by(self, row: Task, end: End | None) -> list[str]:
        """Return the tasks that a limit on a row binds.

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


def _allow(remark: str) -> None:
    """Drop the remark that a link binds too many tasks, since `bound_by` narrows it afterwards."""


def _note_inactive(plan: Plan, omissions: Omissions) -> None:
    """Versions of MS Project differ in whether a chain of links holds across inactive tasks."""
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
