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
    """Parse a file in ProGen/max's format.

    After a line of counts, each activity from 0 to n + 1 has a line with its successors and time
    lags. Then each has a line with its duration and demands. The last line holds the capacities.
    """
    (place, counts), *lines = _numbered_lines(text) or [("line 1", [])]
    if len(counts) < 2 or any(counts[2:]) or min(counts) < 0:
        raise InputError(
            f"{place}: it must have the numbers of activities and of resources. "
            "Non-renewable resources are not read from this format"
        )
    n = counts[0] + 2
    resources = counts[1]
    check_size(n, resources)
    if len(lines) != (expected := 2 * n + bool(resources)):
        fault = "the file is cut short" if len(lines) < expected else "more follows"
        place = [(place, counts), *lines][min(len(lines), expected + 1)][0]
        raise InputError(f"{place}: {fault}: {n - 2} activities take {expected + 1} lines")
    links: list[list[Link]] = [[] for _ in range(n)]
    for i, line in enumerate(lines[:n]):
        # The line holds an id, a mode, the number of successors, the successors and their lags.
        _, numbers = line
        successor_count = numbers[2] if len(numbers) > 2 else 0
        count, *rest = _activity_numbers(line, i, 1 + 2 * successor_count)
        for j, lag in zip(rest[:count], rest[count:], strict=True):
            if not 0 <= j < n:
                raise InputError(f"{line[0]}: activity {i} has the unknown successor {j}")
            links[j].append(Link(str(i), "SS", lag))
    place, amounts = lines[-1] if resources else (place, [])
    if len(amounts) != resources:
        raise InputError(f"{place}: it has {len(amounts)} capacities, not {resources}")
    capacities = {f"R{k}": amount for k, amount in enumerate(amounts, 1)}
    rows = []
    for j, line in enumerate(lines[n : 2 * n]):
        duration, *demands = _activity_numbers(line, j, 1 + resources)
        demand_by_resource = dict(zip(capacities, demands, strict=True))
        rows.append((line[0], Activity(str(j), duration, demand_by_resource, links[j])))
    # The public sets have demands above capacity, and count such a project as infeasible.
    return build(rows, capacities, name, may_overload=True)


def _numbered_lines(text: str) -> list[Line]:
    """Return the place and the numbers of each line that is not empty. "[-3]" is read as -3."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        with at(place := f"line {number}"):
            if words := re.sub(r"[\[\]]", " ", line).split():
                lines.append((place, list(map(_signed_integer, words))))
    return lines


def _signed_integer(word: str) -> int:
    size = whole_number(word.removeprefix("-"), "a number")
    return -size if word.startswith("-") else size


def _activity_numbers(line: Line, activity: int, length: int) -> list[int]:
    """Check an activity's line, and return the numbers after its id and its mode."""
    place, numbers = line
    if numbers[0] != activity:
        raise InputError(f"{place}: it is for activity {numbers[0]}, but {activity} must come here")
    if numbers[1:2] != [1]:
        raise InputError(f"{place}: activity {activity} must have one mode in this format")
    if len(numbers) != 2 + length:
        raise InputError(f"{place}: it has {len(numbers)} numbers, but must have {2 + length}")
    return numbers[2:]
