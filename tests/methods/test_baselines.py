"""The methods that are no GAs."""

from collections import Counter

import numpy as np
import pytest
from reference import Naive, random_instance
from support import BASELINES, HARD, needs_public_sets, searching

from rcpsp_lab import Activity, Instance, Project, generate, load_dataset, solve
from rcpsp_lab.methods.local_search import Shifts
from rcpsp_lab.problem.bounds import critical_path

STATIC = ("lft", "lst", "mslk", "mts", "grpw", "spt")
INSTANCES = [
    *(random_instance(seed) for seed in range(40)),
    *(random_instance(seed, 12, durations=(1, 70, 90), capacities=(300,)) for seed in range(3)),
    *(generate(30, 4, 1.5, 0.75, strength, seed=1) for strength in (0.2, 0.5)),
]


class SlackNow:
    def priority_at(self, project, step):
        assert (step.start[step.candidates] == -1).all()
        return project.latest_start[step.candidates] - step.earliest


class LatestFinishAtEachStep:
    def priority_at(self, project, step):
        return project.latest_finish[step.candidates]


@pytest.mark.parametrize(
    ("rule", "scheme"),
    [
        *((rule, scheme) for rule in (*STATIC, "slack_now") for scheme in ("serial", "parallel")),
        ("wcs", "parallel"),
    ],
)
def test_a_rule_equals_the_naive_one(rule, scheme):
    words, parts = ([], {"rule": SlackNow()}) if rule == "slack_now" else ([f"rule={rule}"], {})
    for instance in INSTANCES:
        project = Project.of(instance)
        result = solve(instance, "priority_rule", [*words, f"decoder={scheme}"], parts=parts)
        start = [result.schedule.start[id_] for id_ in project.ids]
        assert start == Naive(project).by_rule(rule, scheme == "parallel"), instance.name
        assert (result.schedules, result.self_counted) == (1, False)


def test_justifying_a_rules_schedule_costs_two_more():
    plain, justified = (solve(HARD, "priority_rule", f"improvement={i}") for i in ("none", "fbi"))
    assert (justified.schedules, justified.makespan < plain.makespan) == (3, True)


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize("parts", [{}, {"rule": LatestFinishAtEachStep()}])
def test_sampling_is_in_proportion_to_regret_plus_one(scheme, parts):
    """a and b share a crane. The latest finish of a is 3 before that of b, so it leads 4 to 1."""
    crane = {"crane": 1}
    rows = [Activity("a", 1, crane), Activity("b", 1, crane), Activity("c", 3, {}, ["a"])]
    words = [f"decoder={scheme}", "budget.schedules=1"]
    makespans = Counter(
        solve(Instance(rows, crane), "sampling", words, seed=seed, parts=parts).makespan
        for seed in range(200)
    )
    assert makespans[4] / 200 == pytest.approx(4 / 5, abs=0.08)


def test_a_shift_moves_one_activity_and_keeps_precedence():
    search = searching("algorithm=annealing")
    shifts, changes = Shifts(search), 0
    order = shifts.first_list()
    for _ in range(300):
        j, moved = shifts.neighbour(order)
        assert [i for i in moved if i != j] == [i for i in order if i != j]
        assert all(moved.index(i) < moved.index(k) for i, k in search.project.arcs)
        order, changes = moved, changes + (moved != order)
    assert changes > 250


@pytest.mark.parametrize("line", [*BASELINES, "sampling rule=wcs improvement=fbi"])
def test_odd_instances_and_tiny_limits(line):
    preset, *words = line.split()
    for instance in [*INSTANCES[:12], Instance([Activity("only", 0)], {})]:
        for limit in (1, 2, 57):
            result = solve(instance, preset, [*words, f"budget.schedules={limit}"])
            assert 1 <= result.schedules <= limit


@needs_public_sets
@pytest.mark.parametrize("preset", ["annealing", "tabu"])
def test_a_local_search_beats_sampling_on_a_tenth_of_j60(preset):
    instances = load_dataset("j60", every=10)

    def deviation(algorithm):
        return np.mean([solve(i, algorithm).makespan / critical_path(i) for i in instances])

    assert deviation(preset) < deviation("sampling") - 0.005
