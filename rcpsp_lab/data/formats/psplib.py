"""PSPLIB's .sm and .mm formats (Kolisch and Sprecher 1997), and MMLIB's variant of .mm."""

import re
from collections.abc import Iterator
from itertools import pairwise

from rcpsp_lab.data.formats.instance_builder import build, predecessors_of
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import integer_row, whole_number

# Each row is a line number and the numbers on that line.
Rows = list[tuple[int, list[int]]]
STARTS_WITH_NUMBER = re.compile(r"\s*-?\d")  # as in "  12  1  3"


def parse_sm(text: str, name: str) -> Instance:
    """Parse a single-mode or multi-mode PSPLIB file."""
    lines = text.split("\n")
    jobs = _header_number(lines, "jobs")
    renewable = _header_number(lines, "renewable")
    resource_count = renewable + _header_number(lines, "nonrenewable", default=0)
    check_size(jobs, resource_count)
    relations = _section(lines, "PRECEDENCE RELATIONS")
    predecessors = predecessors_of(_successors(relations))
    if _header_number(lines, "doubly constrained", default=0):
        raise InputError(
            "the header declares doubly constrained resources, which cannot be scheduled"
        )
    requests = _section(lines, "REQUESTS/DURATIONS")
    available = _section(lines, "RESOURCE AVAILABILITIES")
    limits = [number for _, numbers in available for number in numbers]
    if len(limits) != resource_count or (available and available[-1][0] == len(lines)):
        raise InputError(f"the file is cut short, or does not end with {resource_count} capacities")
    _require_end(lines, available)
    release = _release_date(lines)
    capacities = {f"R{k}": limit for k, limit in enumerate(limits[:renewable], 1)}
    budgets = {f"N{k}": limit for k, limit in enumerate(limits[renewable:], 1)}

    mode_counts = {numbers[0]: numbers[1] for _, numbers in relations}
    job_rows = sorted(_jobs(requests, mode_counts, [*capacities, *budgets]), key=lambda job: job[1])
    for title, number in (("precedence relations", len(mode_counts)), ("durations", len(job_rows))):
        if number != jobs:
            raise InputError(f"the header declares {jobs} jobs, but {number} have {title}")
    rows = []
    for line, j, modes in job_rows:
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
        if STARTS_WITH_NUMBER.match(line):
            raise InputError(
                f"line {number}: a further table follows the capacities. The PSPLIB format has "
                "none, so the file may be for another kind of problem"
            )


def _release_date(lines: list[str]) -> int | None:
    """Return the project's release date, unless it is 0 as in all of PSPLIB."""
    for titles, values in pairwise(lines):
        if titles.split()[2:3] == ["rel.date"] and (numbers := integer_row(values)):
            release = numbers[2] if len(numbers) > 2 else 0
            return release or None
    return None


def _jobs(
    requests: Rows, mode_counts: dict[int, int], resources: list[str]
) -> Iterator[tuple[int, int, dict[int, Mode]]]:
    """Yield each job's line, number and modes.

    Only the row of a job's first mode has to begin with the job's number.
    """
    position = 0
    width = 2 + len(resources)
    while position < len(requests):
        line, (j, *first) = requests[position]
        if len(first) != width:
            raise InputError(
                f"line {line}: expected job, mode, duration and {len(resources)} demands"
            )
        if j not in mode_counts:
            raise InputError(f"line {line}: job {j} is unknown to the precedence relations")
        modes = {first[0]: Mode(first[1], dict(zip(resources, first[2:], strict=True)))}
        for later, numbers in requests[position + 1 : position + mode_counts[j]]:
            if len(numbers) not in (width, width + 1) or numbers[:-width] not in ([], [j]):
                raise InputError(
                    f"line {later}: expected a further mode of job {j}, which has {mode_counts[j]}"
                )
            mode, duration, *demands = numbers[-width:]
            modes[mode] = Mode(duration, dict(zip(resources, demands, strict=True)))
        if len(modes) != mode_counts[j]:
            raise InputError(
                f"line {line}: job {j} has {len(modes)} different modes, not {mode_counts[j]}"
            )
        yield line, j, modes
        position += mode_counts[j]


def _header_number(lines: list[str], word: str, default: int | None = None) -> int:
    """Return the number in a header line such as "- renewable : 4 R", or else the default."""
    pattern = re.compile(rf"[\s-]*{word}[^:]*:\s*(\d{{1,18}})", re.IGNORECASE)
    for line in lines:
        if match := pattern.match(line):
            return int(match[1])
    if default is None:
        raise InputError(f"the header has no {word!r} line: it is cut short or not a PSPLIB file")
    return default


def _section(lines: list[str], title: str) -> Rows:
    """Return the rows of numbers between a section's title and the next line of asterisks."""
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
        elif STARTS_WITH_NUMBER.match(line):
            with at(f"line {number}"):
                if "[" in line:
                    raise InputError(
                        "brackets give ProGen/max's maximum time lags, which cannot be scheduled"
                    )
                rows.append((number, [whole_number(word, "a value") for word in line.split()]))
    return rows


def _successors(rows: Rows) -> dict[int, tuple[int, list[int]]]:
    """Return the line number and the successors of each job."""
    successors = {}
    for line, numbers in rows:
        j = numbers[0]
        if len(numbers) < 3 or numbers[2] != len(numbers) - 3:
            raise InputError(f"line {line}: the successors of job {j} are cut short or miscounted")
        if j in successors:
            raise InputError(f"line {line}: job {j} is repeated")
        successors[j] = line, numbers[3:]
    return successors
