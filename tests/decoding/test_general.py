"""The general scheme, and all that rests on it, against a naive scheduler and brute force."""

import random
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from calendar_reference import MONDAY, drawn_case
from reference import random_instance
from support import GENETIC

from rcpsp_lab import (
    Activity,
    InputError,
    Instance,
    Link,
    NoScheduleError,
    Project,
    Schedule,
    Search,
    WorkCalendar,
    check,
    decode,
    solve,
)
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.decoding.shifting import floats, left_justified
from rcpsp_lab.lab.config.commands import single_config
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.problem.bounds import horizon, lower_bound
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import Solver


def search_of(instance):
    return Search(Project.of(instance, whole=True), Solver(), Budget(schedules=10**6), 0, -1)


@pytest.mark.parametrize("seed", range(30))
def test_forward_passes_equal_the_naive_ones(seed):
    case, order = drawn_case(seed, size=10, hours=seed % 3 == 0), list(range(10))
    random.Random(seed).shuffle(order)
    instance = case.instance()
    is_dummy = set(instance.ids) - set(Project.of(instance).ids)
    order.sort(key=lambda j: str(j) not in is_dummy)
    assert decode(instance, order).start == case.starts(case.serial(order))
    parallel = decode(instance, order, "parallel")
    assert check(parallel) == []
    assert parallel.end <= horizon(instance)
    if not is_dummy:
        assert parallel.start == case.starts(case.parallel(order))


@pytest.mark.parametrize("seed", range(30))
def test_a_backward_pass_leaves_no_activity_that_could_be_later(seed):
    case = drawn_case(seed, hours=seed % 3 == 0)
    search = search_of(case.instance())
    end = search.scheduler.scratch.deadline = 70 * case.per_day
    order = np.random.default_rng(seed).permutation(search.activities).astype(np.uint16)
    schedule = search.scheduler.run(SERIAL, order[None], np.ones(1, bool)).only().by_id()
    placed = case.placed(schedule)
    assert case.is_feasible(placed)
    for j in map(int, search.project.ids):
        for start in range(placed[j][1] + 1, case.origin() + end + 1):
            later = placed | {j: (0, start)}
            assert not case.is_feasible(later) or case.end(later) > case.origin() + end


@pytest.mark.parametrize("seed", range(12))
def test_a_calendar_elsewhere_changes_no_date(seed):
    plain = random_instance(seed, lags=(-4, -1, 0, 2))
    rows = [
        Activity(
            id_,
            int(duration) + 1,
            dict(zip(plain.resources, map(int, demands), strict=True)),
            links,
        )
        for id_, duration, demands, links in zip(
            plain.ids, plain.durations, plain.demands, plain.predecessors, strict=True
        )
    ]
    capacities = dict(zip(plain.resources, plain.capacities.tolist(), strict=True))
    dates = []
    for calendar in (None, WorkCalendar("mon-sun")):
        instance = Instance([*rows, Activity("x", 1, calendar=calendar)], capacities, start=MONDAY)
        dates.append(decode(instance, instance.ids).dates)
    assert dates[0] == dates[1]


@pytest.mark.parametrize("seed", range(20))
def test_the_default_is_optimal_and_no_bound_is_false(seed):
    case = drawn_case(seed, hours=seed % 5 == 0, modes=seed % 7 == 3, deadlines=seed % 3 == 0)
    instance, schedules = case.instance(), case.all_schedules()
    for objective, value in (("makespan", case.makespan), ("tardiness", case.tardiness)):
        overrides = [f"objective={objective}", "budget.schedules=2000"]
        if not schedules:
            with pytest.raises(NoScheduleError):
                solve(instance, overrides=overrides)
            continue
        result = solve(instance, overrides=overrides)
        assert case.is_feasible(placed := case.placed(result.schedule))
        assert result.bound <= result.value == value(placed) == min(map(value, schedules))
        assert lower_bound(instance) <= min(map(case.makespan, schedules))


@pytest.mark.parametrize("algorithm", [*GENETIC, "annealing", "tabu", "sampling", "priority_rule"])
def test_every_method_gives_a_feasible_schedule_with_its_true_value(algorithm):
    case = drawn_case(1, size=16)
    for objective, value in (("makespan", case.makespan), ("tardiness", case.tardiness)):
        overrides = [f"objective={objective}", "budget.schedules=600"]
        result = solve(case.instance(), algorithm, overrides=overrides)
        assert case.is_feasible(placed := case.placed(result.schedule))
        assert result.value == value(placed)


