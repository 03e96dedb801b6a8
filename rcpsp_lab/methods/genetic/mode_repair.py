"""Kernels that bring a mode assignment within the limits of the non-renewable resources.

Those limits are called *budgets*. Each mode gets a *price*, which estimates the time that it costs,
and the repair makes the cheapest mode switches. A *cell* is a mode of an activity, numbered mode ×
n + activity. Floats only guide the search: the use of each budget is kept exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.modes import MODE
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.mode_paths import Paths
from rcpsp_lab.search.stream import below, skip, unit_at

Float = np.float32
DURATION_WEIGHT = Float(0.01)
MAX_SWITCHES_PER_ACTIVITY = 6  # a repair gives up after these
NEVER = Float(1e30)  # the score of a switch that must not be made
SMALLEST_GAIN = Float(1e-6)
# The cells are padded to whole blocks, so that the vectorised loops over them have no remainder. A
# switch to the padding changes nothing, and so is never made.
CELL_BLOCK = 32


class ModeScratch(NamedTuple):
    """A project's modes, laid out for the repair kernels, together with their working arrays.

    In every array the mode axis precedes the activity axis, so that loops over activities are
    vectorised. A budget is the limit of a non-renewable resource.
    """

    counts: np.ndarray  # the number of modes of each activity
    durations: np.ndarray  # modes × activities
    work: np.ndarray  # resources × modes × activities: duration × demand / capacity
    costs: np.ndarray  # budgets × modes × activities
    budgets: np.ndarray
    weights: np.ndarray  # factors that bring the budgets to one scale
    fitting: np.ndarray  # one assignment that is within the budgets
    paths: Paths  # those of the group of assignments that is being repaired
    # The remaining arrays describe the assignment that is being repaired.
    overrun: np.ndarray  # the use of each budget minus its limit
    load: np.ndarray  # the work on each renewable resource, divided by its capacity
    price: np.ndarray  # modes × activities
    change: np.ndarray  # (1 + budgets) × cells: what a switch adds to the price and to each use
    score: np.ndarray  # the score of a switch to each cell, where lower is better

    @classmethod
    def of(cls, project: Project) -> "ModeScratch":
        modes = project.modes
        assert modes is not None
        capacities = np.maximum(project.calendar.capacities[-1], 1)
        work = modes.durations[..., None] * modes.demands / capacities
        ranges = np.ptp(modes.costs, axis=1).mean(axis=0)
        cells = math.ceil(modes.durations.size / CELL_BLOCK) * CELL_BLOCK

        def floats(array: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(array.T, np.float32)

        return cls(
            modes.counts,
            floats(modes.durations),
            floats(work),
            np.ascontiguousarray(modes.costs.T, np.int32),
            modes.budgets,
            floats(1 / np.where(ranges > 0, ranges, 1)),
            project.fitting_modes,
            Paths.of(project),
            np.zeros(len(modes.budgets), np.int64),
            np.zeros(len(capacities), np.float32),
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
    for m in range(len(scratch.price)):
        prices = scratch.price[m]
        counter = skip(stream, len(prices))
        for j in range(len(prices)):
            prices[j] = unit_at(counter, j)


@inline
def set_prices(scratch: ModeScratch, modes: np.ndarray, lane: int, pricing: Pricing) -> None:
    """Estimate how much time each mode would cost, given the assignment `modes` in this lane.

    Let T be the best makespan so far, or the assignment's lower bound if that is larger. Then

    price = load_weight × Σ over resources of (load / T)^4 × work
          + path_weight × T × (the longest path through the activity in that mode / T)^8
          + 0.01 × duration
    """
    n = len(modes)
    target = max(Float(pricing.best_makespan), makespan_bound(scratch, modes, lane), Float(1))
    weight, per_target = Float(pricing.path_weight) * target, Float(1) / target
    path_without = scratch.score  # borrowed for each activity's longest path, less its duration
    for j in range(n):
        path_without[j] = scratch.paths.head[j, lane] + scratch.paths.tail[j, lane]
    for m in range(len(scratch.price)):
        price, duration = scratch.price[m], scratch.durations[m]
        for j in range(n):
            share = (path_without[j] + duration[j]) * per_target
            share *= share
            share *= share
            price[j] = weight * share * share + DURATION_WEIGHT * duration[j]
        for k in range(len(scratch.load)):
            rate = Float(pricing.load_weight * (scratch.load[k] * per_target) ** 4)
            work = scratch.work[k, m]
            for j in range(n):
                price[j] += rate * work[j]


@inline
def makespan_bound(scratch: ModeScratch, modes: np.ndarray, lane: int) -> Float:
    """Return a lower bound on the makespan in these modes: the largest load or the longest path."""
    return max(_set_loads(scratch, modes), scratch.paths.longest[lane])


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
def set_overrun(scratch: ModeScratch, modes: np.ndarray) -> None:
    """Store by how much the assignment's use of each budget exceeds its limit."""
    for k in range(len(scratch.budgets)):
        costs, spent = scratch.costs[k], 0
        for m in range(len(costs)):  # unlike a look-up of each activity's mode, this is vectorised
            cost, mode = costs[m], MODE(m)
            for j in range(len(modes)):
                spent += cost[j] * (modes[j] == mode)
        scratch.overrun[k] = spent - scratch.budgets[k]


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
    for m in range(len(scratch.price)):
        prices = scratch.price[m]
        for j in range(n):
            prices[j] *= factors[j]
    _differences(scratch.price, modes, Float(1), factors, scratch.change[0])
    for k in range(len(scratch.budgets)):
        _differences(scratch.costs[k], modes, scratch.weights[k], factors, scratch.change[1 + k])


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
        if is_within(scratch):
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
    return is_within(scratch)


