"""Random numbers for kernels, from SplitMix64 (Steele, Lea and Flood 2014).

A stream is an array that holds one counter. It costs nothing to pass to a kernel, and gives the
same numbers with every version of NumPy.
"""

import hashlib

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel

# Every operand is cast to uint64, because numba does not keep a mix of signed and unsigned
# integers unsigned. The step, the shifts and the multipliers are SplitMix64's constants.
STEP = np.uint64(0x9E3779B97F4A7C15)


def new_stream(seed: int, content: str) -> np.ndarray:
    """Return a stream that depends on the seed and on a digest of the instance's content."""
    digest = hashlib.sha256(f"{seed} {content}".encode()).digest()
    return np.array([int.from_bytes(digest[:8])], np.uint64)


@inline
def skip(stream: np.ndarray, count: int) -> np.uint64:
    """Reserve the next `count` numbers, and return the counter from which `unit_at` reads them.

    A loop over `unit_at` can be vectorised, since it does not change the stream.
    """
    counter = stream[0]
    stream[0] += np.uint64(count) * STEP
    return counter


@inline
def unit_at(counter: np.uint64, index: int) -> np.float32:
    """Return the reserved number at this index. It lies in [0, 1), and has 24 random bits."""
    bits = counter + np.uint64(index + 1) * STEP
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    # The top 24 bits fit a float32 exactly. Converting them from int32 can be vectorised.
    return np.float32(np.int32(bits >> np.uint64(40))) * np.float32(2.0**-24)


@inline
def unit(stream: np.ndarray) -> np.float32:
    """Draw a uniform number from [0, 1)."""
    return unit_at(skip(stream, 1), 0)


@inline
def below(stream: np.ndarray, bound: int) -> np.int64:
    """Draw a uniform whole number from 0 to `bound` - 1."""
    return np.int64(np.float64(unit(stream)) * bound)


@inline
def checksum(values: np.ndarray) -> np.uint64:
    """Return a hash below 2**32 of a row of whole numbers."""
    total = np.uint32(0)
    for index in range(len(values)):
        total = np.uint32(total + np.uint32(values[index]) * np.uint32(index * index + 1))
    return np.uint64(total)


@kernel
def units(stream: np.ndarray, count: int) -> np.ndarray:
    """Draw `count` uniform numbers from [0, 1)."""
    numbers = np.empty(count, np.float32)
    counter = skip(stream, count)
    for index in range(count):
        numbers[index] = unit_at(counter, index)
    return numbers


def integers(stream: np.ndarray, bound: int, count: int) -> np.ndarray:
    """Draw `count` uniform whole numbers from 0 to `bound` - 1."""
    return (units(stream, count) * np.float64(bound)).astype(np.int64)


def permutation(stream: np.ndarray, count: int) -> np.ndarray:
    """Draw a random order of the numbers from 0 to `count` - 1."""
    return units(stream, count).argsort(kind="stable")
