"""ProGen/max's .sch format: minimum time lags between starts, of which some may be negative."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from rcpsp_lab.data.formats.instance_builder import build
from rcpsp_lab.problem.activity import Activity, Link, Mode
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import MAX_MODE_CELLS, MAX_MODES, check_size, checked_number
from rcpsp_lab.problem.mode_lags import ModeLags
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import whole_number

# By predecessor and successor, a lag for each pair of their modes.
Lags = dict[tuple[int, int], np.ndarray]


class Line(NamedTuple):
    """A line that is not empty."""

    place: str
    numbers: list[int]


def parse_sch(text: str, name: str) -> Instance:
    """Parse a file in ProGen/max's format, with one mode or several.

    After a line of counts, each activity from 0 to n + 1 has a line with its number of modes, its
    successors and its time lags. Then each mode has a line with its duration and demands. The last
    line holds the capacities of the renewable resources, and then those of the non-renewable ones.
    """
    header, *lines = _numbered_lines(text) or [Line("line 1", [])]
    with at(header.place):
        n, renewables, non_renewables = _counts(header.numbers)
    names = [f"R{k + 1}" for k in range(renewables)] + [f"N{k + 1}" for k in range(non_renewables)]
    mode_counts = [_mode_count(line, j) for j, line in enumerate(lines[:n])]
    expected = n + sum(mode_counts) + n - len(mode_counts) + bool(names)
    if len(lines) != expected:
        fault = "the file is cut short" if len(lines) < expected else "more follows"
        place = [header, *lines][min(len(lines), expected + 1)].place
        raise InputError(f"{place}: {fault}: {n - 2} activities take {expected + 1} lines")
    lags = _lags(lines[:n], mode_counts)
    links: list[list[Link]] = [[] for _ in range(n)]
    for (i, j), table in lags.items():
        links[j].append(Link(str(i), "SS", int(table.min())))
    place, amounts = lines[-1] if names else (header.place, [])
    if len(amounts) != len(names):
        raise InputError(f"{place}: it has {len(amounts)} capacities, not {len(names)}")
    limits = list(zip(names, amounts, strict=True))
    rows = []
    remaining_lines = iter(lines[n:])
    for j, count in enumerate(mode_counts):
        mode_lines = list(islice(remaining_lines, count))
        modes = [_mode(line, j, number, names) for number, line in enumerate(mode_lines, 1)]
        if count == 1:
            activity = Activity(str(j), modes[0].duration, modes[0].demands, links[j])
        else:
            activity = Activity(str(j), predecessors=links[j], modes=modes)
        rows.append((mode_lines[0].place, activity))
    capacities, budgets = dict(limits[:renewables]), dict(limits[renewables:])
    # The public sets have demands above capacity, and count such a project as infeasible.
    instance = build(rows, capacities, name, budgets=budgets, may_overload=True)
    return instance.replaced(mode_lags=_mode_lags(lags, max(mode_counts)))


def _numbered_lines(text: str) -> list[Line]:
    """Return the place and the numbers of each line that is not empty. "[-3]" is read as -3."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        with at(place := f"line {number}"):
            if words := re.sub(r"[\[\]]", " ", line).split():
                lines.append(Line(place, list(map(_signed_integer, words))))
    return lines


def _signed_integer(word: str) -> int:
    size = whole_number(word.removeprefix("-"), "a number")
    return -size if word.startswith("-") else size


def _counts(numbers: list[int]) -> tuple[int, int, int]:
    """Return the numbers of activities with the dummies, and of both kinds of resources."""
    if len(numbers) < 2 or min(numbers) < 0:
        raise InputError("it must have the numbers of activities and of resources")
    if any(numbers[3:]):
        raise InputError(
            "only its first three numbers may be above 0: those of activities, of renewable "
            "resources and of non-renewable ones. Doubly constrained resources are not read"
        )
    activities, renewables, non_renewables = [*numbers, 0][:3]
    check_size(activities + 2, renewables + non_renewables)
    return activities + 2, renewables, non_renewables


def _mode_count(line: Line, activity: int) -> int:
    """Return the number of modes from the line with an activity's successors."""
    _require_activity(line, activity)
    if len(line.numbers) < 3 or not 1 <= line.numbers[1] <= MAX_MODES or line.numbers[2] < 0:
        raise InputError(
            f"{line.place}: activity {activity} needs its number of modes, from 1 to {MAX_MODES}, "
            "and then its number of successors"
        )
    return line.numbers[1]


def _lags(lines: list[Line], mode_counts: list[int]) -> Lags:
    """Read the lags. Those to one successor are listed mode by mode of the predecessor."""
    lags: Lags = {}
    for i, line in enumerate(lines):
        _, _, successor_count, *rest = line.numbers
        successors = rest[:successor_count]
        if unknown := [j for j in successors if not 0 <= j < len(lines)]:
            raise InputError(f"{line.place}: activity {i} has the unknown successor {unknown[0]}")
        sizes = [mode_counts[i] * mode_counts[j] for j in successors]
        _require_length(line, 3 + successor_count + sum(sizes))
        with at(line.place):
            values = iter([checked_number(lag, "a lag", True) for lag in rest[successor_count:]])
        for j, size in zip(successors, sizes, strict=True):
            table = np.array(list(islice(values, size)), np.int64).reshape(mode_counts[i], -1)
            lags[i, j] = np.maximum(table, lags.get((i, j), table))  # a repeated link holds too
    return lags


def _mode(line: Line, activity: int, number: int, resources: list[str]) -> Mode:
    """Read the line of one mode. Only that of the first mode needs the activity's id."""
    has_id = number == 1 or len(line.numbers) == 3 + len(resources)
    if has_id:
        _require_activity(line, activity)
    _require_length(line, has_id + 2 + len(resources))
    stated_number, duration, *demands = line.numbers[has_id:]
    if stated_number != number:
        raise InputError(
            f"{line.place}: it is for mode {stated_number}, "
            f"but mode {number} of activity {activity} must come here"
        )
    return Mode(duration, dict(zip(resources, demands, strict=True)))


def _mode_lags(lags: Lags, max_modes: int) -> ModeLags | None:
    """Return the lags that differ between modes, or None if there are none."""
    varying = {ends: table for ends, table in lags.items() if table.min() < table.max()}
    if not varying:
        return None
    if len(varying) * max_modes**2 > MAX_MODE_CELLS:
        raise InputError(f"links × modes × modes is above the limit of {MAX_MODE_CELLS:,}")
    padded = [
        np.pad(table, [(0, max_modes - size) for size in table.shape], constant_values=table.min())
        for table in varying.values()
    ]
    before, after = np.array(list(varying), np.int64).T
    return ModeLags(before, after, np.array(padded))


def _require_activity(line: Line, activity: int) -> None:
    if line.numbers[0] != activity:
        raise InputError(
            f"{line.place}: it is for activity {line.numbers[0]}, but {activity} must come here"
        )


def _require_length(line: Line, length: int) -> None:
    if len(line.numbers) != length:
        raise InputError(
            f"{line.place}: it has {len(line.numbers)} numbers, but must have {length}"
        )
