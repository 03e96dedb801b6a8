"""The date of a milestone that falls on a pause in the work.

Friday evening and Monday morning are the same period number. A release date means the morning,
whereas a due date or a deadline means the evening, unless a plan states the morning. A milestone is
dated in the evening, when the work before it ends, unless it has to wait for something that happens
in the morning.
"""

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers


def in_the_morning(instance: Instance, start: Integers) -> np.ndarray:
    """Return for each activity whether, as a milestone at `start`, it is dated after the pause.

    A start milestone, or one that is linked to the start of a task, is dated in the morning too,
    unless its own due date or deadline falls on the evening before.
    """
    releases = _morning_releases(instance)
    is_wanted_earlier = (start == _evenings(instance, "deadline")) | (
        start == _evenings(instance, "due")
    )
    work_follows = instance.project_time(start + 1) > instance.project_time(start)
    is_start = np.isin(instance.ids, instance.details.start_milestones) & work_follows
    task_starts = np.where(
        (instance.durations > 0) | (is_start & ~is_wanted_earlier), start, releases
    )
    follows_a_start = _passed_on(instance, task_starts) == start
    if instance.calendars is not None:  # The eve of a working day may be a day on which none ends.
        before, now, after = (instance.project_time(start + step) for step in (-1, 0, 1))
        ends = instance.finishes(start.astype(np.int64))[instance.durations > 0]
        follows_a_start |= (before == now) & (now < after) & ~np.isin(start, ends)
    return (_passed_on(instance, releases) == start) | (follows_a_start & ~is_wanted_earlier)


def released_after(instance: Instance, limits: np.ndarray | float) -> np.ndarray:
    """Return for each activity whether it is a milestone that misses its limit by a pause alone.

    The limit is then an evening, and a release date holds the milestone until the next morning.
    """
    is_late = np.zeros(len(instance), bool)
    if (working := instance.working_time) is not None:
        earliest = _passed_on(instance, _morning_releases(instance))
        for j in np.flatnonzero(_are_milestones(instance) & (earliest == limits) & (earliest >= 0)):
            is_late[j] = working.pauses_at(int(earliest[j]))
    return is_late


def missed_deadlines(instance: Instance, deadline: int | None) -> list[str]:
    """Describe each milestone that is `released_after` its own deadline or the project's."""
    limits = _evening_deadlines(instance)
    if deadline:
        limits = np.minimum(limits, deadline)
    return [
        f"the milestone {instance.ids[j]!r} has to wait for a release date until "
        f"{instance.time_text(limits[j])}, after the deadline {instance.time_text(limits[j], True)}"
        for j in np.flatnonzero(released_after(instance, limits))
    ]


def misses_due_date(instance: Instance) -> np.ndarray:
    """Return for each activity whether it is a milestone that is `released_after` its due date."""
    return released_after(instance, _evenings(instance, "due"))


def misses_own_deadline(instance: Instance) -> np.ndarray:
    """Return for each activity whether it is a milestone that is `released_after` its deadline."""
    return released_after(instance, _evening_deadlines(instance))


def _evening_deadlines(instance: Instance) -> np.ndarray:
    """Return the deadlines, except those that equal a release date and so fix one moment."""
    deadlines = _evenings(instance, "deadline")
    return np.where(deadlines == instance.attributes["release"], np.inf, deadlines)


def _evenings(instance: Instance, name: str) -> np.ndarray:
    """Return the due dates or the deadlines, except those that a plan states for a morning."""
    mornings = [id_ for id_, limit in instance.details.morning_limits if limit == name]
    return np.where(np.isin(instance.ids, mornings), np.inf, instance.attributes.get(name, np.inf))


def _are_milestones(instance: Instance) -> np.ndarray:
    """Return for each activity whether it takes no time in any mode."""
    if instance.modes is None:
        return np.equal(instance.durations, 0)
    return np.equal(instance.modes.durations.max(axis=1), 0)


def _morning_releases(instance: Instance) -> np.ndarray:
    """Return the release dates, with -1 for a milestone whose date is stated as a finish."""
    is_evening = np.isin(instance.ids, instance.finish_milestones) & _are_milestones(instance)
    return np.where(is_evening, -1, instance.attributes["release"])


def _passed_on(instance: Instance, mornings: np.ndarray) -> np.ndarray:
    """Propagate the times in `mornings` along the links that join two starts without a lag.

    Return for each activity the latest such time, of its own or of an activity that it follows.
    """
    plain = np.zeros(len(instance.arcs), np.int64)
    arc, from_start, to_finish, lag = instance.links or (np.arange(len(plain)), plain, plain, plain)
    before, after = instance.arcs[arc].T
    is_milestone = _are_milestones(instance)
    joins_starts = (is_milestone[before] | (from_start > 0)) & (
        is_milestone[after] | (to_finish == 0)
    )
    links = np.flatnonzero(joins_starts & (lag == 0))
    rank = instance.order.argsort()
    latest = mornings.copy()
    for link in links[rank[before[links]].argsort()]:
        latest[after[link]] = max(latest[after[link]], latest[before[link]])
    return latest
