"""A cache of the first steps of earlier serial passes, from which a later pass can resume.

Two serial passes whose lists share a prefix give the activities of that prefix the same times. So
the second pass can copy those times, and need not search for them.

A slot's *key* identifies a family of lists that are likely to share a prefix, such as the children
of one parent, together with the direction of their passes. It only selects the slot: `recall`
compares every step, so a collision of keys costs time but never changes a schedule.

In a multi-mode project, `chosen_modes` holds the modes of a whole batch, and `row` is the list's
row in that batch.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.modes import ChosenModes, pack_with_mode
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.profiles.operations import Profile, reserve

LARGEST = np.iinfo(np.int64).max


class Memory(NamedTuple):
    """A least-recently-used cache, in which each row of the arrays is one slot."""

    key: np.ndarray  # the key under which each slot was filled, or -1
    # When each slot was last used, as a counter × the number of slots + the slot's index.
    last_used: np.ndarray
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
    """Return the slot with this key, or else empty and return the least recently used one.

    One minimum finds either, without a branch. The slot with the key scores its index minus the
    number of slots, which is negative, and any other slot scores its `last_used` stamp.
    """
    slots = len(memory.key)
    best_score, newest_stamp = LARGEST, 0
    for slot in range(slots):
        last_used = memory.last_used[slot]
        best_score = min(best_score, slot - slots if memory.key[slot] == key else last_used)
        newest_stamp = max(newest_stamp, last_used)
    slot = best_score % slots  # both kinds of score equal the index, modulo the number of slots
    is_hit = best_score < 0
    memory.steps[slot] *= is_hit  # a miss empties the slot; multiplying avoids a branch
    memory.key[slot] = key
    next_use = newest_stamp // slots + 1
    memory.last_used[slot] = next_use * slots + slot
    return slot


@inline
def recall(
    network: Network,
    profile: Profile,
    memory: Memory,
    slot: int,
    order: np.ndarray,
    finish: np.ndarray,
    chosen_modes: ChosenModes | None,
    row: int,
) -> int:
    """Replay the prefix that the slot shares with `order`, and return its length.

    The activities of the prefix get their finish times, and are reserved in the profile.
    """
    max_steps = min(len(order), memory.steps[slot])
    stored_order, stored_finish = memory.order[slot], memory.finish[slot]
    for step in range(max_steps):
        j = order[step]
        if pack_with_mode(j, chosen_modes, row) != stored_order[step]:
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
    recalled_steps: int,
    order: np.ndarray,
    finish: np.ndarray,
    chosen_modes: ChosenModes | None,
    row: int,
) -> None:
    """Store `order` and its times in the slot, which already holds the first `recalled_steps`."""
    memory.steps[slot] = len(order)
    stored_order, stored_finish = memory.order[slot], memory.finish[slot]
    # Unsigned indices save numba's test for negative ones.
    for step in range(np.uint64(recalled_steps), np.uint64(len(order))):
        stored_order[step], stored_finish[step] = (
            pack_with_mode(order[step], chosen_modes, row),
            finish[order[step]],
        )
