"""Operators that draw, inherit, mutate and repair the mode assignments of a multi-mode project.

An assignment gives each activity a mode. It must stay within the budgets, which are the limits of
the non-renewable resources. A child's window is the range of its activity list that differs from
that of its first parent, the mother.
"""

import math
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import in_place, inline
from rcpsp_lab.decoding.modes import MODE
from rcpsp_lab.methods.genetic.differences import widened, window_of
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.mode_paths import GROUP_SIZE, set_heads, set_tails
from rcpsp_lab.methods.genetic.mode_repair import (
    ModeScratch,
    Pricing,
    cheapen,
    draw_prices,
    is_within,
    makespan_bound,
    prepare_repair,
    repair,
    set_overrun,
    set_prices,
)
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import below, unit, units
from rcpsp_lab.support.parameters import Count, Factor, Share, part

MAX_WINDOW_SHARE = 0.75  # at most this share of the activities inherit the father's modes
# Two arrays of tries × individuals: the mode assignments, and for each the mutated activity, whose
# mode the repair should keep, or -1.
Tries = tuple[np.ndarray, np.ndarray]


class Cheapening(NamedTuple):
    """After the repair, a `share` of the assignments get up to `steps` price-lowering switches."""

    share: float
    steps: int


@part
class RandomRepair:
    """Inherits and mutates modes, and repairs the assignment by random switches.

    With probability `inherit`, the activities in a child's window take the second parent's modes.
    With probability `mutation`, one activity in the window gets another mode. Random switches that
    lower the excess then bring the assignment within the budgets. If they fail, the child keeps its
    mother's modes.
    """

    inherit: Share = 0.8
    mutation: Share = 0.4

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        scratch, shape = search.mode_scratch, (self._tries(), count, search.activities)
        drawn = units(search.stream, math.prod(shape)).reshape(shape)
        choices = (drawn * scratch.counts).astype(MODE)
        modes = np.tile(scratch.fitting, (count, 1))
        self._repair(search, (choices, np.full(shape[:2], -1)), modes, is_new=True)
        return modes

    def breed(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> np.ndarray:
        pool, lists_of = parents.population, search.algorithm.encoding.lists
        assert pool.modes is not None
        modes = pool.modes[parents.first]
        choices = modes[None].repeat(self._tries(), axis=0)
        tries = choices, np.full(choices.shape[:2], -1)
        _inherit(
            search.stream,
            search.mode_scratch.counts,
            (lists_of(search, children.genes), lists_of(search, pool.genes), pool.modes),
            (parents.first, parents.second),
            (float(self.inherit), float(self.mutation)),
            tries,
        )
        self._repair(search, tries, modes, is_new=False)
        return modes

    def _tries(self) -> int:
        """Return the number of assignments that are tried for each individual."""
        return 1

    def _repair(self, search: GeneticSearch, tries: Tries, modes: np.ndarray, is_new: bool) -> None:
        """Repair the tries, and write each individual's best into `modes`."""
        _keep_best_tries(search, tries, modes, None, Cheapening(0.0, 0), 0)


@part
class PricedRepair(RandomRepair):
    """Like `RandomRepair`, but each switch is the cheapest for the excess that it removes.

    A mode's price is what it adds to the busy resources and to the long paths, times a random
    factor within 1 ± `noise`. After the repair, the share `cheapen` of the children get up to
    `steps` switches that only lower the price. If all children did, small projects would lose the
    modes that the prices misjudge. New individuals get `steps_new` such switches for each activity.

    A child tries up to `tries` assignments, until the lower bound of one is below the best
    makespan, and takes the one with the least bound. A new individual makes all its tries.

    A stored configuration without a `modes` section means these defaults, so they must not change.
    """

    load_weight: Factor = 1.0
    path_weight: Factor = 0.14
    noise: Share = 0.8
    cheapen: Share = 0.5
    steps: Count = 2
    steps_new: Share = 0.3
    tries: Count = 1

    def _tries(self) -> int:
        return self.tries

    def _repair(self, search: GeneticSearch, tries: Tries, modes: np.ndarray, is_new: bool) -> None:
        best = search.incumbent.makespan
        pricing = Pricing(float(self.load_weight), float(self.path_weight), float(self.noise), best)
        cheapening, goal = Cheapening(float(self.cheapen), self.steps), best - 1
        if is_new:
            cheapening, goal = Cheapening(1.0, round(self.steps_new * search.activities)), 0
        _keep_best_tries(search, tries, modes, pricing, cheapening, goal)


@in_place
def _inherit(
    stream: np.ndarray,
    counts: np.ndarray,
    arrays: tuple[np.ndarray, np.ndarray, np.ndarray],
    parents: tuple[np.ndarray, np.ndarray],
    rates: tuple[float, float],
    tries: Tries,
) -> None:
    """Apply inheritance and mutation in each child's window, independently for each try.

    The tries begin as copies of the mother's modes, and are changed in place.
    """
    lists, pool_lists, pool_modes = arrays
    first, second = parents
    inherit, mutate = rates
    choices, mutated = tries
    try_count, count, n = choices.shape
    widest = max(1, int(MAX_WINDOW_SHARE * n))
    for row in range(count):
        child, father = lists[row], pool_modes[second[row]]
        begin, end = window_of(child, pool_lists[first[row]])
        for k in range(try_count):
            assignment = choices[k, row]
            low, high = widened(stream, begin, end, n)
            if high - low > widest:
                low += below(stream, high - low - widest + 1)
                high = low + widest
            if unit(stream) < inherit:
                for j in child[low:high]:
                    assignment[j] = father[j]
            j = child[low + below(stream, high - low)]
            if unit(stream) < mutate and counts[j] > 1:
                assignment[j] = (assignment[j] + 1 + below(stream, counts[j] - 1)) % counts[j]
                mutated[k, row] = j


def _keep_best_tries(
    search: GeneticSearch,
    tries: Tries,
    modes: np.ndarray,
    pricing: Pricing | None,
    cheapening: Cheapening,
    goal: int,
) -> None:
    """Replace each row of `modes` by the best of its tries that can be repaired, if there is one.

    The tries of a row end as soon as one has a lower bound of at most `goal`. Without `pricing`,
    the prices are random.
    """
    count = len(modes)
    work = np.arange(count), np.full(count, np.inf), np.empty(GROUP_SIZE, bool)
    _repair_all(search.stream, search.mode_scratch, tries, modes, pricing, cheapening, goal, work)


@in_place
def _repair_all(
    stream: np.ndarray,
    scratch: ModeScratch,
    tries: Tries,
    modes: np.ndarray,
    pricing: Pricing | None,
    cheapening: Cheapening,
    goal: int,
    work: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Do the work of `_keep_best_tries` in rounds, each with one try of the rows that need more.

    `work` holds those rows, each row's best bound so far, and which lanes of a group are repaired.
    """
    choices, fixed = tries
    open_rows, best_bound, is_repaired = work
    open_count = len(modes)
    for k in range(len(choices)):
        rows, open_count = open_rows[:open_count], 0
        for first in range(0, len(rows), GROUP_SIZE):
            group = rows[first : first + GROUP_SIZE]
            if pricing is not None:
                set_heads(scratch.paths, scratch.durations, choices[k], group)
                set_tails(scratch.paths, len(group))
            for lane, row in enumerate(group):
                is_repaired[lane] = _repair_one(
                    stream, scratch, choices[k, row], lane, fixed[k, row], pricing, cheapening
                )
            set_heads(scratch.paths, scratch.durations, choices[k], group)
            for lane, row in enumerate(group):
                bound = makespan_bound(scratch, choices[k, row], lane)
                if is_repaired[lane] and bound < best_bound[row]:
                    best_bound[row] = bound
                    for j in range(modes.shape[1]):
                        modes[row, j] = choices[k, row, j]
                if best_bound[row] > goal:
                    open_rows[open_count], open_count = row, open_count + 1


@inline
def _repair_one(
    stream: np.ndarray,
    scratch: ModeScratch,
    assignment: np.ndarray,
    lane: int,
    fixed: int,
    pricing: Pricing | None,
    cheapening: Cheapening,
) -> bool:
    """Repair and perhaps cheapen an assignment. Return whether it is then within the budgets."""
    steps = cheapening.steps if unit(stream) < cheapening.share else 0
    set_overrun(scratch, assignment)
    if is_within(scratch) and not steps:
        return True
    if pricing is None:
        draw_prices(stream, scratch)
        prepare_repair(stream, scratch, assignment, 0.0)
    else:
        set_prices(scratch, assignment, lane, pricing)
        prepare_repair(stream, scratch, assignment, pricing.noise)
    if not repair(stream, scratch, assignment, fixed):
        return False
    for _ in range(steps):
        if not cheapen(scratch, assignment, fixed):
            break
    return True
