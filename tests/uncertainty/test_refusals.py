"""Estimates and deadlines are not dropped in silence."""

from pathlib import Path

import pytest
from support import compose

from rcpsp_lab import Activity, InputError, Instance, evaluate
from rcpsp_lab.lab.running.jobs import plan

ESTIMATED = Activity("b", 0, {}, ["a"], optimistic=1, most_likely=2.5, pessimistic=7)


def test_an_activity_with_only_estimates_takes_time_beside_one_with_a_duration():
    instance = Instance([Activity("a", 4), ESTIMATED], {})
    assert (instance.durations.tolist(), instance.is_estimated) == ([4, 3], True)


def test_a_missing_estimate_is_not_zero():
    with pytest.raises(InputError, match="'a': it has no optimistic duration"):
        Instance([Activity("a", most_likely=2, pessimistic=3), ESTIMATED], {})


def test_evaluate_takes_the_most_likely_durations_only_if_asked():
    instance = Instance([Activity("a", 4), ESTIMATED], {})
    with pytest.raises(InputError, match="Give durations=pert"):
        evaluate(instance, "lft")
    assert evaluate(instance, "lft", overrides=["durations=fixed"]).iloc[0, 0] == 7


def test_a_run_takes_the_most_likely_durations_only_if_asked():
    Path("p.csv").write_text(
        "id,optimistic,most likely,pessimistic,predecessors\n1,1,2,4,\n2,1,3,4,1"
    )
    words = "algorithm=priority_rule dataset=files dataset.path=p.csv"
    with pytest.raises(InputError, match="Give durations=pert"):
        plan([compose(words)])
    (job,) = plan([compose(f"{words} durations=fixed")])
    assert job.dataset.instances[0].durations.tolist() == [2, 3]


def test_a_run_refuses_a_deadline_that_would_bind_nothing():
    with pytest.raises(InputError, match="binds no policy"):
        plan([compose("algorithm=priority_rule durations=u1 objective.deadline=50")])
