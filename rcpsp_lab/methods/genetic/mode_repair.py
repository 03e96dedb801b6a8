"""Kernels that bring a mode assignment within the limits of the non-renewable resources.

Those limits are called *budgets*. Each mode gets a *price*, which estimates the time that it costs,
and the repair makes the cheapest mode switches. A *cell* is a mode of an activity, numbered mode ×
n + activity. Floats only guide the search: the use of each budget is kept exactly.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.network import NEAR, SLOTS, Network, far_edges, network_of, node_of
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.search.stream import below, skip, unit_at

Float = np.float32
DURATION_WEIGHT = Float(0.01)
MAX_SWITCHES_PER_ACTIVITY = 6  # a repair gives up after these
NEVER = Float(1e30)  # the score of a switch that must not be made
SMALLEST_GAIN = Float(1e-6)


class ModeScratch(NamedTuple):
    """A project's modes, laid out for the repair kernels, together with their working arrays.

    In every array the mode axis precedes the activity axis, so that loops over activities are
    vectorised. A budget is the limit of a non-renewable resource.
    """

    network: Network
    counts: np.ndarray  # the number of modes of each activity
    durations: np.ndarray  # modes × activities
    work: np.ndarray  # resources × modes × activities: duration × demand / capacity
    costs: np.ndarray  # budgets × modes × activities
    budgets: np.ndarray
    weights: np.ndarray  # factors that bring the budgets to one scale
    fitting: np.ndarray  # one assignment that is within the budgets
    # The remaining arrays describe the assignment that is being repaired.
    overrun: np.ndarray  # the use of each budget minus its limit
    load: np.ndarray  # the work on each renewable resource, divided by its capacity
    paths: np.ndarray  # 2 × (activities + 1): the longest paths from the source and the sink
    price: np.ndarray  # modes × activities
    change: np.ndarray  # (1 + budgets) × cells: what a switch adds to the price and to each use
    score: np.ndarray  # the score of a switch to each cell, where lower is better

    @classmethod
    def of(cls, project: Project) -> "ModeScratch":
        modes, n = project.modes, len(project)
        assert modes is not None
        capacities = np.maximum(project.calendar.capacities[-1], 1)
        work = modes.durations[..., None] * modes.demands / capacities
        ranges = np.ptp(modes.costs, axis=1).mean(axis=0)
        cells = modes.durations.size

        def floats(array: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(array.T, np.float32)

        return cls(
            network_of(project.durations, project.arcs, None, waits_only_for_finishes=True),
            modes.counts,
            floats(modes.durations),
            floats(work),
            np.ascontiguousarray(modes.costs.T, np.int32),
            modes.budgets,
            floats(1 / np.where(ranges > 0, ranges, 1)),
            project.fitting_modes,
            np.zeros(len(modes.budgets), np.int64),
            np.zeros(len(capacities), np.float32),
            np.zeros((2, n + 1), np.float32),
            floats(np.zeros(modes.durations.shape)),
            np.zeros((1 + len(modes.budgets), cells), np.float32),
            np.zeros(cells, np.float32),
        )


class Pricing(NamedTuple):
    """The parameters of the price formula in `set_prices`, and the noise that is added to it."""

    load_weight: float
    path_weight: float
    noise: float
    best_makespan: int


@inline
def draw_prices(stream: np.ndarray, scratch: ModeScratch) -> None:
    """Give every mode a uniformly random price."""
    for prices in scratch.price:
        counter = skip(stream, len(prices))
        for j in range(len(prices)):
            prices[j] = unit_at(counter, j)


@inline
def set_prices(scratch: ModeScratch, modes: np.ndarray, pricing: Pricing) -> None:
    """Estimate how much time each mode would cost, given the assignment `modes`.

    Let T be the best makespan so far, or the assignment's lower bound if that is larger. Then

    price = load_weight × Σ over resources of (load / T)^4 × work
          + path_weight × T × (the longest path through the activity in that mode / T)^8
          + 0.01 × duration
    """
    n = len(modes)
    target = max(Float(pricing.best_makespan), makespan_bound(scratch, modes), Float(1))
    target = max(target, _set_paths(scratch, modes, 1))
    weight = Float(pricing.path_weight) * target
    path_without = scratch.score  # borrowed for each activity's longest path, less its duration
    for j in range(n):
        current_duration = scratch.durations[modes[j], j]
        path_without[j] = (
            scratch.paths[0, j] + scratch.paths[1, j] - current_duration - current_duration
        )
    for m in range(len(scratch.price)):
        price, duration = scratch.price[m], scratch.durations[m]
        for j in range(n):
            share = (path_without[j] + duration[j]) / target
            share *= share
            share *= share
            price[j] = weight * share * share + DURATION_WEIGHT * duration[j]
        for k in range(len(scratch.load)):
            rate = Float(pricing.load_weight * (scratch.load[k] / target) ** 4)
            work = scratch.work[k, m]
            for j in range(n):
                price[j] += rate * work[j]


@inline
def makespan_bound(scratch: ModeScratch, modes: np.ndarray) -> Float:
    """Return a lower bound on the makespan in these modes: the largest load or the longest path."""
    return max(_set_loads(scratch, modes), _set_paths(scratch, modes, 0))


@inline
def _set_loads(scratch: ModeScratch, modes: np.ndarray) -> Float:
    """Store each resource's load, which is its work over its capacity, and return the largest."""
    largest = Float(0)
    for k in range(len(scratch.load)):
        load, work = Float(0), scratch.work[k]
        for j in range(len(modes)):
            load += work[modes[j], j]
        scratch.load[k], largest = load, max(largest, load)
    return largest


