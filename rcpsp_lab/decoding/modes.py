"""Support for multi-mode projects in the schedule generation schemes.

Before a pass, the duration and demands of each activity's chosen mode are written into the network
and the profile. The pass itself is then that of a single-mode project. For a project without modes
a scheme is given None, and numba compiles none of this.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.network import Network
from rcpsp_lab.decoding.profiles.operations import Profile, copy_activity

MODE = np.uint8


class ModeTable(NamedTuple):
    """The durations and demands of all modes, in the layout from which `take_modes` copies."""

    durations: np.ndarray  # activities × modes
    demands: Profile  # a profile that treats each mode as an activity, and is only read
    # None without time lags. Otherwise a row for each link, sorted by arc, with the columns:
    # predecessor (0), successor (1), the arc's two indices in `Network.gaps` (2, 3), from_start
    # (4), to_finish (5) and lag (6).
    links: np.ndarray | None


class Chosen(NamedTuple):
    """The modes that are chosen for a batch of lists."""

    table: ModeTable
    modes: np.ndarray  # lists × activities


@inline
def take_modes(network: Network, profile: Profile, chosen: Chosen | None, row: int) -> None:
    """Write the durations, demands and gaps of one row of modes into the network and profile."""
    if chosen is not None:
        table, modes = chosen.table, chosen.modes[row]
        for j in range(len(modes)):
            network.duration[j] = table.durations[j, modes[j]]
            copy_activity(profile, j, table.demands, j * table.durations.shape[1] + modes[j])
        _update_gaps(network.duration, network.gaps, table.links)


@inline
def _update_gaps(duration: np.ndarray, gaps: np.ndarray, links: np.ndarray | None) -> None:
    """Recompute the gaps, which depend on durations for all links but finish-to-start ones."""
    if links is not None:
        previous = -1
        for link in links:
            gap = link[6] - link[4] * duration[link[0]] - link[5] * duration[link[1]]
            if link[2] == previous:  # of several links on one arc, the tightest counts
                gap = max(gap, gaps[previous])
            gaps[link[2]], gaps[link[3]], previous = gap, gap, link[2]


@inline
def with_mode(j: int, chosen: Chosen | None, row: int) -> int | np.uint32:
    """Pack an activity and its chosen mode into one number, with the mode in the high bits."""
    if chosen is None:
        return j
    return np.uint32(j) | np.uint32(chosen.modes[row, j]) << np.uint32(16)


@kernel
def in_modes(table: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """Look up each row of modes in a table that is indexed by activity and mode."""
    result = np.empty(modes.shape, table.dtype)
    for row in range(len(modes)):
        for j in range(len(table)):
            result[row, j] = table[j, modes[row, j]]
    return result


@inline
def row_in(durations: np.ndarray, row: int) -> int:
    """Return a schedule's row in the result of `Project.durations_in`, which may have only one."""
    return min(row, len(durations) - 1)
