"""Turn a `Plan` into an instance. Times are working seconds until the last step."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from math import gcd

import numpy as np

from rcpsp_lab.data.formats.capacities import describe_shortages
from rcpsp_lab.data.formats.instance_builder import build
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.options import Heading, ReadOptions, ReadSummary
from rcpsp_lab.data.formats.plans.calendars import (
    ScheduleWindow,
    main_calendar,
    record_other_calendars,
    working_seconds,
)
from rcpsp_lab.data.formats.plans.model import Plan, Task
from rcpsp_lab.data.formats.plans.network import Network
from rcpsp_lab.data.formats.plans.resources import read_resources
from rcpsp_lab.data.formats.plans.time_limits import TimeLimits, earliest_starts
from rcpsp_lab.data.formats.working_time import with_options
from rcpsp_lab.problem.activity import Activity, Link
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.calendars import SECONDS, WorkingTime, length
from rcpsp_lab.support.errors import InputError


def convert(plan: Plan, name: str, options: ReadOptions) -> tuple[Instance, ReadSummary]:
    """Return the plan as an instance, and a summary of how it was read.

    Raises:
        InputError: If the plan states what an instance cannot hold, and that is not ignored.
    """
    if not plan.tasks:
        raise InputError("the plan has no tasks")
    omissions = Omissions(options.ignore)
    main = main_calendar(plan)
    earliest = earliest_starts(plan)
    working = with_options(replace(main, start=min(earliest.values())), options)
    network = Network(plan, working, omissions)
    resources = read_resources(plan, options.capacities, working, omissions)
    limits = TimeLimits(plan, working, network, omissions)
    for id_, time in resources.deadlines.items():
        limits.tighten(id_, "deadline", time)
    if not options.start:
        for id_, when in earliest.items():
            limits.tighten(id_, "release", working.seconds(when))
    tasks = plan.tasks + limits.milestones
    edges = network.edges + limits.edges
    durations = {task.id: working_seconds(task.duration, working) for task in tasks}

    times = [*durations.values(), *(int(edge.lag.amount) for edge in edges), *resources.capacities]
    times += [time for task_limits in limits.by_task.values() for time in task_limits.values()]
    in_days = _are_whole_days(working, times)
    unit, period, periods_per_unit = _period(plan, working, times, in_days)
    links = defaultdict(list)
    for edge in edges:
        links[edge.after].append(Link(edge.before, edge.type, edge.lag.amount // period))
    activities = []
    for task in tasks:
        id_ = task.id
        basics = id_, durations[id_] // period, resources.demands.get(id_, {}), links[id_]
        attributes = {key: time // period for key, time in limits.by_task[id_].items()}
        activities.append((task.place, Activity(*basics, name=task.name, attributes=attributes)))
    changes = {time // period: amounts for time, amounts in resources.capacities.items()}
    instance = build(activities, changes.pop(0), name, capacities_from=changes)
    working = replace(working, period=period)

    window = _schedule_window(instance, working, resources.contended)
    record_other_calendars(plan, main, working, window, in_days, omissions)
    _record_unsupported_tasks(plan, omissions)
    if resources.shortages:
        omissions.object(describe_shortages(resources.shortages))
    not_taken = omissions.not_taken()
    instance = instance.as_read(
        working,
        not_taken,
        periods_per_unit=periods_per_unit,
        finish_milestones=sorted(limits.released_in_the_evening),
    )
    description = f"a plan of {len(plan.tasks):,} tasks and {len(network.beneath):,} summaries"
    ignored = [f"the material or cost {material!r}" for material in plan.materials]
    summary = ReadSummary.of(instance, f"{description}; time in {unit}s", resources.scales, ignored)
    outline = _outline(plan, limits.milestones, network.beneath)
    return instance, summary._replace(outline=outline, not_taken=not_taken)


def _are_whole_days(working: WorkingTime, times: list[int]) -> bool:
    """Return whether the working days are alike, and all times are multiples of them."""
    days = [*map(length, (*working.week, *working.exceptions.values()))]
    days.append(working.seconds(working.moment(0).date()))  # not 0, if it starts within a day
    return gcd(*times, *days) % working.day == 0


def _period(
    plan: Plan, working: WorkingTime, times: list[int], in_days: bool
) -> tuple[str, int, int | Fraction]:
    """Return the name of a period, its seconds, and the periods in the largest duration unit.

    A period is the longest unit in which all times are whole. It is a day only if the file has
    every duration in days.
    """
    units = {task.unit for task in plan.tasks if task.duration.seconds} or {"day"}
    if in_days and units == {"day"} and not plan.stores_hours:
        return "day", working.day, 1
    name, period = next(
        (unit, seconds) for unit, seconds in reversed(SECONDS.items()) if gcd(*times) % seconds == 0
    )
    ratio = Fraction(max(SECONDS.get(unit, working.day) for unit in units), period)
    return name, period, int(ratio) if ratio.denominator == 1 else ratio


def _schedule_window(
    instance: Instance, working: WorkingTime, contended: Collection[str]
) -> ScheduleWindow:
    """Return the days on which a schedule may have work.

    The critical path can grow by the tasks that wait for resources, and an objective may move a
    task up to its due date or deadline.
    """
    earliest = instance.heads_and_tails[0]
    end = int((earliest + instance.durations).max())
    waiting = int(instance.durations[[id_ in contended for id_ in instance.ids]].sum())
    for change in instance.calendar.times.tolist():
        is_closed = (instance.calendar.at(np.array([change - 1])) < instance.demands).any()
        if change > end + waiting and not is_closed:
            break
        end = max(end, change)
    limits = [instance.attributes[key] for key in ("due", "deadline") if key in instance.attributes]
    end = max([end + waiting, *(times[np.isfinite(times)].max(initial=0) for times in limits)])
    days = {time: working.moment(time).date() for time in {0, *earliest.tolist()}}
    first_days = {
        id_: days[start] for id_, start in zip(instance.ids, earliest.tolist(), strict=True)
    }
    return ScheduleWindow(days[0], working.moment(end, is_end=True).date(), first_days)


def _record_unsupported_tasks(plan: Plan, omissions: Omissions) -> None:
    """Record the tasks that have progress, splits, a subproject or a late-as-possible rule."""
    for task in plan.tasks:
        for kind, is_present in (
            ("progress", task.has_progress),
            ("splits", task.is_split),
            ("alap", task.is_as_late_as_possible),
            ("external", task.is_subproject),
        ):
            if is_present:
                omissions.add(kind, task.place)


def _outline(plan: Plan, milestones: list[Task], summaries: Collection[str]) -> list[Heading]:
    """Return the rows of the plan's outline, followed by the milestones that were added."""
    rows = [row for row in plan.rows if row.role == "work" or row.id in summaries]
    return [Heading(r.id, r.name, r.parent.id if r.parent else None) for r in rows + milestones]