def test_the_default_lets_a_predecessor_wait_for_its_successor():
    rows = [
        Activity("a", 3, {"crew": 1}),
        Activity("b", 1, {"crew": 1}, [Link("a", "SS", -2)]),
        Activity(
            "c", 6, predecessors=["b"], calendar=WorkCalendar("mon-sun"), due=date(2027, 3, 7)
        ),
    ]
    instance, overrides = Instance(rows, {"crew": 1}, start=MONDAY), ["objective=tardiness"]
    result = solve(instance, overrides=[*overrides, "budget.schedules=1000"])
    assert (result.schedule.start, result.value) == ({"a": 1, "b": 0, "c": 1}, 0)
    assert solve(instance, "tabu", [*overrides, "budget.schedules=100"]).value == 3


def test_an_activity_waits_for_its_due_date_in_the_projects_working_time():
    limits = {"due": date(2027, 3, 12), "earliness_weight": 2}
    rows = [Activity("a", 3, calendar=WorkCalendar("mon,wed"), **limits)]
    result = solve(Instance(rows, {}, start=MONDAY), overrides=["objective=earliness_tardiness"])
    assert (result.schedule.dates["a"], result.value) == (("2027-03-03", "2027-03-10"), 4)


@pytest.mark.parametrize(
    ("words", "value"),
    [
        (["objective=project_delay"], (0 + 1) / 2),
        (["objective=npv", "objective.rate=0.1"], np.exp(-0.2) + np.exp(-0.6)),
    ],
)
def test_other_objectives_count_in_the_projects_working_time(words, value):
    rows = [
        Activity("a", 2, {"crew": 1}, project="A", cash_flow=1),
        Activity("b", 6, {"crew": 1}, project="B", cash_flow=1, calendar=WorkCalendar("mon-sun")),
    ]
    instance = Instance(rows, {"crew": 1}, start=MONDAY)
    assert solve(instance, overrides=[*words, "budget.schedules=300"]).value == pytest.approx(value)


def test_a_deadline_may_fall_on_a_weekend():
    instance = Instance([Activity("a", 6, calendar=WorkCalendar("mon-sun"))], {}, start=MONDAY)
    assert solve(instance, overrides=["objective.deadline=2027-03-06"]).makespan == 5
    for deadline in ("2027-03-05", 5):
        with pytest.raises(NoScheduleError, match="deadline 2027-03-05, and that is proved"):
            solve(instance, overrides=[f"objective.deadline={deadline}"])


@pytest.mark.parametrize("words", ["algorithm=cpsat", "objective=levelling"])
def test_what_does_not_take_calendars_refuses_them(words):
    with pytest.raises(InputError, match="has calendars of resources, activities or lags, which"):
        solve(drawn_case(0).instance(), overrides=[words])


def test_submit_and_not_before_hold_the_calendars():
    search = search_of(
        Instance([Activity("a", 2, calendar=WorkCalendar("mon-thu"))], {}, start=MONDAY)
    )
    assert search.submit([3]).finish.tolist() == [8]
    assert search.decode([0], not_before=[4]).start.tolist() == [7]
    with pytest.raises(InputError, match="does not work"):
        search.submit([4])


@pytest.mark.parametrize("seed", range(24))
def test_shifts_agree_with_trying_every_start(seed):
    case = drawn_case(seed, hours=seed % 6 == 0)
    instance, rng = case.instance(), random.Random(seed)
    waiting = [
        replace(task, limits=task.limits | {"release": case.day(rng.randint(9, 18) * case.per_day)})
        for task in case.tasks
    ]
    loose = Schedule(instance, case.starts(replace(case, tasks=waiting).serial(range(7))))

    def other_starts(schedule, j):
        placed = case.placed(schedule)
        options = (placed | {j: (0, case.origin() + start)} for start in range(schedule.end + 1))
        return [
            option[j][1] - case.origin()
            for option in options
            if case.is_feasible(option) and case.end(option) <= case.end(placed)
        ]

    tight = left_justified(loose)
    slack = floats(tight)
    for j, task in enumerate(case.tasks):
        starts, start = other_starts(tight, j), tight.start[str(j)]
        assert min(starts) == start <= loose.start[str(j)]
        assert slack[str(j)] or max(starts) == start or not task.modes[0][0]


def test_only_the_default_budget_shrinks_in_a_large_project():
    rows = [Activity(str(j), 1, calendar=WorkCalendar("mon-sun")) for j in range(400)]
    instance = Instance(rows, {}, start=MONDAY)
    budgets = [
        single_config(Composer(), words, instance).settings.budget.schedules
        for words in ([], ["budget.schedules=30000"], ["algorithm=bpga_plus"])
    ]
    assert budgets == [20_000, 30_000, 50_000]
