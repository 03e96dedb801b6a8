"""A serial SGS with target start times, for non-regular objectives under which waiting can pay.

Each activity is scheduled at its first feasible time from its target on. A backward pass is the
mirror image, and builds the schedule back from the scheme's `end`.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.modes import ChosenModes, apply_modes
from rcpsp_lab.decoding.network import ACTIVITY, Network, release
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, earliest_fit, reserve
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.decoding.schemes.readiness import new_readiness, respect_precedence
from rcpsp_lab.decoding.schemes.steps import orient, write_starts
from rcpsp_lab.decoding.simd import unlikely


class TimedScheme(NamedTuple):
    """The serial SGS with target start times as a `Scheme`, with the targets for one batch."""

    targets: np.ndarray  # lists × activities: the target start times, at most `end`
    end: int  # the time by which the project should finish
    # True if a target gives way when it would push the project past `end`, or an activity past its
    # deadline. It then becomes the last feasible start that does not, or else the earliest one.
    is_soft: bool = True

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        """Decode as many lists as the allowance covers, each with its row of targets."""
        wide = scratch.reaching(self.end)  # buffers whose horizon leaves time to wait until `end`
        project = wide.project
        time_type = wide.network.duration.dtype
        start, makespan, overran = timed_scheme(
            wide.network,
            wide.profiles[0],
            (batch.affordable_lists, batch.backward, self.targets.astype(time_type, copy=False)),
            batch.chosen_modes and ChosenModes(project.mode_table, batch.chosen_modes.modes),
            project.tails_until(self.end),
            self.end if self.is_soft else wide.network.never,
        )
        if project.calendar.changes:  # a shifted schedule was built for the wrong capacities
            makespan[overran] = scratch.network.never
        start = start.astype(scratch.network.duration.dtype, copy=False)
        return Passes.whole(start, makespan, are_anchored=True)


@kernel
def timed_scheme(
    network: Network,
    profile: Profile,
    rows: tuple[np.ndarray, np.ndarray, np.ndarray],
    chosen_modes: ChosenModes | None,
    tails: np.ndarray,
    end: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Decode each list with its targets, and return start times, makespans and overrun flags.

    `rows` holds the lists, their directions and their targets. `tails` holds the longest path after
    each activity, by side. A backward pass has *overrun* if it did not fit between 0 and `end`, so
    that its schedule had to be shifted to a later time.
    """
    lists, backward, targets = rows
    count, n = lists.shape
    start = np.empty((count, n), network.duration.dtype)
    makespan = np.empty(count, np.int64)
    order = np.empty(n, ACTIVITY)
    finish = np.zeros(n + 1, start.dtype)
    readiness = new_readiness(n)
    overran = np.zeros(count, np.bool_)
    for row in range(count):
        side = np.uint8(backward[row])  # 1 in a backward pass, which runs in mirrored time
        last = 0
        apply_modes(network, profile, chosen_modes, row)
        orient(lists[row], side, order)
        for j in range(n):
            finish[j] = network.never
        begin_pass(profile, side)
        for position in range(n):
            earliest = release(network, side, order[position], finish)
            if unlikely(earliest == network.never):  # a predecessor comes later
                respect_precedence(network, side, order, readiness)
                earliest = release(network, side, order[position], finish)
            j = order[position]
            duration = network.duration[j]
            target = end - targets[row, j] - duration if side else targets[row, j]
            time = fit_near(profile, j, duration, earliest, target, end - tails[side, j] - duration)
            reserve(profile, j, duration, time)
            finish[j], last = time + duration, max(last, time + duration)
        clear(profile, last)
        anchor = write_starts(network, finish, max(last, end), backward[row], start[row])
        overran[row] = backward[row] and anchor > end
        makespan[row] = last_finish(network.duration, start[row])
    return start, makespan, overran


@inline
def fit_near(
    profile: Profile, j: int, duration: int, earliest: int, target: int, latest: int
) -> int:
    """Return the resource-feasible start of j that best meets its target.

    That is the first one from the target on. If this is after `latest`, it is the last one up to
    `latest`, and if there is none, the first one from `earliest` on.
    """
    high = max(earliest, min(target, latest))
    time = earliest_fit(profile, j, duration, high)
    if unlikely(time > latest):
        # Bisect: `low` is a feasible start, and none from `high` on is early enough.
        low = time = earliest_fit(profile, j, duration, earliest)
        while high - low > 1:
            middle = (low + high) // 2
            fit = earliest_fit(profile, j, duration, middle)
            if fit <= latest:
                low = time = fit
            else:
                high = middle
    return time


@inline
def last_finish(duration: np.ndarray, start: np.ndarray) -> int:
    """Return the latest finish time of a schedule."""
    last = start[0]
    for j in range(len(start)):
        last = max(last, start.dtype.type(start[j] + duration[j]))
    return last
