"""PSPLIB's .sm and .mm formats (Kolisch and Sprecher 1997), and MMLIB's spelling of the latter."""

import re
from collections.abc import Iterator
from itertools import pairwise

from rcpsp_lab.data.formats.instance_builder import build, predecessors_of
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import integer_row, whole_number

Rows = list[tuple[int, list[int]]]  # line numbers, and the numbers on those lines


def parse_sm(text: str, name: str) -> Instance:
    lines = text.split("\n")
    jobs, renewable = _declared(lines, "jobs"), _declared(lines, "renewable")
    count = renewable + _declared(lines, "nonrenewable", default=0)
    check_size(jobs, count)
    relations = _section(lines, "PRECEDENCE RELATIONS")
    predecessors = predecessors_of(_successors(relations))
    if _declared(lines, "doubly constrained", default=0):
        raise InputError(
            "the header declares doubly constrained resources, which cannot be scheduled"
        )
    requests = _section(lines, "REQUESTS/DURATIONS")
    available = _section(lines, "RESOURCE AVAILABILITIES")
    limits = [number for _, numbers in available for number in numbers]
    if len(limits) != count or (available and available[-1][0] == len(lines)):
        raise InputError(f"the file is cut short, or does not end with {count} capacities")
    _require_end(lines, available)
    release = _release_date(lines)
    capacities = {f"R{k}": limit for k, limit in enumerate(limits[:renewable], 1)}
    budgets = {f"N{k}": limit for k, limit in enumerate(limits[renewable:], 1)}

    declared = {numbers[0]: numbers[1] for _, numbers in relations}
    found = sorted(_jobs(requests, declared, [*capacities, *budgets]), key=lambda job: job[1])
    for title, number in (("precedence relations", len(declared)), ("durations", len(found))):
        if number != jobs:
            raise InputError(f"the header declares {jobs} jobs, but {number} have {title}")
    rows = []
    for line, j, modes in found:
        if budgets or len(requests) > jobs:
            activity = Activity(str(j), predecessors=predecessors[j], modes=modes, release=release)
        else:
            (only,) = modes.values()
            activity = Activity(
                str(j), only.duration, only.demands, predecessors[j], release=release
            )
        rows.append((f"line {line}", activity))
    return build(rows, capacities, name, budgets=budgets)


def _require_end(lines: list[str], capacities: Rows) -> None:
    """Refuse numbers after the capacities, which would belong to another kind of problem."""
    last = capacities[-1][0] if capacities else len(lines)
    for number, line in enumerate(lines[last:], last + 1):
        if re.match(r"\s*-?\d", line):
            raise InputError(
                f"line {number}: a further table follows the capacities. The PSPLIB format has "
                "none, so the file may be for another kind of problem"
            )


def _release_date(lines: list[str]) -> int | None:
    """Return the project's release date, unless it is 0 as in all of PSPLIB."""
    for titles, values in pairwise(lines):
        if titles.split()[2:3] == ["rel.date"] and (numbers := integer_row(values)):
            return sum(numbers[2:3]) or None
    return None


def _jobs(
    requests: Rows, declared: dict[int, int], resources: list[str]
) -> Iterator[tuple[int, int, dict[int, Mode]]]:
    """Each job's line, number and modes. Only the row of its first mode begins with its number."""
    position, width = 0, 2 + len(resources)
    while position < len(requests):
        line, (j, *first) = requests[position]
        if len(first) != width:
            raise InputError(
                f"line {line}: expected job, mode, duration and {len(resources)} demands"
            )
        if j not in declared:
            raise InputError(f"line {line}: job {j} is unknown to the precedence relations")
        modes = {first[0]: Mode(first[1], dict(zip(resources, first[2:], strict=True)))}
        for later, numbers in requests[position + 1 : position + declared[j]]:
            if len(numbers) not in (width, width + 1) or numbers[:-width] not in ([], [j]):
                raise InputError(
                    f"line {later}: expected a further mode of job {j}, which has {declared[j]}"
                )
            mode, duration, *demands = numbers[-width:]
            modes[mode] = Mode(duration, dict(zip(resources, demands, strict=True)))
        if len(modes) != declared[j]:
            raise InputError(
                f"line {line}: job {j} has {len(modes)} different modes, not {declared[j]}"
            )
        yield line, j, modes
        position += declared[j]


def _declared(lines: list[str], word: str, default: int | None = None) -> int:
    pattern = re.compile(rf"[\s-]*{word}[^:]*:\s*(\d{{1,18}})", re.IGNORECASE)
    for line in lines:
        if match := pattern.match(line):
            return int(match[1])
    if default is None:
        raise InputError(f"the header has no {word!r} line: it is cut short or not a PSPLIB file")
    return default


def _section(lines: list[str], title: str) -> Rows:
    pattern = re.compile(r"\s*" + title.replace(" ", r"\s*"), re.IGNORECASE)
    first = next((number for number, line in enumerate(lines, 1) if pattern.match(line)), None)
    if first is None:
        raise InputError(f"line {len(lines)}: the file is cut short before its {title}")
    rows = []
    for number, line in enumerate(lines[first:], first + 1):
        if numbers := integer_row(line):
            rows.append((number, numbers))
        elif line.lstrip().startswith("*"):
            break
        elif re.match(r"\s*-?\d", line):
            with at(f"line {number}"):
                if "[" in line:
                    raise InputError(
                        "brackets give ProGen/max's greatest time lags, which cannot be scheduled"
                    )
                rows.append((number, [whole_number(word, "a value") for word in line.split()]))
    return rows


def _successors(rows: Rows) -> dict[int, tuple[int, list[int]]]:
    successors = {}
    for line, numbers in rows:
        j = numbers[0]
        if len(numbers) < 3 or numbers[2] != len(numbers) - 3:
            raise InputError(f"line {line}: the successors of job {j} are cut short or miscounted")
        if j in successors:
            raise InputError(f"line {line}: job {j} is repeated")
        successors[j] = line, numbers[3:]
    return successors