@inline
def _set_paths(scratch: ModeScratch, modes: np.ndarray, side: int) -> Float:
    """Store the longest path up to and including each activity, and return the longest of all.

    Paths begin at the source (side 0) or at the sink (side 1). They only guide the search, so every
    precedence relation counts as finish-to-start without a time lag.
    """
    network, path, n, longest = scratch.network, scratch.paths[side], len(modes), Float(0)
    near = network.near
    for step in range(n):
        j = np.uint64(n - 1 - step if side else step)
        # The first NEAR neighbours are in `near`, followed by the number of those in `far`.
        slot = SLOTS * node_of(j, side)
        before = max(path[near[slot]], path[near[slot + 1]], path[near[slot + 2]])
        if near[slot + NEAR]:
            for edge in far_edges(network, node_of(j, side)):
                before = max(before, path[network.far[edge]])
        path[j] = before + scratch.durations[modes[j], j]
        longest = max(longest, path[j])
    return longest


@inline
def prepare_repair(
    stream: np.ndarray, scratch: ModeScratch, modes: np.ndarray, noise: float
) -> None:
    """Prepare a repair: add noise to the prices, and compute the effect of every mode switch.

    Each activity's prices are scaled by a random factor within 1 ± `noise`.
    """
    n = len(modes)
    counter = skip(stream, n)
    factors = scratch.score  # borrowed as a working array
    for j in range(n):
        factors[j] = Float(1 - noise) + Float(2 * noise) * unit_at(counter, j)
    for prices in scratch.price:
        for j in range(n):
            prices[j] *= factors[j]
    _differences(scratch.price, modes, Float(1), factors, scratch.change[0])
    for k in range(len(scratch.budgets)):
        costs, spent = scratch.costs[k], 0
        for j in range(n):
            spent += costs[modes[j], j]
        scratch.overrun[k] = spent - scratch.budgets[k]
        _differences(costs, modes, scratch.weights[k], factors, scratch.change[1 + k])


@inline
def _differences(
    values: np.ndarray, modes: np.ndarray, scale: float, current: np.ndarray, cells: np.ndarray
) -> None:
    """Fill `cells` with `scale` × (each mode's value − the value of the activity's current mode).

    `current` is a working array.
    """
    n = len(modes)
    for j in range(n):
        current[j] = values[modes[j], j]
    for m in range(len(values)):
        row, part = values[m], cells[m * n :]
        for j in range(n):
            part[j] = scale * (Float(row[j]) - current[j])


