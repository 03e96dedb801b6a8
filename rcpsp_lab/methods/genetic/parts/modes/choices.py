"""How modes are drawn, inherited, mutated and repaired."""

import math
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import in_place
from rcpsp_lab.decoding.modes import MODE
from rcpsp_lab.methods.genetic.differences import widened, window_of
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch
from rcpsp_lab.methods.genetic.mode_scratch import ModeScratch
from rcpsp_lab.methods.genetic.parts.modes.prices import Pricing, bound_of, draw_prices, set_prices
from rcpsp_lab.methods.genetic.parts.modes.repair import cheapen, repair, take_stock
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.search.stream import below, unit, units
from rcpsp_lab.support.parameters import Count, Factor, Share, part

WIDEST = 0.75  # of the window whose modes are inherited, as a share of the activities
# Individuals × tries: the choices of modes, and in each the activity that must keep its own, or -1.
Tries = tuple[np.ndarray, np.ndarray]


class Cheapening(NamedTuple):
    """After the repair, a share of the choices get up to so many changes that lower the price."""

    share: float
    steps: int


@part
class RandomRepair:
    """With the probability `inherit`, a child takes its father's modes in its window. With that of
    `mutation`, one activity there gets another mode. Random changes that lower the excess then
    bring it within the budgets. If they fail, it keeps its mother's modes.
    """

    inherit: Share = 0.8
    mutation: Share = 0.4

    def draw(self, search: GeneticSearch, count: int) -> np.ndarray:
        scratch, shape = search.mode_scratch, (count, self._tries(), search.activities)
        drawn = units(search.stream, math.prod(shape)).reshape(shape)
        choices = (drawn * scratch.counts).astype(MODE)
        modes = np.tile(scratch.fitting, (count, 1))
        self._repair(search, (choices, np.full(shape[:2], -1)), modes, is_new=True)
        return modes

    def breed(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> np.ndarray:
        pool, lists_of = parents.population, search.algorithm.encoding.lists
        assert pool.modes is not None
        modes = pool.modes[parents.first]
        choices = modes[:, None].repeat(self._tries(), axis=1)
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
        return 1

    def _repair(self, search: GeneticSearch, tries: Tries, modes: np.ndarray, is_new: bool) -> None:
        _repair_all(search.stream, search.mode_scratch, tries, modes, None, Cheapening(0.0, 0), 0)


@part
class PricedRepair(RandomRepair):
    """Like `RandomRepair`, but each change is the cheapest for the excess that it removes.

    A mode's price is what it adds to the busy resources and to the long paths, times a random
    factor within 1 ± `noise`. After the repair, the share `cheapen` of the children get up to
    `steps` changes that only lower the price. If all did, small projects would lose the modes that
    the prices misjudge. Modes that were drawn at random get `steps_new` for each activity.

    A child gets up to `tries` choices, until the lower bound of one is below the best makespan, and
    takes that with the least bound. A newcomer gets them all.

    A stored configuration without a `modes` section means these defaults, so they must stay.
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
        _repair_all(search.stream, search.mode_scratch, tries, modes, pricing, cheapening, goal)


@in_place
def _inherit(
    stream: np.ndarray,
    counts: np.ndarray,
    arrays: tuple[np.ndarray, np.ndarray, np.ndarray],
    parents: tuple[np.ndarray, np.ndarray],
    rates: tuple[float, float],
    tries: Tries,
) -> None:
    """Change the mothers' modes in each child's window, for each of its tries anew."""
    (lists, pool_lists, pool_modes), (first, second), (inherit, mutate) = arrays, parents, rates
    choices, mutated = tries
    count, most, n = choices.shape
    widest = max(1, int(WIDEST * n))
    for row in range(count):
        child, father = lists[row], pool_modes[second[row]]
        begin, end = window_of(child, pool_lists[first[row]])
        for k in range(most):
            own, (low, high) = choices[row, k], widened(stream, begin, end, n)
            if high - low > widest:
                low += below(stream, high - low - widest + 1)
                high = low + widest
            if unit(stream) < inherit:
                for j in child[low:high]:
                    own[j] = father[j]
            j = child[low + below(stream, high - low)]
            if unit(stream) < mutate and counts[j] > 1:
                own[j], mutated[row, k] = (own[j] + 1 + below(stream, counts[j] - 1)) % counts[j], j


@in_place
def _repair_all(
    stream: np.ndarray,
    scratch: ModeScratch,
    tries: Tries,
    modes: np.ndarray,
    pricing: Pricing | None,
    cheapening: Cheapening,
    goal: int,
) -> None:
    """Replace each row of `modes` by the best of its tries that can be repaired, if any can.

    A bound that is within the `goal` ends the tries of that row.
    """
    choices, fixed = tries
    count, most, n = choices.shape
    for row in range(count):
        least = np.inf
        for k in range(most):
            own = choices[row, k]
            if pricing is None:
                draw_prices(stream, scratch)
                take_stock(stream, scratch, own, 0.0)
            else:
                set_prices(scratch, own, pricing)
                take_stock(stream, scratch, own, pricing.noise)
            if not repair(stream, scratch, own, fixed[row, k]):
                continue
            for _ in range(cheapening.steps if unit(stream) < cheapening.share else 0):
                if not cheapen(scratch, own, fixed[row, k]):
                    break
            bound = bound_of(scratch, own) if most > 1 else 0.0
            if bound < least:
                least = bound
                for j in range(n):
                    modes[row, j] = own[j]
            if bound <= goal:
                break
