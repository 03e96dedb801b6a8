"""ProGen/max's .sch format: minimum time lags between starts, of which some may be negative."""

import re

from rcpsp_lab.data.formats.instance_builder import build
from rcpsp_lab.problem.activity import Activity, Link
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import whole_number

Line = tuple[str, list[int]]  # its place and its numbers


def parse_sch(text: str, name: str) -> Instance:
    """A line of counts, one of successors and lags for each activity from 0 to n + 1, one of
    its duration and demands for each, and the capacities.
    """
    (place, counts), *lines = _lines(text) or [("line 1", [])]
    if len(counts) < 2 or any(counts[2:]) or min(counts) < 0:
        raise InputError(
            f"{place}: it must have the numbers of activities and of resources. "
            "Non-renewable resources are not read from this format"
        )
    n, resources = counts[0] + 2, counts[1]
    check_size(n, resources)
    if len(lines) != (expected := 2 * n + bool(resources)):
        fault = "the file is cut short" if len(lines) < expected else "more follows"
        place = [(place, counts), *lines][min(len(lines), expected + 1)][0]
        raise InputError(f"{place}: {fault}: {n - 2} activities take {expected + 1} lines")
    links: list[list[Link]] = [[] for _ in range(n)]
    for i, line in enumerate(lines[:n]):
        count, *rest = _of_activity(line, i, 1 + 2 * sum(line[1][2:3]))
        for j, lag in zip(rest[:count], rest[count:], strict=True):
            if not 0 <= j < n:
                raise InputError(f"{line[0]}: activity {i} has the unknown successor {j}")
            links[j].append(Link(str(i), "SS", lag))
    place, amounts = lines[-1] if resources else (place, [])
    if len(amounts) != resources:
        raise InputError(f"{place}: it has {len(amounts)} capacities, not {resources}")
    capacities, rows = {f"R{k}": amount for k, amount in enumerate(amounts, 1)}, []
    for j, line in enumerate(lines[n : 2 * n]):
        duration, *demands = _of_activity(line, j, 1 + resources)
        own = dict(zip(capacities, demands, strict=True))
        rows.append((line[0], Activity(str(j), duration, own, links[j])))
    # The public sets have demands above capacity, and count such a project as infeasible.
    return build(rows, capacities, name, may_overload=True)


def _lines(text: str) -> list[Line]:
    found = []
    for number, line in enumerate(text.split("\n"), 1):
        with at(place := f"line {number}"):
            if words := re.sub(r"[\[\]]", " ", line).split():
                found.append((place, list(map(_signed, words))))
    return found


def _signed(word: str) -> int:
    size = whole_number(word.removeprefix("-"), "a number")
    return -size if word.startswith("-") else size


def _of_activity(line: Line, activity: int, length: int) -> list[int]:
    """The numbers that follow its own and that of its modes."""
    place, numbers = line
    if numbers[0] != activity:
        raise InputError(f"{place}: it is for activity {numbers[0]}, but {activity} must come here")
    if numbers[1:2] != [1]:
        raise InputError(f"{place}: activity {activity} must have one mode in this format")
    if len(numbers) != 2 + length:
        raise InputError(f"{place}: it has {len(numbers)} numbers, but must have {2 + length}")
    return numbers[2:]
