"""The longest paths through a project, for a group of mode assignments at once.

The paths of one assignment are a chain of dependent steps, which a CPU cannot overlap. So each
assignment of the group gets a *lane*, and each step is vectorised over the lanes. The paths only
guide the search, so every precedence relation counts as finish-to-start without a time lag.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import FLOAT_LANES, raise_to_sum

GROUP_SIZE = 8 * FLOAT_LANES  # the greatest number of assignments in a group


class Paths(NamedTuple):
    """The path lengths of a group of assignments. The last axis of each length is the lane."""

    arcs: np.ndarray  # rows of a predecessor and a successor, sorted by the predecessor
    reversed_arcs: np.ndarray  # the same arcs turned around, from last to first
    duration: np.ndarray  # each activity's duration in its assigned mode
    head: np.ndarray  # the longest path from the project's start to each activity's start
    tail: np.ndarray  # the longest path from each activity's finish to the project's end
    longest: np.ndarray  # the length of the critical path

    @classmethod
    def of(cls, project: Project) -> "Paths":
        arcs = project.arcs[project.arcs[:, 0].argsort(kind="stable")].astype(ACTIVITY)
        duration, head, tail = np.zeros((3, len(project), GROUP_SIZE), np.float32)
        longest = np.zeros(GROUP_SIZE, np.float32)
        return cls(arcs, arcs[::-1, ::-1].copy(), duration, head, tail, longest)


@inline
def set_heads(paths: Paths, durations: np.ndarray, modes: np.ndarray, rows: np.ndarray) -> None:
    """Put these rows of `modes` into the first lanes, and compute their heads and critical paths.

    `durations` is an array of modes × activities.
    """
    for lane in range(len(rows)):
        assignment = modes[rows[lane]]
        for j in range(len(assignment)):
            paths.duration[j, lane] = durations[assignment[j], j]
    _relax(paths.head, paths.duration, paths.arcs, len(rows))
    for lane in range(GROUP_SIZE):
        paths.longest[lane] = 0
    for j in range(len(paths.head)):
        for first in range(0, len(rows), FLOAT_LANES):
            raise_to_sum(paths.longest, paths.head[j], paths.duration[j], first)


@inline
def set_tails(paths: Paths, lanes: int) -> None:
    """Compute the tails of the first lanes, which `set_heads` has filled."""
    _relax(paths.tail, paths.duration, paths.reversed_arcs, lanes)


@inline
def _relax(lengths: np.ndarray, duration: np.ndarray, arcs: np.ndarray, lanes: int) -> None:
    """Fill the first lanes of `lengths` with the longest path along the arcs to each activity."""
    for j in range(len(lengths)):
        for lane in range(GROUP_SIZE):
            lengths[j, lane] = 0
    for arc in range(len(arcs)):
        origin, target = arcs[arc, 0], arcs[arc, 1]
        for first in range(0, lanes, FLOAT_LANES):
            raise_to_sum(lengths[target], lengths[origin], duration[origin], first)
