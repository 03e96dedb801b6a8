"""How modes are drawn, inherited, mutated and repaired."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.modes import MODE
from rcpsp_lab.methods.genetic.differences import widened, window_of
from rcpsp_lab.methods.genetic.mode_scratch import ModeScratch
from rcpsp_lab.methods.genetic.parts.modes.prices import Pricing, draw_prices, set_prices
from rcpsp_lab.methods.genetic.parts.modes.repair import cheapen, repair, take_stock
from rcpsp_lab.methods.genetic.population import Chromosomes, Parents
from rcpsp_lab.methods.genetic.state import GeneticSearch
from rcpsp_lab.search.stream import below, unit, units
from rcpsp_lab.support.parameters import Count, Factor, Share, part

WIDEST = 0.75  # of the window whose modes are inherited, as a share of the activities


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
        scratch = search.mode_scratch
        drawn = units(search.stream, count * search.activities).reshape(count, search.activities)
        modes = (drawn * scratch.counts).astype(MODE)
        fallback = np.tile(scratch.fitting, (count, 1))
        return self._repaired(search, modes, np.full(count, -1), fallback, is_new=True)

    def breed(self, search: GeneticSearch, children: Chromosomes, parents: Parents) -> np.ndarray:
        pool, lists_of = parents.population, search.algorithm.encoding.lists
        assert pool.modes is not None
        mothers = pool.modes[parents.first]
        modes = mothers.copy()
        mutated = _inherit(
            search.stream,
            search.mode_scratch.counts,
            (lists_of(search, children.genes), lists_of(search, pool.genes), pool.modes),
            (parents.first, parents.second),
            (float(self.inherit), float(self.mutation)),
            modes,
        )
        return self._repaired(search, modes, mutated, mothers, is_new=False)

    def _repaired(
        self,
        search: GeneticSearch,
        modes: np.ndarray,
        fixed: np.ndarray,
        fallback: np.ndarray,
        is_new: bool,
    ) -> np.ndarray:
        scratch, never = search.mode_scratch, Cheapening(0.0, 0)
        return _repair_all(search.stream, scratch, modes, fixed, fallback, None, never)


@part
class PricedRepair(RandomRepair):
    """Like `RandomRepair`, but each change is the cheapest for the excess that it removes.

    A mode's price is what it adds to the busy resources and to the long paths, times a random
    factor within 1 ± `noise`. After the repair, the share `cheapen` of the children get up to
    `steps` changes that only lower the price. If all did, small projects would lose the modes that
    the prices misjudge. Modes that were drawn at random get `steps_new` for each activity.

    A stored configuration without a `modes` section means these defaults, so they must stay.
    """

    load_weight: Factor = 1.0
    path_weight: Factor = 0.14
    noise: Share = 0.8
    cheapen: Share = 0.5
    steps: Count = 2
    steps_new: Share = 0.3

    def _repaired(
        self,
        search: GeneticSearch,
        modes: np.ndarray,
        fixed: np.ndarray,
        fallback: np.ndarray,
        is_new: bool,
    ) -> np.ndarray:
        best = search.incumbent.makespan
        pricing = Pricing(float(self.load_weight), float(self.path_weight), float(self.noise), best)
        cheapening = Cheapening(float(self.cheapen), self.steps)
        if is_new:
            cheapening = Cheapening(1.0, round(self.steps_new * search.activities))
        scratch = search.mode_scratch
        return _repair_all(search.stream, scratch, modes, fixed, fallback, pricing, cheapening)


@kernel
def _inherit(
    stream: np.ndarray,
    counts: np.ndarray,
    arrays: tuple[np.ndarray, np.ndarray, np.ndarray],
    parents: tuple[np.ndarray, np.ndarray],
    rates: tuple[float, float],
    modes: np.ndarray,
) -> np.ndarray:
    """Change the mothers' `modes` in each child's window. Gives the mutated activity, or -1."""
    (lists, pool_lists, pool_modes), (first, second), (inherit, mutate) = arrays, parents, rates
    count, n = lists.shape
    mutated, widest = np.full(count, -1), max(1, int(WIDEST * n))
    for row in range(count):
        child, own, father = lists[row], modes[row], pool_modes[second[row]]
        low, high = window_of(child, pool_lists[first[row]])
        low, high = widened(stream, low, high, n)
        if high - low > widest:
            low += below(stream, high - low - widest + 1)
            high = low + widest
        if unit(stream) < inherit:
            for j in child[low:high]:
                own[j] = father[j]
        j = child[low + below(stream, high - low)]
        if unit(stream) < mutate and counts[j] > 1:
            own[j], mutated[row] = (own[j] + 1 + below(stream, counts[j] - 1)) % counts[j], j
    return mutated


@kernel
def _repair_all(
    stream: np.ndarray,
    scratch: ModeScratch,
    modes: np.ndarray,
    fixed: np.ndarray,
    fallback: np.ndarray,
    pricing: Pricing | None,
    cheapening: Cheapening,
) -> np.ndarray:
    for row in range(len(modes)):
        own = modes[row]
        if pricing is None:
            draw_prices(stream, scratch)
            take_stock(stream, scratch, own, 0.0)
        else:
            set_prices(scratch, own, pricing)
            take_stock(stream, scratch, own, pricing.noise)
        if repair(stream, scratch, own, fixed[row]):
            for _ in range(cheapening.steps if unit(stream) < cheapening.share else 0):
                if not cheapen(scratch, own, fixed[row]):
                    break
        else:
            for j in range(len(own)):
                own[j] = fallback[row, j]
    return modes
