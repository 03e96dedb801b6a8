"""Pruning and importance, on made-up scores with a planted effect and with none."""

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.trial import TrialState
from support import needs_public_sets

from rcpsp_lab import solve
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import generated_set, public_set
from rcpsp_lab.lab.holdout import Split, choose_training_names
from rcpsp_lab.lab.tuning.importance import importance
from rcpsp_lab.lab.tuning.trials import BLOCKS, should_prune
from rcpsp_lab.problem.bounds import critical_path

SPACE = {key: FloatDistribution(0, 1) for key in "abc"} | {"d": CategoricalDistribution("xyz")}


def until_pruned(scores, best):
    blocks = (n for n in range(BLOCKS) if should_prune(scores[:n], best))
    return scores[: next(blocks, BLOCKS)]


def trials_of(effect, seed, count=40):
    """Proposed by TPE and pruned, as in a real study."""
    rng, best = np.random.default_rng(seed), []
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    difficulty = rng.uniform(0, 60, BLOCKS)
    for _ in range(count):
        trial = study.ask(SPACE)
        whole = (difficulty + effect(trial.params) + rng.normal(0, 1, BLOCKS)).tolist()
        trial.set_user_attr("scores", scores := until_pruned(whole, best))
        if len(scores) < BLOCKS:
            study.tell(trial, state=TrialState.PRUNED)
        else:
            study.tell(trial, np.mean(scores))
            best = min(best or scores, scores, key=np.mean)
    return study.trials


@pytest.mark.parametrize(("gap", "least", "most"), [(0, 0, 0.04), (2, 0.95, 1)])
def test_an_equal_trial_is_seldom_pruned_and_a_bad_one_nearly_always(gap, least, most):
    pairs = np.random.default_rng(0).normal(0, 1, (1000, 2, BLOCKS))
    pruned = [len(until_pruned([*(one + gap)], [*other])) < BLOCKS for one, other in pairs]
    assert least <= np.mean(pruned) <= most


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("key", "effect"), [("b", lambda p: 4 * p["b"]), ("d", lambda p: 2 * (p["d"] != "y"))]
)
def test_a_planted_key_comes_first(key, effect, seed):
    trials = trials_of(effect, seed)
    assert any(trial.state == TrialState.PRUNED for trial in trials)
    first, share = next(iter(importance(trials, [*SPACE]).shares.items()))
    assert (first, share > 0.6) == (key, True)


@pytest.mark.parametrize("seed", range(3))
def test_idle_floats_get_next_to_no_importance_beside_a_weak_switch(seed):
    rng, space = np.random.default_rng(seed), SPACE | {"d": CategoricalDistribution("xy")}
    trials = []
    for switch in "xy" * 25:
        params = dict(zip("abc", rng.random(3), strict=True)) | {"d": switch}
        value = 2.5 * (switch == "x") + rng.normal()
        trials.append(
            optuna.create_trial(
                params=params, distributions=space, value=value, user_attrs={"scores": [value]}
            )
        )
    assert importance(trials, [*space]).shares["d"] > 0.85


def test_no_key_is_named_without_an_effect_or_from_a_few_trials():
    named = [importance(trials_of(lambda p: 0, seed), [*SPACE]).shares for seed in range(8)]
    assert sum(map(bool, named)) <= 1
    assert "too few" in importance(trials_of(lambda p: 4 * p["b"], 0, 11), [*SPACE]).remark


@pytest.mark.parametrize("name", ["demo", pytest.param("j60", marks=needs_public_sets)])
def test_the_two_parts_are_about_as_hard_for_a_search(name):
    dataset = generated_set("demo") if name == "demo" else public_set(PUBLIC_SETS[name], sample=48)

    def deviation(instance):
        found = solve(instance, "gaps", "budget.schedules=1000")
        return 100 * found.makespan / critical_path(instance) - 100

    parts = Split.of(dataset, choose_training_names(dataset, name, 0.5))
    one, other = (np.mean([*map(deviation, part.instances)]) for part in parts)
    assert abs(one - other) < 2
