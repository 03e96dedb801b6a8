"""Several searches of one instance lose nothing that any of them found."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from support import compose

from rcpsp_lab import Activity, Instance, NoScheduleError, generate, solve
from rcpsp_lab.lab.executors.multi_start import MultiStart
from rcpsp_lab.objectives.drawn_attributes import with_drawn_attributes
from rcpsp_lab.search.result import merged

INSTANCE = with_drawn_attributes(generate(20, 2, 1.5, 1.0, 0.3, seed=4), 1)


def test_the_proof_of_another_seed_is_the_answer():
    # Any two of them fit by their deadline, but not all three.
    rows = [Activity(id_, 2, {"crew": 1}, deadline=5) for id_ in "abc"]
    race = MultiStart(
        Instance(rows, {"crew": 1}), compose("algorithm=cpsat budget.seconds=600 workers=2")
    )
    vars(race._config)["solver"] = compose("algorithm=sampling_random").solver  # it proves nothing
    with pytest.raises(NoScheduleError, match="that is proved") as failure:
        race.run()
    assert failure.value.proved


def test_the_fronts_of_all_seeds_are_merged():
    words = "objective=pareto objective.of=[tardiness,npv] algorithm=sampling budget.schedules=40"
    results = [solve(INSTANCE, overrides=words, seed=seed) for seed in range(1, 6)]
    best = max(results, key=lambda each: each.value)
    result = merged(best, results, compose(words).objective)

    def points(*results):
        return [(p.values["tardiness"], -p.values["npv"]) for each in results for p in each.front]

    expected = sorted(map(tuple, moocore.filter_dominated(np.array(points(*results))).tolist()))
    assert points(result) == expected != points(best)
    corner = [best.reference_point["tardiness"], -best.reference_point["npv"]]
    assert result.value == pytest.approx(moocore.hypervolume(expected, ref=corner))
    assert result.schedule is result.front[0].schedule


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "npv"])
def test_the_tightest_bound_counts_unless_the_best_schedule_refutes_it(objective):
    words = f"objective={objective} algorithm=priority_rule"
    best, objective = solve(INSTANCE, overrides=words), compose(words).objective
    beyond = best.value + objective.sign
    true = replace(best, bound=best.value, lower_bound=best.makespan)
    false = replace(best, bound=beyond, lower_bound=best.makespan + 1)
    assert merged(best, [best, true, false], objective).status == "optimal"
    assert merged(best, [best, false], objective) == best
