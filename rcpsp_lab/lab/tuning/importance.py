"""Which keys made a difference in a study, going by all its trials, pruned ones too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from optuna.trial import FrozenTrial, TrialState

from rcpsp_lab.lab.tuning.pruning import scores_of

FEWEST_TRIALS = 10
TRIALS_FOR_A_KEY = 3
LEAST_EXPLAINED = 0.15  # of the variance, in trials that a tree has not seen


class Importance(NamedTuple):
    shares: dict[str, float]  # they add up to 1, the largest first; empty if nothing can be said
    remark: str


def estimates(trials: list[FrozenTrial]) -> np.ndarray:
    """Each trial's mean over all blocks. A pruned one is taken to stay as far behind as it was."""
    usual = np.mean([scores_of(t) for t in trials if t.state == TrialState.COMPLETE], axis=0)
    gaps = (np.subtract(scores, usual[: len(scores)]) for scores in map(scores_of, trials))
    return usual.mean() + np.array([each.mean() for each in gaps])


def importance(trials: list[FrozenTrial], keys: list[str]) -> Importance:
    """The share of the variance that each key removes in a random forest (Breiman 2001)."""
    from sklearn.ensemble import RandomForestRegressor

    if len(trials) < (needed := max(FEWEST_TRIALS, TRIALS_FOR_A_KEY * len(keys))):
        return Importance(
            {}, f"{len(trials)} trials are too few to rank the keys; it takes {needed}"
        )
    values = estimates(trials).round(9)
    params = pd.DataFrame([trial.params for trial in trials], columns=keys)
    features = pd.DataFrame({key: _as_numbers(params[key]) for key in keys})
    forest = RandomForestRegressor(200, oob_score=True, random_state=0).fit(features, values)
    if not np.ptp(values) or forest.oob_score_ < LEAST_EXPLAINED:
        return Importance({}, f"in {len(trials)} trials, no key stands out from the noise")
    shares = sorted(zip(keys, forest.feature_importances_, strict=True), key=lambda each: -each[1])
    remark = (
        f"from {len(trials)} trials, of whose variance the keys explain {forest.oob_score_:.0%}"
    )
    return Importance(dict(shares), remark)


def _as_numbers(column: pd.Series) -> pd.Series:
    """A trial that lacks the key gets a number below all others."""
    if not pd.api.types.is_numeric_dtype(column):
        return column.astype(str).astype("category").cat.codes
    return column.rank().fillna(0)


def share_of_ties(trials: list[FrozenTrial]) -> float:
    """Of the blocks, those on which all complete trials have the same score."""
    scores = [scores_of(trial) for trial in trials if trial.state == TrialState.COMPLETE]
    return float(np.mean(np.ptp(scores, axis=0) < 1e-9)) if len(scores) > 1 else 0.0
