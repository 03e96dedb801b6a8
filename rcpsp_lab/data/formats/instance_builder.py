"""Build an instance so that a fault names its place in the file."""

from typing import Any

from rcpsp_lab.problem.activity import Activity, ActivityError
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError


def build(
    rows: list[tuple[str, Activity]], capacities: dict[str, int], name: str, **extensions: Any
) -> Instance:
    """Return the instance of these activities, each paired with its place in the file."""
    try:
        return Instance([activity for _, activity in rows], capacities, name, **extensions)
    except ActivityError as error:
        raise InputError(f"{rows[error.index][0]}: {error}") from None


def predecessors_of(successors: dict[int, tuple[int, list[int]]]) -> dict[int, list[str]]:
    """Return each activity's predecessors, given each activity's line number and successors."""
    predecessors: dict[int, list[str]] = {j: [] for j in successors}
    for i, (line, following) in successors.items():
        id_ = str(i)
        for j in following:
            if j not in predecessors:
                raise InputError(f"line {line}: activity {i} has the unknown successor {j}")
            predecessors[j].append(id_)
    return predecessors