@inline
def cheapen(scratch: ModeScratch, modes: np.ndarray, fixed: int) -> bool:
    """Make the feasible switch that lowers the price most, or return False if there is none."""
    n, score, by_price = len(modes), scratch.score, scratch.change[0]
    for cell in range(len(score)):
        score[cell] = by_price[cell]
    for k in range(len(scratch.overrun)):
        left, change = Float(-scratch.overrun[k] + 0.5) * scratch.weights[k], scratch.change[1 + k]
        for cell in range(len(score)):
            score[cell] += Float(0) if change[cell] <= left else NEVER
    for m in range(len(scratch.price) if fixed >= 0 else 0):
        score[m * n + fixed] = NEVER
    cell = _argmin(score)
    if score[cell] >= 0:
        return False
    j, earlier = cell % n, modes[cell % n]
    _set_mode(scratch, modes, j, cell // n)
    if not is_within(scratch):  # this can only be a rounding error
        _set_mode(scratch, modes, j, earlier)
    return True


@inline
def is_within(scratch: ModeScratch) -> bool:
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
        ratio = by_price[cell] / score[cell]
        score[cell] = ratio if score[cell] > SMALLEST_GAIN else NEVER


@inline
def _argmin(values: np.ndarray) -> int:
    """Return the index of the first minimum. Comparing integers lets the loops be vectorised."""
    minimum = np.int32(2**31 - 1)
    for index in range(len(values)):
        minimum = min(minimum, _flipped_if_negative(_bits(values[index])))
    bits = _flipped_if_negative(minimum)
    place = nowhere = np.int32(len(values))
    for index in range(len(values)):
        place = min(place, np.int32(index) if _bits(values[index]) == bits else nowhere)
    return int(place)


@inline
def _bits(value: float) -> np.int32:
    return Float(value).view(np.int32)


@inline
def _flipped_if_negative(bits: np.int32) -> np.int32:
    """Turn a float's bits into an integer that sorts like the float, or turn that integer back."""
    return np.int32(bits ^ (bits >> 31 & 0x7FFFFFFF))


@inline
def _set_mode(scratch: ModeScratch, modes: np.ndarray, j: int, mode: int) -> None:
    """Switch activity j to a mode, and update the budgets' use and the effects of its switches."""
    mode = mode if mode < scratch.counts[j] else 0  # the padding copies mode 0
    for k in range(len(scratch.overrun)):
        costs, change = scratch.costs[k], scratch.change[1 + k]
        scratch.overrun[k] += costs[mode, j] - costs[modes[j], j]
        _switch_differences(costs, j, mode, scratch.weights[k], change)
    _switch_differences(scratch.price, j, mode, Float(1), scratch.change[0])
    modes[j] = mode


@inline
def _switch_differences(
    values: np.ndarray, j: int, mode: int, scale: float, cells: np.ndarray
) -> None:
    """Update the cells of activity j, as `_differences` filled them, for its new mode."""
    n, current = np.uint64(values.shape[1]), Float(values[mode, j])
    for m in range(np.uint64(len(values))):
        cells[m * n + np.uint64(j)] = scale * (Float(values[m, j]) - current)
