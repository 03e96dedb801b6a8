"""What each mode would cost in time, as seen from one choice of modes."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import NEAR, SLOTS, further, node_of
from rcpsp_lab.methods.genetic.workshop import Workshop
from rcpsp_lab.search.stream import skip, unit_at

Float = np.float32
DURATION_WEIGHT = Float(0.01)


class Pricing(NamedTuple):
    load_weight: float
    path_weight: float
    noise: float
    best_makespan: int


@inline
def draw_prices(stream: np.ndarray, shop: Workshop) -> None:
    for prices in shop.price:
        counter = skip(stream, len(prices))
        for j in range(len(prices)):
            prices[j] = unit_at(counter, j)


@inline
def set_prices(shop: Workshop, modes: np.ndarray, pricing: Pricing) -> None:
    """With T the best makespan, or this choice's lower bound if that is larger:

    price = load_weight × Σ over resources of (load / T)^4 × work
          + path_weight × T × (the longest path through the activity in that mode / T)^8
          + 0.01 × duration
    """
    n, target = len(modes), max(Float(pricing.best_makespan), _set_loads(shop, modes), Float(1))
    target = max(target, _set_paths(shop, modes, 0), _set_paths(shop, modes, 1))
    weight, around = Float(pricing.path_weight) * target, shop.score
    for j in range(n):
        own = shop.durations[modes[j], j]
        around[j] = shop.paths[0, j] + shop.paths[1, j] - own - own
    for m in range(len(shop.price)):
        price, duration = shop.price[m], shop.durations[m]
        for j in range(n):
            share = (around[j] + duration[j]) / target
            share *= share
            share *= share
            price[j] = weight * share * share + DURATION_WEIGHT * duration[j]
        for k in range(len(shop.load)):
            rate, work = Float(pricing.load_weight * (shop.load[k] / target) ** 4), shop.work[k, m]
            for j in range(n):
                price[j] += rate * work[j]


@inline
def _set_loads(shop: Workshop, modes: np.ndarray) -> Float:
    """A resource's load is its work over its capacity. Gives the largest."""
    largest = Float(0)
    for k in range(len(shop.load)):
        load, work = Float(0), shop.work[k]
        for j in range(len(modes)):
            load += work[modes[j], j]
        shop.load[k], largest = load, max(largest, load)
    return largest


@inline
def _set_paths(shop: Workshop, modes: np.ndarray, side: int) -> Float:
    """The longest path from one end of the project through each activity. Gives the longest.

    It is only a guide, so every link counts as finish-to-start without a lag.
    """
    network, path, n, longest = shop.network, shop.paths[side], len(modes), Float(0)
    near = network.near
    for step in range(n):
        j = np.uint64(n - 1 - step if side else step)
        slot = SLOTS * node_of(j, side)
        before = max(path[near[slot]], path[near[slot + 1]], path[near[slot + 2]])
        if near[slot + NEAR]:
            for edge in further(network, node_of(j, side)):
                before = max(before, path[network.far[edge]])
        path[j] = before + shop.durations[modes[j], j]
        longest = max(longest, path[j])
    return longest
