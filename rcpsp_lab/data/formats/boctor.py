"""The .prb format of Boctor (1993): activities with modes, and only renewable resources."""

from contextlib import suppress

from rcpsp_lab.data.formats.instance_builder import build
from rcpsp_lab.data.formats.patterson import Numbers, parse_rcp
from rcpsp_lab.problem.activity import Activity, Mode
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError


def parse_prb(text: str, name: str) -> Instance:
    """The counts of activities and resources; for each activity its predecessors and its modes,
    each list led by its length; and the capacities.
    """
    with suppress(InputError):  # both begin alike, and Patterson's may have any suffix
        return parse_rcp(text, name)
    numbers, rows = Numbers(text), []
    activities, count = numbers.take(2, "the number of activities or resources")
    check_size(activities, count)
    resources = [f"R{k}" for k in range(1, count + 1)]
    for j in range(1, activities + 1):
        (links,) = numbers.take(1, f"the number of predecessors of activity {j}")
        place, modes = f"line {numbers.line}", []
        before = list(map(str, numbers.take(links, f"a predecessor of activity {j}")))
        for _ in range(*numbers.take(1, f"the number of modes of activity {j}")):
            duration, *demands = numbers.take(1 + count, f"a mode of activity {j}")
            modes.append(Mode(duration, dict(zip(resources, demands, strict=True))))
        rows.append((place, Activity(str(j), predecessors=before, modes=modes)))
    capacities = dict(zip(resources, numbers.take(count, "a capacity"), strict=True))
    numbers.require_end(f"{activities} activities")
    return build(rows, capacities, name)
