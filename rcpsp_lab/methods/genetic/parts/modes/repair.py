"""Change one choice of modes until it is within the budgets, at the least price.

A *cell* is a mode of an activity, numbered as mode × n + activity. Floats only guide the search:
what is spent of each budget is kept exactly.
"""

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.methods.genetic.mode_scratch import ModeScratch
from rcpsp_lab.methods.genetic.parts.modes.prices import Float
from rcpsp_lab.search.stream import below, skip, unit_at

CHANGES = 6  # for each activity, after which a repair is given up
NEVER = Float(1e30)
SMALLEST_GAIN = Float(1e-6)


@inline
def take_stock(stream: np.ndarray, scratch: ModeScratch, modes: np.ndarray, noise: float) -> None:
    """Scale each activity's prices by a random factor, and note what each change would do."""
    n, counter, own = len(modes), skip(stream, len(modes)), scratch.score
    for j in range(n):
        own[j] = Float(1 - noise) + Float(2 * noise) * unit_at(counter, j)
    for prices in scratch.price:
        for j in range(n):
            prices[j] *= own[j]
    _differences(scratch.price, modes, Float(1), own, scratch.change[0])
    for k in range(len(scratch.budgets)):
        costs, spent = scratch.costs[k], 0
        for j in range(n):
            spent += costs[modes[j], j]
        scratch.over[k] = spent - scratch.budgets[k]
        _differences(costs, modes, scratch.weights[k], own, scratch.change[1 + k])


@inline
def _differences(
    values: np.ndarray, modes: np.ndarray, scale: float, own: np.ndarray, cells: np.ndarray
) -> None:
    n = len(modes)
    for j in range(n):
        own[j] = values[modes[j], j]
    for m in range(len(values)):
        row, part = values[m], cells[m * n :]
        for j in range(n):
            part[j] = scale * (Float(row[j]) - own[j])


@inline
def repair(stream: np.ndarray, scratch: ModeScratch, modes: np.ndarray, fixed: int) -> bool:
    """Make the change that costs least for each unit of excess that it removes, or a random one if
    none helps. The activity `fixed` is left alone. False if the budgets were not reached.
    """
    n = len(modes)
    for _ in range(CHANGES * n):
        if _is_within(scratch):
            return True
        _score_by_excess(scratch)
        for m in range(len(scratch.price) if fixed >= 0 else 0):
            scratch.score[m * n + fixed] = NEVER
        cell = _least(scratch.score)
        if scratch.score[cell] < NEVER:
            _set_mode(scratch, modes, cell % n, cell // n)
        else:
            j = below(stream, n)
            _set_mode(scratch, modes, j, below(stream, scratch.counts[j]))
    return _is_within(scratch)


@inline
def cheapen(scratch: ModeScratch, modes: np.ndarray, fixed: int) -> bool:
    """Make the change that lowers the price most and stays within the budgets, if there is one."""
    n, score, by_price = len(modes), scratch.score, scratch.change[0]
    for cell in range(len(score)):
        score[cell] = by_price[cell]
    for k in range(len(scratch.over)):
        left, change = Float(-scratch.over[k] + 0.5) * scratch.weights[k], scratch.change[1 + k]
        for cell in range(len(score)):
            score[cell] = score[cell] if change[cell] <= left else NEVER
    for m in range(len(scratch.price) if fixed >= 0 else 0):
        score[m * n + fixed] = NEVER
    cell = _least(score)
    if score[cell] >= 0:
        return False
    j, earlier = cell % n, modes[cell % n]
    _set_mode(scratch, modes, j, cell // n)
    if not _is_within(scratch):  # only rounding can do that
        _set_mode(scratch, modes, j, earlier)
    return True


@inline
def _is_within(scratch: ModeScratch) -> bool:
    within = True
    for over in scratch.over:
        within &= over <= 0
    return within


@inline
def _score_by_excess(scratch: ModeScratch) -> None:
    score, by_price = scratch.score, scratch.change[0]
    for cell in range(len(score)):
        score[cell] = 0
    for k in range(len(scratch.over)):  # first the excess that each change removes
        over, change = Float(scratch.over[k]) * scratch.weights[k], scratch.change[1 + k]
        excess, left = max(over, Float(0)), min(over, Float(0))
        for cell in range(len(score)):
            added = change[cell] + left
            score[cell] -= added if added > -excess else -excess
    for cell in range(len(score)):
        gain = score[cell]
        score[cell] = by_price[cell] / gain if gain > SMALLEST_GAIN else NEVER


@inline
def _least(values: np.ndarray) -> int:
    """The first place of the least value. It is found through whole numbers, which use vectors."""
    least = np.int32(2**31 - 1)
    for index in range(len(values)):
        least = min(least, _sortable(values[index]))
    place = np.int32(len(values))
    for index in range(len(values)):
        place = min(
            place, np.int32(index) if _sortable(values[index]) == least else np.int32(len(values))
        )
    return int(place)


@inline
def _sortable(value: float) -> np.int32:
    """A float's bits sort as it does, once those of a negative number are flipped."""
    bits = Float(value).view(np.int32)
    return np.int32(bits ^ (bits >> 31 & 0x7FFFFFFF))


@inline
def _set_mode(scratch: ModeScratch, modes: np.ndarray, j: int, mode: int) -> None:
    n, mode = len(modes), mode if mode < scratch.counts[j] else 0  # the padding copies mode 0
    for k in range(len(scratch.over)):
        scratch.over[k] += scratch.costs[k, mode, j] - scratch.costs[k, modes[j], j]
    modes[j] = mode
    for m in range(len(scratch.price)):
        scratch.change[0, m * n + j] = scratch.price[m, j] - scratch.price[mode, j]
        for k in range(len(scratch.over)):
            difference = scratch.costs[k, m, j] - scratch.costs[k, mode, j]
            scratch.change[1 + k, m * n + j] = scratch.weights[k] * difference
