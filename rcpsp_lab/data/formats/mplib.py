"""MPLIB's format for several projects that share their resources (Van Eynde and Vanhoucke 2020)."""

import re
from dataclasses import replace
from typing import NamedTuple

from rcpsp_lab.data.formats.instance_builder import build, only_project
from rcpsp_lab.data.formats.number_stream import NumberStream
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size, checked_number
from rcpsp_lab.support.errors import MAX_QUOTED, InputError, at

SUCCESSOR = re.compile(r"\d+:\d+")


class _Row(NamedTuple):
    """An activity as the file gives it, with its successors in place of its predecessors."""

    place: str
    activity: Activity
    successors: list[str]


def parse_mplib(text: str, name: str, chosen: str | None = None) -> Instance:
    """Parse a file in MPLIB's format. An activity's id is PROJECT:NUMBER, both counted from 1.

    The file holds the numbers of projects and of resources, the capacities, and then the projects.
    `chosen` is the number of the only project to keep.
    """
    numbers = NumberStream(text)
    projects, resources = numbers.take(2, "the number of projects or resources")
    check_size(resources=resources)
    capacities = {f"R{k}": c for k, c in enumerate(numbers.take(resources, "a capacity"), 1)}
    rows = list[_Row]()
    for project in range(1, projects + 1):
        rows += _read_project(numbers, str(project), list(capacities))
        check_size(len(rows))
    numbers.require_end(f"{projects} projects")
    check_size(arcs=sum(len(row.successors) for row in rows))
    predecessors = {row.activity.id: list[str]() for row in rows}
    for place, activity, successors in rows:
        for id_ in successors:
            if id_ not in predecessors:
                raise InputError(f"{place}: activity {activity.id} has the unknown successor {id_}")
            predecessors[id_].append(activity.id)
    activities = [
        (place, replace(activity, predecessors=predecessors[activity.id]))
        for place, activity, _ in rows
    ]
    if chosen is not None:
        activities, linked_from_others = only_project(activities, chosen)
        if linked_from_others:
            raise InputError(
                f"{linked_from_others[0]}: it follows an activity of another project, so project "
                f"{chosen} cannot be scheduled alone"
            )
    return build(activities, capacities, name)


def _read_project(numbers: NumberStream, project: str, resources: list[str]) -> list[_Row]:
    """Read a project's size and release date, its flags of resources, and then its activities.

    An activity has its duration, its demands, the number of its successors and those successors.
    The flags only repeat which resources the activities demand. Some files have a due date after
    the release date, which goes to the project's last activity.
    """
    count, release = numbers.take(2, f"the size or the release date of project {project}")
    due = (
        numbers.take(1, f"the due date of project {project}")[0]
        if numbers.left_in_line == 1
        else None
    )
    with at(f"line {numbers.line}"):
        check_size(count)
        checked_number(release, f"the release date of project {project}")
    if any(flag > 1 for flag in numbers.take(len(resources), f"a flag of project {project}")):
        raise InputError(
            f"line {numbers.line}: project {project} needs a flag of 0 or 1 for each of the "
            f"{len(resources)} resources here. Is a count in an earlier line wrong?"
        )
    rows = []
    for number in range(1, count + 1):
        id_ = f"{project}:{number}"
        (duration,) = numbers.take(1, f"the duration of activity {id_}")
        place = f"line {numbers.line}"
        amounts = numbers.take(len(resources), f"a demand of activity {id_}")
        (successor_count,) = numbers.take(1, f"the number of successors of activity {id_}")
        successors = [_read_successor(numbers, id_) for _ in range(successor_count)]
        demands = dict(zip(resources, amounts, strict=True))
        activity = Activity(
            id_,
            duration,
            demands,
            release=release or None,
            due=None if successors else due,
            project=project,
        )
        rows.append(_Row(place, activity, successors))
    return rows


def _read_successor(numbers: NumberStream, id_: str) -> str:
    word = numbers.take_word(f"a successor of activity {id_}")
    if not SUCCESSOR.fullmatch(word):
        raise InputError(
            f"line {numbers.line}: a successor of activity {id_} is {word[:MAX_QUOTED]!r}, but "
            "must be PROJECT:NUMBER, as in 1:2. Is the number of its successors too high?"
        )
    return word
