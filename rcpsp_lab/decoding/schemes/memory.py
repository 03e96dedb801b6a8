"""A cache of the first steps of earlier serial passes, from which a later pass can resume.

Two serial passes whose lists share a prefix give the activities of that prefix the same times. So
the second pass can copy those times, and need not search for them.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.modes import Chosen, with_mode
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.profiles.operations import Profile, reserve

LARGEST = np.iinfo(np.int64).max


class Memory(NamedTuple):
    """A least-recently-used cache, in which each row of the arrays is one slot."""

    key: np.ndarray  # the key under which each slot was filled, or -1
    # A stamp that grows with each use. Modulo the number of slots it equals the slot's index.
    used: np.ndarray
    steps: np.ndarray  # the number of steps that each slot holds
    order: np.ndarray  # slots × steps: the activity, packed with its mode if there are modes
    finish: np.ndarray  # slots × steps: that activity's finish time

    @classmethod
    def of(cls, network: Network, slots: int, has_modes: bool = False) -> "Memory":
        shape = slots, len(network.duration)
        return cls(
            np.full(slots, -1, np.int64),
            np.arange(slots, dtype=np.int64),
            np.zeros(slots, np.int64),
            np.empty(shape, np.uint32 if has_modes else ACTIVITY),
            np.empty(shape, network.duration.dtype),
        )


@inline
def slot_for(memory: Memory, key: int) -> int:
    """Return the slot with this key, or else empty and return the least recently used one."""
    slots, best_score, newest = len(memory.key), LARGEST, 0
    for slot in range(slots):  # a match scores below zero, so one minimum finds either
        used = memory.used[slot]
        best_score = min(best_score, slot - slots if memory.key[slot] == key else used)
        newest = max(newest, used)
    slot = best_score % slots
    memory.steps[slot] *= best_score < 0
    memory.key[slot], memory.used[slot] = key, (newest // slots + 1) * slots + slot
    return slot


@inline
def recall(
    network: Network,
    profile: Profile,
    memory: Memory,
    slot: int,
    order: np.ndarray,
    finish: np.ndarray,
    chosen: Chosen | None,
    row: int,
) -> int:
    """Replay the prefix that the slot shares with `order`, and return its length.

    The activities of the prefix get their finish times, and are reserved in the profile.
    """
    max_steps = min(len(order), memory.steps[slot])
    stored_order, stored_finish = memory.order[slot], memory.finish[slot]
    for step in range(max_steps):
        j = order[step]
        if with_mode(j, chosen, row) != stored_order[step]:
            return step
        finish[j] = stored_finish[step]
        reserve(
            profile, j, network.duration[j], np.int64(stored_finish[step] - network.duration[j])
        )
    return max_steps


@inline
def remember(
    memory: Memory,
    slot: int,
    known: int,
    order: np.ndarray,
    finish: np.ndarray,
    chosen: Chosen | None,
    row: int,
) -> None:
    """Store the steps of `order` in the slot, which already holds the first `known` of them."""
    memory.steps[slot] = len(order)
    stored_order, stored_finish = memory.order[slot], memory.finish[slot]
    for step in range(np.uint64(known), np.uint64(len(order))):
        stored_order[step], stored_finish[step] = (
            with_mode(order[step], chosen, row),
            finish[order[step]],
        )
