"""The start of a plan, and its tasks' release dates, deadlines and due dates."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from rcpsp_lab.data.formats.edges import Edge
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.plans.calendars import working_seconds
from rcpsp_lab.data.formats.plans.model import Constraint, End, Plan, Task
from rcpsp_lab.data.formats.plans.network import Network
from rcpsp_lab.support.calendars import WorkingTime

ENDS: dict[str, End] = {"S": "start", "F": "finish"}


def earliest_starts(plan: Plan) -> dict[str, datetime]:
    """Return each task's earliest start, before links and constraints are considered.

    That is the plan's start, but MS Project lets a constrained or hand-placed task lie before it.
    A plan with progress is scheduled only if that is ignored, and then from its beginning.
    """
    start = plan.start
    if plan.status_date and not any(task.has_progress for task in plan.tasks):
        start = max(start, plan.status_date)
    return {
        task.id: min(start, task.start) if task.start and plan.may_start_early else start
        for task in plan.tasks
    }


class TimeLimits:
    """The tightest limits of each task, in working seconds from the start.

    Attributes:
        by_task: For each id, its `release`, `deadline` and `due`, if it has them.
        milestones: Tasks that were added to carry the due date of a summary or of the plan.
        edges: The links to those milestones.
        released_in_the_evening: The tasks whose release date is the end of a working day.
    """

    def __init__(
        self, plan: Plan, working: WorkingTime, network: Network, omissions: Omissions
    ) -> None:
        self._working, self._network, self._omissions = working, network, omissions
        self._durations = {task.id: working_seconds(task.duration, working) for task in plan.tasks}
        self.by_task: dict[str, dict[str, int]] = defaultdict(dict)
        self.milestones: list[Task] = []
        self.edges: list[Edge] = []
        self.released_in_the_evening: set[str] = set()
        rows = [row for row in plan.rows if row.role in ("work", "summary")]
        for row in rows:
            for constraint in row.constraints:
                self._constrain(row, constraint)
            # A task at the plan's start gets no release date, so that it moves with --start.
            if row.is_placed_by_hand and row.start and row.start > plan.start:
                self._constrain(row, Constraint("start", "earliest", row.start))
        for row, constraint, lag in self._from_other_projects(plan):
            self._constrain(row, constraint, lag)
        for task in plan.tasks:
            if task.due:
                self.tighten(task.id, "due", working.seconds(task.due))
        for row in rows:
            if row.due and row.id in network.beneath:
                end = Task(f"{row.id} end", f"End of {row.name}", parent=row)
                self._add_due(network.beneath[row.id], row.due, end)
        if plan.due:
            self._add_due(
                list(self._durations), plan.due, Task("project end", "End of the project")
            )

    def tighten(self, id_: str, name: str, time: int) -> None:
        """Add a release date, a deadline or a due date to those of a task."""
        limits = self.by_task[id_]
        if name != "release":
            limits[name] = min(time, limits.get(name, time))
        elif time > 0:
            limits[name] = max(time, limits.get(name, time))

    def _constrain(self, row: Task, constraint: Constraint, lag: int = 0) -> None:
        """Turn a date constraint on a row into release dates or deadlines of its tasks."""
        end, bound, when = constraint
        holds_for_all = (end, bound) in (("start", "earliest"), ("finish", "latest"))
        time = self._working.seconds(when) + lag
        for id_ in self._network.bound_by(row, None if holds_for_all else end):
            duration = self._durations[id_]
            start = time - duration if end == "finish" else time
            if bound == "earliest":
                if start >= self.by_task[id_].get("release", 0):
                    self.released_in_the_evening.discard(id_)
                    if self._working.is_after_work(when):
                        self.released_in_the_evening.add(id_)
                self.tighten(id_, "release", start)
            elif time >= 0:
                self.tighten(id_, "deadline", start + duration)
            else:
                self._omissions.add(
                    "deadlines", f"{row.place}, which must {end} by {when:%Y-%m-%d}"
                )
                self.tighten(id_, "due", start + duration)

    def _from_other_projects(self, plan: Plan) -> Iterator[tuple[Task, Constraint, int]]:
        """Yield each link from another project as a constraint and a lag.

        The other project's task is not rescheduled, so the link acts as a release date.
        """
        for link in plan.dependencies:
            if link.binds and link.before.role == "outside":
                if when := link.before.start if link.type[0] == "S" else link.before.finish:
                    constraint = Constraint(ENDS[link.type[1]], "earliest", when)
                    yield link.after, constraint, working_seconds(link.lag, self._working)
                else:
                    self._omissions.add("external", f"the link to {link.after.place}")

    def _add_due(self, ids: list[str], due: datetime, milestone: Task) -> None:
        """Give the due date of several tasks to the last of them, so that a delay counts once.

        If the links do not decide which task is last, or that task has a due date already,
        `milestone` is added after the tasks and gets the due date.
        """
        last = self._network.outermost(ids, "finish")
        if len(last) > 1 or "due" in self.by_task[last[0]]:
            self.milestones.append(milestone)
            self.edges += [Edge(id_, milestone.id) for id_ in last]
            last = [milestone.id]
        self.tighten(last[0], "due", self._working.seconds(due))
