"""What each mode would cost in time, as seen from one choice of modes."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import NEAR, SLOTS, further, node_of
from rcpsp_lab.methods.genetic.mode_scratch import ModeScratch
from rcpsp_lab.search.stream import skip, unit_at

Float = np.float32
DURATION_WEIGHT = Float(0.01)


class Pricing(NamedTuple):
    load_weight: float
    path_weight: float
    noise: float
    best_makespan: int


@inline
def draw_prices(stream: np.ndarray, scratch: ModeScratch) -> None:
    for prices in scratch.price:
        counter = skip(stream, len(prices))
        for j in range(len(prices)):
            prices[j] = unit_at(counter, j)


@inline
def set_prices(scratch: ModeScratch, modes: np.ndarray, pricing: Pricing) -> None:
    """With T the best makespan, or this choice's lower bound if that is larger:

    price = load_weight × Σ over resources of (load / T)^4 × work
          + path_weight × T × (the longest path through the activity in that mode / T)^8
          + 0.01 × duration
    """
    n, target = len(modes), max(Float(pricing.best_makespan), bound_of(scratch, modes), Float(1))
    target = max(target, _set_paths(scratch, modes, 1))
    weight, around = Float(pricing.path_weight) * target, scratch.score
    for j in range(n):
        own = scratch.durations[modes[j], j]
        around[j] = scratch.paths[0, j] + scratch.paths[1, j] - own - own
    for m in range(len(scratch.price)):
        price, duration = scratch.price[m], scratch.durations[m]
        for j in range(n):
            share = (around[j] + duration[j]) / target
            share *= share
            share *= share
            price[j] = weight * share * share + DURATION_WEIGHT * duration[j]
        for k in range(len(scratch.load)):
            rate = Float(pricing.load_weight * (scratch.load[k] / target) ** 4)
            work = scratch.work[k, m]
            for j in range(n):
                price[j] += rate * work[j]


@inline
def bound_of(scratch: ModeScratch, modes: np.ndarray) -> Float:
    """A lower bound on the makespan in these modes: the largest load, or the longest path."""
    return max(_set_loads(scratch, modes), _set_paths(scratch, modes, 0))


@inline
def _set_loads(scratch: ModeScratch, modes: np.ndarray) -> Float:
    """A resource's load is its work over its capacity. Gives the largest."""
    largest = Float(0)
    for k in range(len(scratch.load)):
        load, work = Float(0), scratch.work[k]
        for j in range(len(modes)):
            load += work[modes[j], j]
        scratch.load[k], largest = load, max(largest, load)
    return largest


@inline
def _set_paths(scratch: ModeScratch, modes: np.ndarray, side: int) -> Float:
    """The longest path from one end of the project through each activity. Gives the longest.

    It is only a guide, so every link counts as finish-to-start without a lag.
    """
    network, path, n, longest = scratch.network, scratch.paths[side], len(modes), Float(0)
    near = network.near
    for step in range(n):
        j = np.uint64(n - 1 - step if side else step)
        slot = SLOTS * node_of(j, side)
        before = max(path[near[slot]], path[near[slot + 1]], path[near[slot + 2]])
        if near[slot + NEAR]:
            for edge in further(network, node_of(j, side)):
                before = max(before, path[network.far[edge]])
        path[j] = before + scratch.durations[modes[j], j]
        longest = max(longest, path[j])
    return longest
