"""PSPLIB's single-mode .sm format (Kolisch and Sprecher 1997)."""

import re

from rcpsp_lab.data.formats.located import build, predecessors_of
from rcpsp_lab.data.text import at, whole_number
from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size

Rows = list[tuple[int, list[int]]]  # line numbers, and the numbers on those lines


def parse_sm(text: str, name: str) -> Instance:
    lines = text.split("\n")
    jobs, resources = _declared(lines, "jobs"), _declared(lines, "renewable")
    check_size(jobs, resources)
    successors = _successors(_section(lines, "PRECEDENCE RELATIONS"))
    for kind in ("nonrenewable", "doubly constrained"):
        if _declared(lines, kind, default=0):
            raise InputError(
                f"the header declares {kind} resources; non-renewable resources cannot be scheduled"
            )
    requests = _section(lines, "REQUESTS/DURATIONS")
    available = _section(lines, "RESOURCE AVAILABILITIES")
    limits = [number for _, numbers in available for number in numbers]
    if len(limits) != resources or (available and available[-1][0] == len(lines)):
        raise InputError(f"the file is cut short, or does not end with {resources} capacities")
    for title, count in (("precedence relations", len(successors)), ("durations", len(requests))):
        if count != jobs:
            raise InputError(f"the header declares {jobs} jobs, but {count} have {title}")

    capacities = {f"R{k}": capacity for k, capacity in enumerate(limits, 1)}
    predecessors, rows = predecessors_of(successors), []
    for line, numbers in sorted(requests, key=lambda row: row[1][0]):
        if len(numbers) != 3 + resources:
            raise InputError(f"line {line}: expected job, mode, duration and {resources} demands")
        j, _, duration, *demands = numbers
        if j not in predecessors:
            raise InputError(f"line {line}: job {j} is unknown to the precedence relations")
        demanded = dict(zip(capacities, demands, strict=True))
        rows.append((f"line {line}", Activity(str(j), duration, demanded, predecessors[j])))
    return build(rows, capacities, name)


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
        if line.lstrip().startswith("*"):
            break
        if re.match(r"\s*-?\d", line):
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
        if numbers[1] != 1:
            raise InputError(
                f"line {line}: job {j} has {numbers[1]} modes; only a single mode can be scheduled"
            )
        if j in successors:
            raise InputError(f"line {line}: job {j} is repeated")
        successors[j] = line, numbers[3:]
    return successors
