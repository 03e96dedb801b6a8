"""A fast feasibility test for schedules from users' code.

It only finds the first infeasible schedule. `problem.schedule.check` then says what is wrong.
"""

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.decoding.network import Network, release
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.schedule import check


def first_infeasible(project: Project, start: np.ndarray, modes: np.ndarray | None) -> int:
    """Return the first row of start times that is infeasible, or the number of rows if none is."""
    if project.instance.features:
        for row in range(len(start)):
            if check(project.schedule(start[row], None if modes is None else modes[row])):
                return row
        return len(start)
    by_start, by_finish = sort_activities(start), sort_activities(start + project.durations)
    return int(
        _sweep(project.network, project.demands, project.capacities, start, by_start, by_finish)
    )


@kernel
def _sweep(
    network: Network,
    demands: np.ndarray,
    capacities: np.ndarray,
    start: np.ndarray,
    by_start: np.ndarray,
    by_finish: np.ndarray,
) -> int:
    """Return the first row that violates a precedence or a capacity, by a sweep over start times.

    When activity j is visited, `load` holds the demands of the visited activities, minus those of
    the activities that have finished by its start. The load only rises at a start, so no other time
    needs a test.
    """
    count, n = start.shape
    finish, load = np.zeros(n + 1, np.int64), np.zeros(len(capacities), np.int64)
    for row in range(count):
        for j in range(n):
            finish[j] = start[row, j] + network.duration[j]
        load[:], finished = 0, 0
        for j in by_start[row]:
            if start[row, j] < release(network, 0, j, finish):
                return row
            while finished < n and finish[by_finish[row, finished]] <= start[row, j]:
                for k in range(len(load)):
                    load[k] -= demands[by_finish[row, finished], k]
                finished += 1
            for k in range(len(load)):
                load[k] += demands[j, k]
                if load[k] > capacities[k]:
                    return row
    return count
