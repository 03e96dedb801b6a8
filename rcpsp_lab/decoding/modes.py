"""Modes for the schemes. Before a pass, each activity takes the duration and demands of its mode.

The pass itself is then that of a single-mode project. Without modes a scheme is given None, and
compiles none of this.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.network import Network
from rcpsp_lab.decoding.profiles.operations import Profile, copy_activity

MODE = np.uint8


class ModeTable(NamedTuple):
    durations: np.ndarray  # activities × modes
    demands: Profile  # one in which each mode is an activity
    # With lags, a row for each link, sorted by arc: the arc's two ends, its two places among the
    # network's gaps, and the link's from_start, to_finish and lag.
    links: np.ndarray | None


class Chosen(NamedTuple):
    table: ModeTable
    modes: np.ndarray  # lists × activities


@inline
def take_modes(network: Network, profile: Profile, chosen: Chosen | None, row: int) -> None:
    if chosen is not None:
        table, modes = chosen.table, chosen.modes[row]
        for j in range(len(modes)):
            network.duration[j] = table.durations[j, modes[j]]
            copy_activity(profile, j, table.demands, j * table.durations.shape[1] + modes[j])
        _renew_gaps(network.duration, network.gaps, table.links)


@inline
def _renew_gaps(duration: np.ndarray, gaps: np.ndarray, links: np.ndarray | None) -> None:
    if links is not None:
        previous = -1
        for link in links:
            gap = link[6] - link[4] * duration[link[0]] - link[5] * duration[link[1]]
            if link[2] == previous:  # a further link of the same arc
                gap = max(gap, gaps[previous])
            gaps[link[2]], gaps[link[3]], previous = gap, gap, link[2]


@inline
def with_mode(j: int, chosen: Chosen | None, row: int) -> int | np.uint32:
    """An activity and its mode as one number."""
    if chosen is None:
        return j
    return np.uint32(j) | np.uint32(chosen.modes[row, j]) << np.uint32(16)


@kernel
def in_modes(table: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """From a table by activity and mode, a row for each choice of modes."""
    result = np.empty(modes.shape, table.dtype)
    for row in range(len(modes)):
        for j in range(len(table)):
            result[row, j] = table[j, modes[row, j]]
    return result


@inline
def row_in(durations: np.ndarray, row: int) -> int:
    """An individual's row of `Project.durations_in`, in which a single row stands for all."""
    return min(row, len(durations) - 1)
