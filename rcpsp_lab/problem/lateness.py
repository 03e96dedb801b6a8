"""The deadlines that a late schedule misses, as data and as text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.milestones import misses_own_deadline, released_after
from rcpsp_lab.problem.schedule import Schedule

MAX_LISTED = 10  # missed deadlines in one message


class MissedDeadline(NamedTuple):
    """A deadline that a schedule misses.

    Attributes:
        id: The activity's id, or None for the deadline of the whole project.
        deadline: The time by which it had to finish.
        finish: The time at which it finishes.
        late_by: The project's working periods between those, and at least 1.
        deadline_date: The deadline as a date, or None if the project has no dates.
        finish_date: The finish as a date, or None.
    """

    id: str | None
    deadline: int
    finish: int
    late_by: int
    deadline_date: str | None = None
    finish_date: str | None = None


def deadlines_missed_by(schedule: Schedule, deadline: int | None = None) -> list[MissedDeadline]:
    """Return the missed deadlines: the project's first, and then the others, the worst first."""
    instance = schedule.instance
    if deadline is None and not instance.has_deadlines:
        return []
    finish, dates = schedule.finish, schedule.dates

    def missed(id_: str | None, limit: int, time: int, date: str | None) -> MissedDeadline:
        limit_date = instance.time_text(limit, is_end=True) if dates else None
        late_by = int(instance.project_time(time) - instance.project_time(limit))
        return MissedDeadline(id_, limit, time, max(1, late_by), limit_date, date)

    instance = schedule.fixed.instance  # The deadlines of started activities do not bind in it.
    limits = instance.attributes["deadline"]
    finishes = np.array([finish.get(id_, 0) for id_ in instance.ids])
    misses = []
    for j in np.flatnonzero((finishes > limits) | misses_own_deadline(instance)):
        id_ = instance.ids[j]
        misses.append(missed(id_, int(limits[j]), finish[id_], dates[id_][1] if dates else None))
    misses.sort(key=lambda miss: -miss.late_by)
    end = schedule.end
    if deadline is not None and (end > deadline or released_after(instance, deadline).any()):
        last_date = max((last for _, last in dates.values()), default=None)
        misses.insert(0, missed(None, deadline, end, last_date))
    return misses


def count_text(misses: Sequence[MissedDeadline]) -> str:
    """Return the words `misses 1 deadline`, or their plural."""
    return f"misses {len(misses):,} deadline{'' if len(misses) == 1 else 's'}"


def delay_text(instance: Instance, periods: int) -> str:
    """Write a delay with its unit, as in `2 working days` or `1 period`."""
    if instance.working_time:
        return instance.span_text(periods)
    return f"{periods} period{'' if periods == 1 else 's'}"


def missed_lines(instance: Instance, misses: Sequence[MissedDeadline]) -> list[str]:
    """Describe each of the first missed deadlines in a line, and count the others."""
    names = dict(zip(instance.ids, instance.names, strict=True))
    lines = []
    for miss in misses[:MAX_LISTED]:
        subject = "the project"
        if miss.id is not None:
            subject = f"activity {miss.id!r}" + (f" ({names[miss.id]})" if names[miss.id] else "")
        when = f"on {miss.finish_date}" if miss.finish_date else f"at {miss.finish}"
        lines.append(
            f"{subject} finishes {when}, {delay_text(instance, miss.late_by)} "
            f"after its deadline {miss.deadline_date or miss.deadline}"
        )
    if len(misses) > MAX_LISTED:
        lines.append(f"and {len(misses) - MAX_LISTED:,} more")
    return lines
