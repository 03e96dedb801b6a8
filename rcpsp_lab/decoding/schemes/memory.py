"""The first steps of earlier passes, from which a later pass can resume."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.modes import Chosen, with_mode
from rcpsp_lab.decoding.network import ACTIVITY, Network
from rcpsp_lab.decoding.profiles.operations import Profile, reserve

LARGEST = np.iinfo(np.int64).max


class Memory(NamedTuple):
    """A slot in each row."""

    key: np.ndarray
    used: np.ndarray  # grows with each use, and is always the slot's number modulo their count
    steps: np.ndarray  # how many it holds
    order: np.ndarray  # of activities, with their modes if there are any
    finish: np.ndarray  # by step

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
    """The slot with this key, or else the one that has been unused the longest, emptied."""
    slots, least, latest = len(memory.key), LARGEST, 0
    for slot in range(slots):  # a match scores below zero, so one minimum finds either
        used = memory.used[slot]
        least = min(least, slot - slots if memory.key[slot] == key else used)
        latest = max(latest, used)
    slot = least % slots
    memory.steps[slot] *= least < 0
    memory.key[slot], memory.used[slot] = key, (latest // slots + 1) * slots + slot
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
    """Book the first steps that the slot has in common with `order`, and count them."""
    most = min(len(order), memory.steps[slot])
    earlier, times = memory.order[slot], memory.finish[slot]
    for step in range(most):
        j = order[step]
        if with_mode(j, chosen, row) != earlier[step]:
            return step
        finish[j] = times[step]
        reserve(profile, j, network.duration[j], np.int64(times[step] - network.duration[j]))
    return most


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
    """Let the slot hold the steps of `order`, of which it has the first `known` already."""
    memory.steps[slot] = len(order)
    earlier, times = memory.order[slot], memory.finish[slot]
    for step in range(np.uint64(known), np.uint64(len(order))):
        earlier[step], times[step] = with_mode(order[step], chosen, row), finish[order[step]]
