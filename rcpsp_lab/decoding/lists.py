"""Priority lists, which are the input of every schedule generation scheme.

A list holds each activity once, with the most urgent first. It need not respect precedence. A
backward pass reads it from the end, and builds the schedule from the project's end.
"""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.decoding.network import ACTIVITY


def sort_activities(values: np.ndarray) -> np.ndarray:
    """Sort the activities by each row of integer values, breaking ties by activity number."""
    # With the activity in its low bits each key is unique, so every CPU sorts alike.
    bits = values.shape[1].bit_length()
    keys = np.empty(values.shape, np.int32)  # 32-bit keys sort twice as fast, if the values fit
    if not _pack_keys(values, bits, keys):
        keys = np.empty(values.shape, np.int64)
        _pack_keys(values, bits, keys)
    keys.sort(axis=1)
    activities = keys.astype(ACTIVITY)
    activities &= 2**bits - 1
    return activities


@in_place
def _pack_keys(values: np.ndarray, bits: int, keys: np.ndarray) -> bool:
    """Combine each value with its activity into a sort key. Return False if a key overflows."""
    for row in range(len(values)):
        fits = True
        for j in range(values.shape[1]):
            keys[row, j] = key = np.int64(values[row, j]) << bits | j
            fits &= keys[row, j] == key
        if not fits:
            return False
    return True


def justifying_lists(durations: np.ndarray, start: np.ndarray, backward: np.ndarray) -> np.ndarray:
    """Return the lists with which serial passes in the given directions justify these schedules.

    A forward pass takes the activities by start time, and a backward pass by finish time. Without
    time lags and time-varying capacity, the new schedule is never longer than the old one.
    """
    return sort_activities(start + durations * backward[:, None])


@kernel
def copy_valid_lists(rows: np.ndarray, lists: np.ndarray) -> int:
    """Copy rows into `lists` until one is not a permutation. Return the number of rows copied."""
    count, n = rows.shape
    last_seen = np.full(n, -1, np.int64)  # the row in which each activity was last met
    for row in range(count):
        for position in range(n):
            j = rows[row, position]
            if j < 0 or j >= n or last_seen[j] == row:
                return row
            last_seen[j], lists[row, position] = row, j
    return count
