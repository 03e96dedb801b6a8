"""The search among rules with which `bpga_plus` begins in a large project."""

from datetime import date

import numpy as np
import pytest

from rcpsp_lab import Activity, InputError, Instance, WorkCalendar, check, generate, solve
from rcpsp_lab.decoding.dispatching.dispatcher import Dispatcher
from rcpsp_lab.lab.config.options import built_in_options
from rcpsp_lab.methods.rules.rule_search import LEARNED

CAPACITIES = {"a": 22, "b": 25, "c": 24}
JUSTIFIED_RULE = ["rule=learned", "improvement=fbi"]


def chains(count=200, extras=lambda j: {}, **keywords):
    """Chains of five activities that share three scarce resources."""
    rng = np.random.default_rng(1)
    rows = [
        Activity(
            str(j),
            int(rng.integers(1, 11)),
            dict(zip(CAPACITIES, rng.integers(1, 11, 3).tolist(), strict=True)),
            [str(j - 1)] if j % 5 else [],
            **extras(j),
        )
        for j in range(count)
    ]
    return Instance(rows, CAPACITIES, **keywords)


def search(instance, schedules, *words):
    return solve(instance, "bpga_plus", [f"budget.schedules={schedules}", *words])


@pytest.fixture
def rule_passes(monkeypatch):
    """Record the length of the prefix of each pass that the dispatcher makes."""
    prefixes, run = [], Dispatcher.run

    def recorded(self, *args, prefix=None, **keywords):
        prefixes.append(0 if prefix is None else len(prefix))
        return run(self, *args, prefix=prefix, **keywords)

    monkeypatch.setattr(Dispatcher, "run", recorded)
    return prefixes


def test_it_starts_from_the_shipped_rule():
    assert built_in_options().option("rule", "learned")["rule"]["expression"] == LEARNED


def test_it_equals_the_justified_rule_at_first_and_then_beats_it_and_the_plain_ga():
    instance = chains()
    rule = solve(instance, "priority_rule", JUSTIFIED_RULE)
    assert search(instance, 3).schedule.start == rule.schedule.start
    result = search(instance, 2000)
    assert (result.schedules, check(result.schedule)) == (2000, [])
    assert result.value < min(rule.value, search(instance, 2000, "init=lft_biased").value)
    assert search(instance, 2000).trace == result.trace


def test_each_pass_and_its_justification_are_counted(rule_passes):
    assert search(chains(), 60, "init.share=1", "init.effort=1000").schedules == 60
    assert len(rule_passes) == 20
    assert rule_passes[:6] == [0] * 6 and 0 < rule_passes[10] < rule_passes[-1] < 200


def test_subprojects_and_the_ga_share_what_the_rules_leave(rule_passes):
    words = "loop.least_budget=100", "loop.schedules=300", "init.effort=1000", "init.passes=0.5"
    assert search(chains(), 700, *words).schedules == 700
    assert len(rule_passes) == 100


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: generate(160, resource_factor=1, resource_strength=0.1, lag_share=0.3),
        lambda: chains(extras=lambda j: {"release": j // 2}),
        lambda: chains(capacities_from={40: {"a": 12}, 90: {"a": 22}}),
        lambda: chains(extras=lambda j: {"deadline": 1000}),
    ],
    ids=["lags", "release dates", "changing capacity", "deadlines"],
)
def test_it_is_not_behind_the_justified_rule_under_any_feature(make, rule_passes):
    instance = make()
    result = search(instance, 300)
    assert len(rule_passes) > 1 and check(result.schedule) == []
    assert result.value <= solve(instance, "priority_rule", JUSTIFIED_RULE).value


def test_under_calendars_the_rule_is_tried_once(rule_passes):
    instance = chains(
        extras=lambda j: {"calendar": WorkCalendar("mon-thu")} if j % 3 else {},
        start=date(2027, 3, 1),
    )
    result = search(instance, 30)
    assert len(rule_passes) == 1 and check(result.schedule) == []
    assert result.value <= solve(instance, "priority_rule", JUSTIFIED_RULE).value


def test_deadlines_that_the_rule_misses_are_left_to_the_ga(rule_passes):
    instance = chains(extras=lambda j: {"deadline": 60} if j in (4, 59, 104, 199) else {})
    assert check(search(instance, 1000).schedule) == []
    assert len(rule_passes) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: chains(149),
        lambda: generate(150, modes=2),
        lambda: Instance([Activity(str(j), 1 + j % 3, {"a": 2}) for j in range(7000)], {"a": 5}),
    ],
    ids=["small", "modes", "too wide for the budget"],
)
def test_it_steps_aside(make, rule_passes):
    instance = make()
    assert search(instance, 20).trace == search(instance, 20, "init=lft_biased").trace
    assert rule_passes == []


def test_another_formula_to_start_from():
    result = search(chains(), 1, "init.expression=latest_finish")
    assert result.schedule.start == solve(chains(), "priority_rule", "rule=lft").schedule.start
    for formula, message in (("slak", "no feature slak"), ("worst_delay", "cannot use")):
        with pytest.raises(InputError, match=message):
            search(chains(), 1, f"init.expression={formula}")
