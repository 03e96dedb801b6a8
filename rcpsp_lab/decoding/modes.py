"""Support for multi-mode projects in the schedule generation schemes.

Before a pass, the duration and demands of each activity's chosen mode are written into the network
and the profile. The pass itself is then that of a single-mode project. For a project without modes
a scheme is given None, and numba compiles none of this.

A link's *gap* is the minimum time from the predecessor's finish to the successor's start. It equals
the lag of a finish-to-start link. For the other types of link it also depends on the durations.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel, portable
from rcpsp_lab.decoding.network import Network
from rcpsp_lab.decoding.profiles.operations import Profile, copy_activity

MODE = np.uint8
MODE_SHIFT = 16  # the bits of an activity's number, above which `pack_with_mode` puts the mode

# The columns of `ModeTable.links`. A network stores each arc at both of its ends, so a link has two
# indices in `Network.gaps`. FROM_START is 1 if the lag counts from the predecessor's start, and
# TO_FINISH is 1 if it counts to the successor's finish. Otherwise they are 0.
PREDECESSOR, SUCCESSOR, GAP_INDEX, REVERSE_GAP_INDEX, FROM_START, TO_FINISH, LAG = range(7)


class ModeTable(NamedTuple):
    """The durations and demands of all modes, in the layout from which `apply_modes` copies."""

    durations: np.ndarray  # activities × modes
    demands: Profile  # a profile that treats each mode as an activity, and is only read
    links: np.ndarray | None  # a row for each link, sorted by arc; None without time lags


class ChosenModes(NamedTuple):
    """The modes that are chosen for a batch of lists."""

    table: ModeTable
    modes: np.ndarray  # lists × activities


@inline
def apply_modes(
    network: Network, profile: Profile, chosen_modes: ChosenModes | None, row: int
) -> None:
    """Write the durations, demands and gaps of one row of modes into the network and profile."""
    if chosen_modes is not None:
        table, modes = chosen_modes.table, chosen_modes.modes[row]
        for j in range(len(modes)):
            network.duration[j] = table.durations[j, modes[j]]
            copy_activity(profile, j, table.demands, j * table.durations.shape[1] + modes[j])
        _update_gaps(network.duration, network.gaps, table.links)


@inline
def _update_gaps(duration: np.ndarray, gaps: np.ndarray, links: np.ndarray | None) -> None:
    """Recompute the gaps, which depend on durations for all links but finish-to-start ones."""
    if links is not None:
        previous_index = -1
        for link in links:
            gap = (
                link[LAG]
                - link[FROM_START] * duration[link[PREDECESSOR]]
                - link[TO_FINISH] * duration[link[SUCCESSOR]]
            )
            if (
                link[GAP_INDEX] == previous_index
            ):  # of several links on one arc, the tightest counts
                gap = max(gap, gaps[previous_index])
            gaps[link[GAP_INDEX]], gaps[link[REVERSE_GAP_INDEX]], previous_index = (
                gap,
                gap,
                link[GAP_INDEX],
            )


@inline
def pack_with_mode(j: int, chosen_modes: ChosenModes | None, row: int) -> int | np.uint32:
    """Pack an activity and its chosen mode into one number, with the mode in the high bits."""
    if chosen_modes is None:
        return j
    return np.uint32(j) | np.uint32(chosen_modes.modes[row, j]) << np.uint32(MODE_SHIFT)


@kernel
def look_up_by_mode(table: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """Look up each row of modes in a table that is indexed by activity and mode."""
    result = np.empty(modes.shape, table.dtype)
    for row in range(len(modes)):
        for j in range(len(table)):
            result[row, j] = table[j, modes[row, j]]
    return result


@portable
def row_or_shared(table: np.ndarray, row: int) -> int:
    """Return `row`, or 0 if the table has a single row that all schedules share.

    Tables such as the result of `Project.durations_in` have a row for each schedule only if the
    project has modes. Without modes all rows would be equal, so only one is stored.
    """
    return min(row, len(table) - 1)
