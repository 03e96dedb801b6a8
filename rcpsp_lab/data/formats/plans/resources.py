"""A plan's work resources: what its tasks take of each, and how much there is when."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.plans.times import moment
from rcpsp_lab.data.formats.task_table.pool import Amounts
from rcpsp_lab.data.formats.task_table.resources import from_flags, scales
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.shell import join_words

FOR_EVER = 2049  # from this year on, MS Project means that there is no end

Steps = dict[int, Fraction]  # a capacity, by the working second from which it holds


class WorkResources(NamedTuple):
    demands: dict[str, dict[str, int]]  # by task
    capacities: dict[int, dict[str, int]]  # by the working second from which they hold
    deadlines: dict[str, int]  # by task: when the first of its resources leaves for good
    in_percent: set[str]
    used: list[Any]
    ignored: list[str]


def read_resources(
    project: Any,
    tasks: dict[str, Any],
    places: dict[str, str],
    given: Mapping[str, int | str],
    working: WorkingTime,
) -> WorkResources:
    """`given` are the user's capacities, which replace the plan's."""
    names, ignored = _names(project)
    stated, unlimited = from_flags(names.values(), given)
    names = {resource: name for resource, name in names.items() if name not in unlimited}
    demands = {id_: _demands(task, names) for id_, task in tasks.items()}
    taken = {name for amounts in demands.values() for name in amounts}
    used = {name: resource for resource, name in names.items() if name in taken}

    capacities: dict[int, Amounts] = {0: {}}
    deadlines: dict[str, int] = {}
    for name, resource in used.items():
        steps = {0: stated[name]} if name in stated else _availability(resource, working)
        users = [id_ for id_ in tasks if name in demands[id_]]
        # A project's last capacities must have room for all, so an end becomes a deadline.
        if (end := max(steps)) and not steps[end]:
            del steps[end]
            deadlines |= {id_: min(end, deadlines.get(id_, end)) for id_ in users}
        for id_ in users:
            _require_room(places[id_], name, demands[id_][name], steps)
        for time, amount in steps.items():
            capacities.setdefault(time, {})[name] = amount
    scale = scales([*demands.values(), *capacities.values()])

    def whole(amounts: Amounts) -> dict[str, int]:
        return {name: int(amount * scale[name]) for name, amount in amounts.items()}

    return WorkResources(
        {id_: whole(amounts) for id_, amounts in demands.items()},
        {time: whole(amounts) for time, amounts in capacities.items()},
        deadlines,
        {name for name in used if scale[name] == 100},
        list(used.values()),
        ignored,
    )


def _names(project: Any) -> tuple[dict[Any, str], list[str]]:
    """A name of its own for each resource that limits work, and the others in words."""
    names, ignored = dict[Any, str](), []
    for resource in project.getResources():
        name = resource.getName() or f"resource {resource.getID()}"
        is_nobody = not resource.getName() and resource.getUniqueID() == 0
        if resource.getType() is not None and resource.getType().name() in ("MATERIAL", "COST"):
            ignored.append(f"the material or cost {name!r}")
        elif not is_nobody:
            names[resource] = f"{name} ({resource.getID()})" if name in names.values() else name
    return names, ignored


def _demands(task: Any, names: dict[Any, str]) -> Amounts:
    """A milestone takes nothing."""
    amounts: Amounts = defaultdict(Fraction)
    if task.getDuration() and task.getDuration().getDuration():
        for assignment in task.getResourceAssignments():
            name, share = names.get(assignment.getResource()), _share(assignment.getUnits())
            if name and share:
                amounts[name] += share
    return amounts


def _share(percent: Any) -> Fraction:
    return Fraction(1) if percent is None else Fraction(round(100 * float(percent)), 10_000)


def _availability(resource: Any, working: WorkingTime) -> Steps:
    """Outside the ranges that it lists, there is none of it."""
    ranges = [(each.getRange(), each.getUnits()) for each in resource.getAvailability()]
    steps = {0: Fraction(0) if ranges else _share(resource.getMaxUnits())}
    for dates, units in sorted(ranges, key=lambda each: str(each[0].getStart() or "")):
        first, last = dates.getStart(), dates.getEnd()
        steps[max(0, working.seconds(moment(first))) if first else 0] = _share(units)
        if last and last.getYear() < FOR_EVER:  # it is written as the last minute, such as 23:59
            end = moment(last).replace(second=0) + timedelta(minutes=last.getMinute() == 59)
            steps[max(0, working.seconds(end))] = Fraction(0)
    return steps


def _require_room(place: str, name: str, amount: Fraction, steps: Steps) -> None:
    if amount > (limit := steps[max(steps)]):
        drop, give = (join_words(["--capacity", f"{name}={each}"]) for each in ("unlimited", "N"))
        when = " in the end" if len(steps) > 1 else ""
        raise InputError(
            f"{place} takes {float(100 * amount):g}% of {name!r}, whose limit is "
            f"{float(100 * limit):g}%{when}. Leave that resource out with {drop}, or give {give}"
        )
