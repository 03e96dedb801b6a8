"""Policies under calendars, against a naive simulation and the same plan without calendars."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from calendar_reference import MONDAY, drawn_case

from rcpsp_lab import Activity, Instance, Policy, Progress, WorkCalendar, solve


def simulated(case, order, is_in_order):
    """At each time, start what fits. An activity keeps its resources until it has finished."""
    placed, time = {}, case.origin()
    capacities = case.capacities[MONDAY]

    def may_start(j):
        holders = [j, *(i for i in placed if case.finish(i, *placed[i]) > time)]
        demands = [case.tasks[i].modes[0][1] for i in holders]
        return (
            case.is_ready(j, placed)
            and case.fits(j, placed | {j: (0, time)})
            and all(sum(each.get(k, 0) for each in demands) <= capacities[k] for k in capacities)
        )

    while waiting := [j for j in order if j not in placed]:
        if fitting := list(filter(may_start, waiting[:1] if is_in_order else waiting)):
            placed[fitting[0]] = 0, time
        else:
            time += 1
    return placed


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize("seed", range(10))
def test_a_policy_equals_the_naive_simulation(seed, scheme):
    case = drawn_case(seed, size=10, hours=seed % 3 == 0, policy=True)
    rng = np.random.default_rng(seed)
    realised = replace(
        case,
        tasks=[
            replace(task, modes=[(duration and int(rng.integers(1, 7)), demands)])
            for task in case.tasks
            for duration, demands in task.modes
        ],
    )
    policy = Policy(case.instance(), scheme, {str(j): j for j in range(10)})
    durations = {str(j): task.modes[0][0] for j, task in enumerate(realised.tasks)}
    kept = policy.simulator.project.ids
    sources = [j for j in range(10) if str(j) not in kept and not case.tasks[j].links]
    expected = case.starts(simulated(realised, [*sources, *map(int, kept)], scheme == "serial"))
    start = policy.execute(durations)
    assert [start[id_] for id_ in kept] == [expected[id_] for id_ in kept]


def test_a_fraction_of_a_day_goes_on_after_the_weekend():
    rows = [
        Activity("pour", 4),
        Activity("cure", 1, predecessors=["pour"], calendar=WorkCalendar("mon-sun")),
        Activity("strip", 1, predecessors=["cure"]),
        Activity("clean", 1, predecessors=["strip"]),
    ]
    policy = Policy(Instance(rows, {}, start=MONDAY), "parallel", {"pour": 0})
    start = policy.execute({"pour": 4.25, "cure": 0.5})
    assert start == {"pour": 0, "cure": 4.25, "strip": 4.75, "clean": 7.75}
    assert policy.execute({"pour": 4.25})["strip"] == 7


def test_the_outlook_counts_in_the_projects_working_time():
    def outlook(calendar):
        estimates = {"optimistic": 3, "most_likely": 4, "pessimistic": 9}
        rows = [
            Activity("a", demands={"crew": 1}, **estimates),
            Activity("b", 3, {"crew": 1}),
            Activity("c", 2, predecessors=["a", "b"]),
            Activity("aside", 1, calendar=calendar),
        ]
        overrides = ["budget.schedules=100", "objective.deadline=2027-03-12"]
        result = solve(Instance(rows, {"crew": 1}, start=MONDAY), overrides=overrides)
        times = result.outlook.percentile_times.values()
        days = [result.schedule.instance.time_text(np.ceil(time), True) for time in times]
        assert result.value == pytest.approx(result.outlook.ends.mean())
        return (
            result.value,
            result.outlook.chance(result.deadline),
            result.outlook.criticality,
            days,
        )

    plain, paused = outlook(None), outlook(WorkCalendar("mon-sun"))
    assert plain[0] == pytest.approx(3 + 2 + (3 + 4 * 4 + 9) / 6, abs=0.15)
    assert paused[:2] == pytest.approx(plain[:2], abs=0.15)
    assert paused[2:] == plain[2:]


def test_running_work_keeps_its_resource_over_a_pause_at_the_status_date():
    rows = [
        Activity("a", 6, {"crew": 1}, calendar=WorkCalendar("mon-thu")),
        Activity("b", 3, {"crew": 1}),
    ]
    instance = Instance(rows, {"crew": 1}, start=MONDAY)
    instance = instance.with_progress({"a": Progress(remaining=2, start=MONDAY)}, date(2027, 3, 5))
    result = solve(instance, overrides=["durations=u1", "budget.schedules=100"])
    assert result.schedule.dates["b"][0] == "2027-03-10"


@pytest.mark.parametrize("words", ["objective=tardiness", "decoder=serial"])
def test_the_search_gives_a_feasible_plan(words):
    case = drawn_case(2, size=12, policy=True)
    result = solve(case.instance(), overrides=["durations=u1", "budget.schedules=200", words])
    assert case.is_feasible(case.placed(result.schedule))
