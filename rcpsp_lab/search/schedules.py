"""What passes give: schedules, and where capacity changes also drafts.

Under changing capacity a schedule cannot be moved in time, so a backward pass builds it from a
deadline. Like any pass, it gives start times from 0 and its length. That is a draft, which will
do to rank an individual and to order the next list. It is a schedule only if it is no longer than
the deadline, and once it is put back to end there.
"""

from typing import Any, NamedTuple

import numpy as np

from rcpsp_lab.decoding.project import Project


class Schedules(NamedTuple):
    """Start times and makespans, with a row for each schedule. A single schedule has no rows."""

    start: np.ndarray
    makespan: Any


def anchored(project: Project, made: Schedules, backward: np.ndarray, deadline: int) -> Schedules:
    """With each draft at its true times. One that would begin before 0 has the makespan never."""
    start, makespan = made.start, np.where(backward, project.network.never, made.makespan)
    if len(fitting := np.flatnonzero(backward & (made.makespan <= deadline))):
        start = start.copy()
        start[fitting] += (deadline - made.makespan[fitting, None]).astype(start.dtype)
        makespan[fitting] = (start + project.durations)[fitting].max(axis=1)
    return Schedules(start, makespan)
