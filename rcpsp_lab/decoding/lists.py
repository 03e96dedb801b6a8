"""Priority lists, the input of every scheme.

A list holds each activity once, the most urgent first. A backward pass reads it from the end
and builds the schedule from the project's end. A list need not respect precedence.
"""

import numpy as np

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.decoding.network import ACTIVITY


def sort_activities(values: np.ndarray) -> np.ndarray:
    """For each row of whole numbers, the activities by ascending value and then by number."""
    # With the activity in its low bits each key is unique, so every CPU sorts alike.
    bits = values.shape[1].bit_length()
    keys = np.empty(values.shape, np.int32)  # which sort twice as fast, if the values fit
    if not _pack(values, bits, keys):
        keys = np.empty(values.shape, np.int64)
        _pack(values, bits, keys)
    keys.sort(axis=1)
    activities = keys.astype(ACTIVITY)
    activities &= 2**bits - 1
    return activities


@in_place
def _pack(values: np.ndarray, bits: int, keys: np.ndarray) -> bool:
    """False if a value is too large for the type of the keys."""
    for row in range(len(values)):
        fits = True
        for j in range(values.shape[1]):
            keys[row, j] = key = np.int64(values[row, j]) << bits | j
            fits &= keys[row, j] == key
        if not fits:
            return False
    return True


def justifying_lists(durations: np.ndarray, start: np.ndarray, backward: np.ndarray) -> np.ndarray:
    """The lists from which a serial pass in the given directions justifies these schedules.

    A forward pass takes activities by start and a backward pass by finish. Without lags and
    changing capacity, the new schedule is never longer than the old.
    """
    return sort_activities(start + durations * backward[:, None])


@kernel
def copy_valid_lists(rows: np.ndarray, lists: np.ndarray) -> int:
    """Copy rows until one does not hold each activity once. Gives how many were copied."""
    count, n = rows.shape
    last_seen = np.full(n, -1, np.int64)  # the row in which each activity was last met
    for row in range(count):
        for position in range(n):
            j = rows[row, position]
            if j < 0 or j >= n or last_seen[j] == row:
                return row
            last_seen[j], lists[row, position] = row, j
    return count
