"""The features `blocked` and `partner`, which compare each candidate with all the others.

A candidate's *rivals* are the other candidates. `blocked` is the longest path among the rivals that
would no longer fit beside it, and `partner` is the highest pressure among those that still would.

Testing every pair would take most of a pass in a large project. So the rivals are sorted by path or
by pressure, and their demands are laid out in that order. One vector comparison for each resource
then tests 64 of them, and the first that qualifies has the answer.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.forward_pass import Plan
from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.simd import LANES, at_most, trailing_zeros

BY_PATH, BY_PRESSURE = range(2)


class Rivals(NamedTuple):
    """The working arrays. A *column* is a candidate's index among the candidates."""

    # Columns × resources: the capacity that a candidate would leave, up to the largest demand.
    spare: np.ndarray
    # 2 × activities: each activity's rank by path and by pressure. It only has to be roughly right.
    rank: np.ndarray
    marked: np.ndarray  # a bit set of the candidates' ranks
    column_of_rank: np.ndarray
    order: np.ndarray  # the columns, by descending value
    value: np.ndarray  # the values in that order
    demand: np.ndarray  # resources × positions in that order, padded to whole vectors

    @classmethod
    def of(cls, plan: Plan) -> "Rivals":
        n, resources = plan.share.shape
        pressure = plan.share @ (plan.duration @ plan.share) ** 4
        return cls(
            spare=np.zeros((n, resources), plan.demand.dtype),
            rank=np.array([plan.by_path, (-pressure).argsort()]).argsort().astype(np.uint64),
            marked=np.zeros(-(-n // LANES), np.uint64),
            column_of_rank=np.zeros(n, np.uint64),
            order=np.zeros(n, np.uint64),
            value=np.zeros(n),
            demand=np.zeros_like(plan.demand),
        )


@inline
def fill_without_conflicts(
    size: int, pressure: np.ndarray, blocked: np.ndarray, partner: np.ndarray
) -> None:
    """Fill both features by column, given that any two of the candidates fit side by side."""
    highest = second = 0.0
    for column in range(np.uint64(size)):
        second = max(second, min(highest, pressure[column]))
        highest = max(highest, pressure[column])
    for column in range(np.uint64(size)):
        blocked[column] = 0.0
        partner[column] = second if pressure[column] == highest else highest


@inline
def fill_from_best_rival(
    plan: Plan, rivals: Rivals, candidates: np.ndarray, by: int, values: np.ndarray, out: np.ndarray
) -> None:
    """Write for each column the highest value among some of its rivals into `out`, or 0 if none.

    Under BY_PRESSURE those are the rivals that fit beside it, and under BY_PATH those that do not.
    `values` is indexed by column, and may be the same array as `out`.
    """
    size, row = len(candidates), rivals.demand.shape[1]
    _sort(rivals, candidates, rivals.rank[by], values)
    for position in range(np.uint64(size)):
        j = np.uint64(candidates[rivals.order[position]])
        for k in range(len(plan.capacity)):
            rivals.demand[k, position] = plan.demand[k, j]
    flip = ~np.uint64(0) if by == BY_PATH else np.uint64(0)
    for position in range(size):
        column, best = rivals.order[position], size
        for word in range((size + LANES - 1) // LANES):
            first, fitting = word * LANES, ~np.uint64(0)
            for k in range(len(plan.capacity)):
                fitting &= at_most(rivals.demand, k * row + first, rivals.spare[column, k])
            itself = np.uint64(word == position // LANES) << np.uint64(position % LANES)
            qualifying = (fitting ^ flip) & ~itself
            if qualifying:
                best = first + trailing_zeros(qualifying)  # beyond `size` if it is in the padding
                break
        out[column] = rivals.value[np.uint64(best)] if best < size else 0.0


@inline
def _sort(rivals: Rivals, candidates: np.ndarray, rank: np.ndarray, values: np.ndarray) -> None:
    """Fill `order` and `value` with the columns and their values, by descending value.

    This is an insertion sort that takes the candidates in the order of their ranks, so it moves few
    of them. Pressures drift during a pass, and therefore two candidates that change places also
    exchange their ranks.
    """
    order, value = rivals.order, rivals.value
    for column in range(np.uint64(len(candidates))):
        place = rank[np.uint64(candidates[column])]
        rivals.column_of_rank[place] = column
        rivals.marked[place // np.uint64(LANES)] |= np.uint64(1) << place % np.uint64(LANES)
    count = 0
    for word in range(len(rivals.marked)):
        bits, rivals.marked[word] = rivals.marked[word], 0
        while bits:
            new = rivals.column_of_rank[np.uint64(word * LANES + trailing_zeros(bits))]
            bits &= bits - np.uint64(1)  # clear the lowest set bit
            slot = count
            while slot > 0 and value[slot - 1] < values[new]:
                i, j = candidates[order[slot - 1]], candidates[new]
                rank[i], rank[j] = rank[j], rank[i]
                order[slot], value[slot] = order[slot - 1], value[slot - 1]
                slot -= 1
            order[slot], value[slot] = new, values[new]
            count += 1
