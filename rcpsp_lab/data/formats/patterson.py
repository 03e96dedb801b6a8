"""Patterson's .rcp and Boctor's .prb formats: streams of numbers that ignore line breaks."""

import re
from contextlib import suppress

from rcpsp_lab.data.formats.instance_builder import build, predecessors_of
from rcpsp_lab.data.formats.number_stream import NumberStream
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.problem.precedence import neighbours
from rcpsp_lab.support.errors import InputError

MAX_QUOTED_LINE = 60  # the characters of a line that an error message shows


def parse_rcp(text: str, name: str) -> Instance:
    """Parse a file in Patterson's format.

    It holds the numbers of activities and of resources, the capacities, and then for each activity
    its duration, its demands, the number of its successors and those successors.
    """
    if "[" in text:
        line = text.count("\n", 0, text.index("[")) + 1
        raise InputError(
            f"line {line}: brackets give time lags, but it does not begin like a ProGen/max file"
        )
    try:
        return _parse_patterson(text, name)
    except InputError as error:
        line, first = next(
            (n, content)
            for n, content in enumerate([*text.split("\n"), "nothing"], 1)
            if content.strip()
        )
        # A first line such as "32 4" shows that the format is right, so the error stands.
        if re.fullmatch(r"\d+\s+\d+", first.strip()):
            raise
        shown = " ".join(first.split())[:MAX_QUOTED_LINE]
        raise InputError(
            f"line {line} holds {shown!r}, but a Patterson file begins with just two numbers, "
            "those of its activities and of its resources. Is it for another problem? "
            f"Read as Patterson's: {error}"
        ) from None


def _parse_patterson(text: str, name: str) -> Instance:
    numbers = NumberStream(text)
    activities, resources = numbers.take(2, "the number of activities or resources")
    check_size(activities, resources)
    capacities = {f"R{k}": c for k, c in enumerate(numbers.take(resources, "a capacity"), 1)}
    amounts = {}
    successors = {}
    arcs = 0
    for j in range(1, activities + 1):
        (duration,) = numbers.take(1, f"the duration of activity {j}")
        line = numbers.line
        demands = numbers.take(resources, f"a demand of activity {j}")
        (count,) = numbers.take(1, f"the number of successors of activity {j}")
        arcs += count
        check_size(arcs=arcs)
        amounts[j] = duration, dict(zip(capacities, demands, strict=True))
        successors[j] = line, numbers.take(count, f"a successor of activity {j}")
    numbers.require_end(f"{activities} activities")
    rows = [
        (f"line {successors[j][0]}", Activity(str(j), *amounts[j], before))
        for j, before in predecessors_of(successors).items()
    ]
    return build(rows, capacities, name)


def format_rcp(instance: Instance) -> str:
    """Return the instance as text in Patterson's format."""
    successors = neighbours(len(instance), instance.arcs)
    rows = [[len(instance), len(instance.resources)], instance.capacities.tolist()]
    for duration, demands, after in zip(
        instance.durations, instance.demands, successors, strict=True
    ):
        rows.append([duration, *demands, len(after), *(j + 1 for j in after)])
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def parse_prb(text: str, name: str) -> Instance:
    """Parse a file in the format of Boctor (1993), which has modes and only renewable resources.

    It holds the numbers of activities and of resources, then for each activity its predecessors and
    its modes, and last the capacities. Each list is preceded by its length.
    """
    with suppress(InputError):  # a Patterson file begins alike, and may have any suffix
        return parse_rcp(text, name)
    numbers = NumberStream(text)
    rows = []
    activities, resource_count = numbers.take(2, "the number of activities or resources")
    check_size(activities, resource_count)
    resources = [f"R{k}" for k in range(1, resource_count + 1)]
    for j in range(1, activities + 1):
        (predecessor_count,) = numbers.take(1, f"the number of predecessors of activity {j}")
        place = f"line {numbers.line}"
        modes = []
        predecessors = list(
            map(str, numbers.take(predecessor_count, f"a predecessor of activity {j}"))
        )
        for _ in range(*numbers.take(1, f"the number of modes of activity {j}")):
            duration, *demands = numbers.take(1 + resource_count, f"a mode of activity {j}")
            modes.append(Mode(duration, dict(zip(resources, demands, strict=True))))
        rows.append((place, Activity(str(j), predecessors=predecessors, modes=modes)))
    capacities = dict(zip(resources, numbers.take(resource_count, "a capacity"), strict=True))
    numbers.require_end(f"{activities} activities")
    return build(rows, capacities, name)
