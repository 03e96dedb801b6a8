"""Learn a priority rule: the weights of a formula, by CMA-ES (Hansen and Ostermeier 2001).

The formula is minus the longest path to the end, in mean durations, plus the sum over some terms
of (a + b × tightness) × term. No term grows with the project, so rules carry over to other sizes.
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
# For other objectives than the makespan, by the attribute that they need.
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
FIRST_STEP = 0.5

Score = Callable[[list[str], np.ndarray], np.ndarray]  # of formulas, on the instances in some rows


def static_terms(instances: Sequence[Instance], reads_attributes: bool) -> list[str]:
    shared = [
        name for name in ATTRIBUTE_TERMS if all(name in each.attributes for each in instances)
    ]
    return [
        *STATIC_TERMS,
        *(t for name in shared * reads_attributes for t in ATTRIBUTE_TERMS[name]),
    ]


def formula_of(weights: np.ndarray, terms: list[str]) -> str:
    """The static terms come first in each sum, so that they are computed only once."""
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
    """Without end, for each generation: the formula at its centre, and its mean score.

    Each generation is scored on a new random `batch` of so many instances.
    """
    from cmaes import CMA  # which only training needs

    terms, rng = [*static, *DYNAMIC_TERMS], np.random.default_rng(seed)
    optimiser = CMA(
        np.zeros(2 * len(terms)), FIRST_STEP, seed=seed % 2**32, population_size=POPULATION
    )
    centre = optimiser.mean
    while True:
        candidates = [optimiser.ask() for _ in range(POPULATION)]
        rows = rng.permutation(instances)[:batch]
        scores = score([formula_of(each, terms) for each in candidates], rows)
        optimiser.tell(list(zip(candidates, scores.tolist(), strict=True)))
        centre = 0.9 * centre + 0.1 * optimiser.mean  # which evens out the noise of the batches
        yield formula_of(centre, terms), float(scores.mean())
