"""Which keys made a difference in a study, going by all its trials, pruned ones too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from optuna.trial import FrozenTrial

from rcpsp_lab.lab.tuning.pruning import fully_scored, scores_of

FEWEST_TRIALS = 10
TRIALS_FOR_A_KEY = 3
LEAST_EXPLAINED = 0.15  # of the variance, in held-out trials
FOLDS = 5
TREES = 100
PERMUTATIONS = 20  # of each key


class Importance(NamedTuple):
    shares: dict[str, float]  # they add up to 1, the largest first; empty if nothing can be said
    remark: str


def estimates(trials: list[FrozenTrial]) -> np.ndarray:
    """Each trial's mean over all blocks.

    For a pruned trial, that is the mean of the complete trials plus its gap when it was pruned.
    """
    complete = [scores_of(trial) for trial in fully_scored(trials)]

    def estimate(trial: FrozenTrial) -> float:
        if not (scores := scores_of(trial)):
            return trial.values[0]
        usual = np.mean(complete, axis=0)
        return usual.mean() + np.mean(scores - usual[: len(scores)])

    return np.array([estimate(trial) for trial in trials])


def importance(trials: list[FrozenTrial], keys: list[str]) -> Importance:
    """Each key's permutation importance (Breiman 2001) on held-out trials, as a share of all."""
    if len(trials) < (needed := max(FEWEST_TRIALS, TRIALS_FOR_A_KEY * len(keys))):
        return Importance(
            {}, f"{len(trials)} trials are too few to rank the keys; it takes {needed}"
        )
    values = estimates(trials).round(9)
    params = pd.DataFrame([trial.params for trial in trials], columns=keys)
    features = np.column_stack([_as_numbers(params[key]) for key in keys])
    error, permuted_errors = _held_out_errors(features, values)
    explained = 1 - error / values.var() if np.ptp(values) else 0
    rises = np.maximum(permuted_errors - error, 0)
    if explained < LEAST_EXPLAINED or not rises.any():
        return Importance({}, f"in {len(trials)} trials, no key stands out from the noise")
    shares = sorted(zip(keys, rises / rises.sum(), strict=True), key=lambda each: -each[1])
    remark = f"from {len(trials)} trials, of whose variance the keys explain {explained:.0%}"
    return Importance(dict(shares), remark)


def _held_out_errors(features: np.ndarray, values: np.ndarray) -> tuple[float, np.ndarray]:
    """A random forest's cross-validated mean squared error, and that with each key permuted.

    A key is permuted over all trials, because a fold of a small study holds only two or three.
    """
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.model_selection import KFold

    rng, keys = np.random.default_rng(0), features.shape[1]
    variants = np.tile(features, (1 + keys, PERMUTATIONS, 1, 1))  # the first stays as it is
    for key in range(keys):
        variants[1 + key, :, :, key] = rng.permuted(variants[1 + key, :, :, key], axis=1)
    predicted = np.empty(variants.shape[:-1])
    for seen, held_out in KFold(FOLDS, shuffle=True, random_state=0).split(features):
        forest = RandomForestRegressor(TREES, random_state=0).fit(features[seen], values[seen])
        rows = variants[:, :, held_out]
        predicted[:, :, held_out] = forest.predict(rows.reshape(-1, keys)).reshape(rows.shape[:-1])
    errors = ((predicted - values) ** 2).mean(axis=(1, 2))
    return errors[0], errors[1:]


def _as_numbers(column: pd.Series) -> pd.Series:
    """A trial that lacks the key gets a number below all others."""
    if not pd.api.types.is_numeric_dtype(column):
        return column.astype(str).astype("category").cat.codes
    return column.rank().fillna(0)


def share_of_ties(trials: list[FrozenTrial]) -> float:
    """Of the blocks, those on which all complete trials have the same score."""
    scores = [scores_of(trial) for trial in fully_scored(trials)]
    return float(np.mean(np.ptp(scores, axis=0) < 1e-9)) if len(scores) > 1 else 0.0
