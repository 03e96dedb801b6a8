"""A placement of the general scheme in the form of a resource profile, for the dispatcher.

It serves forward passes in a single-mode project. The placement also holds the links, so an
activity may be asked about only when all its predecessors are placed.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.modes import MODE
from rcpsp_lab.decoding.placements import operations
from rcpsp_lab.decoding.placements.operations import Placement


class PlacedProfile(NamedTuple):
    """A placement, with the times of the activities that it has placed."""

    placement: Placement
    modes: np.ndarray  # all 0
    start: np.ndarray
    finish: np.ndarray
    allowed: np.ndarray  # receives the earliest start that an activity's links allow

    @classmethod
    def of(cls, placement: Placement, allowed: np.ndarray) -> "PlacedProfile":
        start, finish = np.zeros((2, len(allowed)), np.int64)
        return cls(placement, np.zeros(len(allowed), MODE), start, finish, allowed)


def begin_pass(profile: PlacedProfile, side: int) -> None:
    operations.begin_pass(profile.placement, 0, 0, profile.modes)


def earliest_fit(profile: PlacedProfile, j: int, duration: int, time: int) -> int:
    allowed = operations.ready_time(profile.placement, j, profile.start, profile.finish)
    profile.allowed[j] = allowed
    return operations.earliest(profile.placement, j, max(time, allowed))


def reserve(profile: PlacedProfile, j: int, duration: int, start: int) -> None:
    """Place j at the start that the last call of `earliest_fit` gave."""
    profile.start[j], profile.finish[j] = operations.place(profile.placement, j)


def room(profile: PlacedProfile, k: int, time: int) -> int:
    return operations.room(profile.placement, k, time)


def clear(profile: PlacedProfile, makespan: int) -> None:
    """Do nothing, since `begin_pass` drops all reservations."""