@inline
def repair(stream: np.ndarray, scratch: ModeScratch, modes: np.ndarray, fixed: int) -> bool:
    """Switch modes until the assignment is within the budgets, and return whether that succeeded.

    Each step makes the switch with the least price for each unit of excess that it removes, or a
    random switch if none removes any. Only a random switch may change the activity `fixed`.
    """
    n = len(modes)
    for _ in range(MAX_SWITCHES_PER_ACTIVITY * n):
        if _is_within(scratch):
            return True
        _score_by_excess(scratch)
        for m in range(len(scratch.price) if fixed >= 0 else 0):
            scratch.score[m * n + fixed] = NEVER
        cell = _argmin(scratch.score)
        if scratch.score[cell] < NEVER:
            _set_mode(scratch, modes, cell % n, cell // n)
        else:
            j = below(stream, n)
            _set_mode(scratch, modes, j, below(stream, scratch.counts[j]))
    return _is_within(scratch)


@inline
def cheapen(scratch: ModeScratch, modes: np.ndarray, fixed: int) -> bool:
    """Make the feasible switch that lowers the price most, or return False if there is none."""
    n, score, by_price = len(modes), scratch.score, scratch.change[0]
    for cell in range(len(score)):
        score[cell] = by_price[cell]
    for k in range(len(scratch.overrun)):
        left, change = Float(-scratch.overrun[k] + 0.5) * scratch.weights[k], scratch.change[1 + k]
        for cell in range(len(score)):
            score[cell] = score[cell] if change[cell] <= left else NEVER
    for m in range(len(scratch.price) if fixed >= 0 else 0):
        score[m * n + fixed] = NEVER
    cell = _argmin(score)
    if score[cell] >= 0:
        return False
    j, earlier = cell % n, modes[cell % n]
    _set_mode(scratch, modes, j, cell // n)
    if not _is_within(scratch):  # this can only be a rounding error
        _set_mode(scratch, modes, j, earlier)
    return True


@inline
def _is_within(scratch: ModeScratch) -> bool:
    """Return whether the assignment is within all budgets."""
    within = True
    for overrun in scratch.overrun:
        within &= overrun <= 0
    return within


@inline
def _score_by_excess(scratch: ModeScratch) -> None:
    """Score each switch by its price per unit of excess removed, or NEVER if it removes none."""
    score, by_price = scratch.score, scratch.change[0]
    for cell in range(len(score)):
        score[cell] = 0
    for k in range(len(scratch.overrun)):  # first sum the excess that each switch removes
        overrun, change = Float(scratch.overrun[k]) * scratch.weights[k], scratch.change[1 + k]
        excess, left = max(overrun, Float(0)), min(overrun, Float(0))
        for cell in range(len(score)):
            added = change[cell] + left
            score[cell] -= added if added > -excess else -excess
    for cell in range(len(score)):
        gain = score[cell]
        score[cell] = by_price[cell] / gain if gain > SMALLEST_GAIN else NEVER


@inline
def _argmin(values: np.ndarray) -> int:
    """Return the index of the first minimum. Comparing integers lets the loops be vectorised."""
    minimum = np.int32(2**31 - 1)
    for index in range(len(values)):
        minimum = min(minimum, _sortable(values[index]))
    place = np.int32(len(values))
    for index in range(len(values)):
        place = min(
            place, np.int32(index) if _sortable(values[index]) == minimum else np.int32(len(values))
        )
    return int(place)


@inline
def _sortable(value: float) -> np.int32:
    """Return an integer that sorts like the float: its bits, flipped if it is negative."""
    bits = Float(value).view(np.int32)
    return np.int32(bits ^ (bits >> 31 & 0x7FFFFFFF))


@inline
def _set_mode(scratch: ModeScratch, modes: np.ndarray, j: int, mode: int) -> None:
    """Switch activity j to a mode, and update the budgets' use and the effects of its switches."""
    n, mode = len(modes), mode if mode < scratch.counts[j] else 0  # the padding copies mode 0
    for k in range(len(scratch.overrun)):
        scratch.overrun[k] += scratch.costs[k, mode, j] - scratch.costs[k, modes[j], j]
    modes[j] = mode
    for m in range(len(scratch.price)):
        scratch.change[0, m * n + j] = scratch.price[m, j] - scratch.price[mode, j]
        for k in range(len(scratch.overrun)):
            difference = scratch.costs[k, m, j] - scratch.costs[k, mode, j]
            scratch.change[1 + k, m * n + j] = scratch.weights[k] * difference
