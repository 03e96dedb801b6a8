"""The start of a plan, and its tasks' release dates, deadlines and due dates."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from rcpsp_lab.data.formats.edges import Edge
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.plans.calendars import counting
from rcpsp_lab.data.formats.plans.model import Constraint, End, Plan, Report, Task, moment_after
from rcpsp_lab.data.formats.plans.network import Network

ENDS: dict[str, End] = {"S": "start", "F": "finish"}
# The field of `Activity` for each end of a task and each bound on it.
FIELDS = {
    ("start", "earliest"): "release",
    ("finish", "earliest"): "earliest_finish",
    ("start", "latest"): "latest_start",
    ("finish", "latest"): "deadline",
}
LOWER_BOUNDS = ("release", "earliest_finish")


def earliest_starts(plan: Plan) -> dict[str, datetime]:
    """Return each task's earliest start, before links and constraints are considered.

    That is the plan's start, but MS Project lets a constrained or hand-placed task lie before it.
    """
    return {
        task.id: min(plan.start, task.start) if task.start and plan.may_start_early else plan.start
        for task in plan.tasks
    }


class TimeLimits:
    """The tightest limits of each task. A task that has begun keeps only its due date.

    Args:
        plan: The plan.
        start: The moment of period 0. A lower bound that is not after it is left out.
        now: The first moment of the remaining work. A deadline before it cannot be met.
        network: The plan's links.
        omissions: Where to record what cannot be honoured.

    Attributes:
        by_task: For each id, its limits under the names that `Activity` has for them.
        milestones: Tasks that were added to carry the due date of a summary or of the plan.
        edges: The links to those milestones.
    """

    def __init__(
        self, plan: Plan, start: datetime, now: datetime, network: Network, omissions: Omissions
    ) -> None:
        self._start, self._now, self._network, self._omissions = start, now, network, omissions
        self._tasks = {task.id: task for task in plan.tasks}
        self._calendar = plan.calendar
        self.by_task: dict[str, dict[str, datetime]] = defaultdict(dict)
        self.milestones: list[Task] = []
        self.edges: list[Edge] = []
        rows = [row for row in plan.rows if row.role in ("work", "summary")]
        for row in rows:
            for constraint in row.constraints:
                self.constrain(row, constraint)
            # A task at the plan's start gets no release date, so that it moves with --start.
            if row.is_placed_by_hand and row.start and row.start > plan.start:
                self.constrain(row, Constraint("start", "earliest", row.start))
        for row, constraint in self._from_other_projects(plan):
            self.constrain(row, constraint)
        for task in plan.tasks:
            if task.due:
                self._tighten(task.id, "due", task.due)
        for row in rows:
            if row.due and row.id in network.beneath:
                end = Task(f"{row.id} end", f"End of {row.name}", parent=row)
                self._add_due(network.beneath[row.id], row.due, end)
        if plan.due:
            self._add_due(list(self._tasks), plan.due, Task("project end", "End of the project"))

    def constrain(self, row: Task, constraint: Constraint) -> None:
        """Turn a date constraint on a row into limits of its tasks."""
        end, bound, when = constraint
        if row.report and row.role == "summary" and end == "start" and bound == "latest":
            return  # The summary has begun, so its start is history.
        holds_for_all = (end, bound) in (("start", "earliest"), ("finish", "latest"))
        for id_ in self._network.bound_by(row, None if holds_for_all else end):
            task = self._tasks[id_]
            if task.report:
                continue
            name = FIELDS[end, bound]
            if not task.duration.seconds:
                name = "release" if bound == "earliest" else "deadline"
            calendar = counting(task.duration, task.calendar)
            if bound == "earliest":
                if when > self._start:
                    self._tighten(id_, name, when)
            elif calendar.seconds(when) >= calendar.seconds(self._now):
                self._tighten(id_, name, max(when, self._now))
            elif when > self._start and "deadlines" not in self._omissions.ignored:
                self._tighten(id_, name, when)  # The answer will be the closest schedule.
            else:
                place = f"{row.place}, which must {end} by {when:%Y-%m-%d}"
                self._omissions.add("deadlines", place)
                due = when
                if name == "latest_start":
                    due = moment_after(calendar, when, task.duration.seconds, is_end=True)
                self._tighten(id_, "due", due)

    @property
    def released_in_the_evening(self) -> list[str]:
        """The tasks whose release date is the end of a working day."""
        return [
            id_
            for id_, limits in self.by_task.items()
            if "release" in limits and self._calendar.is_after_work(limits["release"])
        ]

    @property
    def in_the_morning(self) -> list[tuple[str, str]]:
        """The id and the name of each due date and deadline at which work has resumed."""
        return [
            (id_, name)
            for id_, limits in self.by_task.items()
            for name in ("due", "deadline")
            if name in limits and self._calendar.is_during_work(limits[name])
        ]

    def _tighten(self, id_: str, name: str, when: datetime) -> None:
        limits = self.by_task[id_]
        tighter = max if name in LOWER_BOUNDS else min
        limits[name] = tighter(when, limits.get(name, when))

    def _from_other_projects(self, plan: Plan) -> Iterator[tuple[Task, Constraint]]:
        """Yield each link from another project as a constraint.

        The other project's task is not rescheduled, so the link acts as a release date.
        """
        for link in plan.dependencies:
            if link.binds and link.before.role == "outside":
                if when := link.before.start if link.type[0] == "S" else link.before.finish:
                    if lag := link.lag.seconds:
                        when = moment_after(counting(link.lag, link.calendar), when, lag, lag > 0)
                    yield link.after, Constraint(ENDS[link.type[1]], "earliest", when)
                elif not link.after.report:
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
            reports = [self._tasks[id_].report for id_ in ids]
            if all(report and report.is_finished for report in reports):
                finishes = [report.finish for report in reports if report and report.finish]
                milestone.report = Report(100, finish=max(finishes, default=None))
        self._tighten(last[0], "due", due)
