"""Learning of a priority formula's weights by CMA-ES (Hansen and Ostermeier 2001).

The formula is minus the longest path to the end, in mean durations, plus a sum of terms that are
each weighted by (a + b × tightness). No term grows with the project, so a learned rule carries over
to projects of other sizes.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rcpsp_lab.problem.instance import Instance

BASE = "-path / mean_duration"
STATIC_TERMS = (
    "duration / mean_duration",
    "10 * successors / activities",
    "10 * successor_work",
    "total_demand",
    "max_demand",
)
DYNAMIC_TERMS = (
    *("fit", "pressure", "squeeze", "partner"),
    "pressure * (duration / mean_duration)",
    "max(blocked - path, 0) / mean_duration",
)
# Further terms for objectives other than the makespan, by the attribute that they need.
ATTRIBUTE_TERMS = {
    "due": (
        "(due - duration) / mean_duration",
        "weight / 5",
        "weight * mean_duration / (1 + duration) / 5",
        "successor_weight / activities",
        "earliest_finish / mean_duration",
    ),
    "cash_flow": ("cash_flow / 200", "successor_cash / 200 / (1 + successors)"),
}
POPULATION = 24
INITIAL_SIGMA = 0.5

# Scores each formula on the instances with the given indices; lower is better.
Score = Callable[[list[str], np.ndarray], np.ndarray]


def static_terms(instances: Sequence[Instance], reads_attributes: bool) -> list[str]:
    """Return the static terms, including those for the attributes that all instances have."""
    terms = list(STATIC_TERMS)
    if reads_attributes:
        for name, attribute_terms in ATTRIBUTE_TERMS.items():
            if all(name in instance.attributes for instance in instances):
                terms.extend(attribute_terms)
    return terms


def formula_of(weights: np.ndarray, terms: list[str]) -> str:
    """Write out the formula whose weights are all the a's followed by all the b's.

    Static terms must come first, so that their part of each sum is computed only once in a pass.
    """
    plain, tight = (
        " ".join(
            f"{'-' if w < 0 else '+'} {abs(w):.3f} * ({term})"
            for w, term in zip(half, terms, strict=True)
        )
        for half in weights.reshape(2, -1)
    )
    return f"{BASE} {plain} + tightness * ({tight.removeprefix('+ ')})"


def train(
    score: Score, static: list[str], instances: int, batch: int, seed: int
) -> Iterator[tuple[str, float]]:
    """Run CMA-ES without end, and yield a formula and the mean score of each generation.

    The formula is a moving average of the distribution's mean. Each generation is scored on `batch`
    instances, which are drawn anew from the `instances` that there are.
    """
    from cmaes import CMA  # imported late, because only training needs it

    terms, rng = [*static, *DYNAMIC_TERMS], np.random.default_rng(seed)
    optimiser = CMA(
        np.zeros(2 * len(terms)), INITIAL_SIGMA, seed=seed % 2**32, population_size=POPULATION
    )
    centre = optimiser.mean
    while True:
        candidates = [optimiser.ask() for _ in range(POPULATION)]
        rows = rng.permutation(instances)[:batch]
        scores = score([formula_of(weights, terms) for weights in candidates], rows)
        optimiser.tell(list(zip(candidates, scores.tolist(), strict=True)))
        centre = 0.9 * centre + 0.1 * optimiser.mean  # averaging reduces the batches' noise
        yield formula_of(centre, terms), float(scores.mean())
