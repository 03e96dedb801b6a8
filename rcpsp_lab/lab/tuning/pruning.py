"""When a trial is given up. It is scored on blocks of instances, and compared with the best."""

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from rcpsp_lab.support.statistics import p_value_of_mean

BLOCKS = 24
LOOKS = (7, 10, 13, 16, 20)  # the numbers of blocks after which a trial is tested
# Pocock's (1977) threshold for five looks at a two-sided level of 5%. Only one side prunes, so a
# trial that is as good as the best is dropped about one time in forty.
THRESHOLD = 0.016


def is_behind(scores: list[float], best: list[float]) -> bool:
    """Whether a trial with these first scores is to be dropped now."""
    if len(scores) not in LOOKS or len(scores) >= len(best):
        return False
    differences = np.round(np.subtract(scores, best[: len(scores)]), 9)
    return bool(differences.sum() > 0 and p_value_of_mean(differences) < THRESHOLD)


def scores_of(trial: FrozenTrial) -> list[float]:
    """The trial's score on each block. Before format 3 these were its intermediate values.

    Up to format 3, a trial that was interrupted after its last task has a value but no scores.
    """
    reported = [value for _, value in sorted(trial.intermediate_values.items())]
    return list(trial.user_attrs.get("scores", reported))


def fully_scored(trials: list[FrozenTrial]) -> list[FrozenTrial]:
    """The trials that have a score on every block."""
    return [trial for trial in trials if trial.state == TrialState.COMPLETE and scores_of(trial)]


def best_scores(trials: list[FrozenTrial]) -> list[float]:
    """The scores with which a new trial is compared. They are empty for the first trial."""
    best = min(fully_scored(trials), key=lambda trial: trial.values[0], default=None)
    return scores_of(best) if best else []
