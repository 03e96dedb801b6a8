"""`baseline=`: the least sum of moves, against brute force and on plans that have changed."""

import math
from dataclasses import replace
from datetime import date

import pytest
from replanning_reference import before_and_after, least_moves, move

from rcpsp_lab import (
    Activity,
    InputError,
    Instance,
    Link,
    Mode,
    NoScheduleError,
    Progress,
    Schedule,
    WorkCalendar,
    check,
    generate,
    solve,
)

MONDAY = date(2027, 3, 1)
OBJECTIVES = ["tardiness", "earliness_tardiness", "npv", "project_delay"]
FOUR_DAYS = {"start": MONDAY, "resource_calendars": {"van": WorkCalendar("mon-thu")}}


def replanned(seed, size, objective="makespan", calendars=True, **kinds):
    """The replanning of a drawn change, and the least sum of moves by brute force."""
    before, after = before_and_after(seed, size, calendars, **kinds)
    first = solve(before.instance(), overrides=[f"objective={objective}", "budget.schedules=300"])
    words = [f"objective={objective}", "budget.schedules=8000"]
    result = solve(after.instance(), overrides=words, baseline=first)
    old, found = before.placed(first.schedule), after.placed(result.schedule)
    assert after.is_feasible(found)
    assert result.replanning.total == sum(move(after, j, old[j][1], found[j][1]) for j in found)
    deadline = math.inf if result.deadline is None else after.origin() + result.deadline
    return result.replanning, least_moves(after, objective, old, found, deadline)


@pytest.mark.parametrize(
    ("seed", "size", "objective", "kinds"),
    [
        *((seed, 6, "makespan", {}) for seed in (2, 4, 6, 7)),
        *((seed, 6, "makespan", {"modes": True, "deadlines": True}) for seed in (8, 10)),
        *((2, 5, objective, {}) for objective in [*OBJECTIVES, "levelling"]),
    ],
)
def test_cp_sat_proves_the_least_sum(seed, size, objective, kinds):
    replanning, least = replanned(seed, size, objective, calendars=False, **kinds)
    assert (replanning.total, replanning.is_least) == (least, True)


@pytest.mark.parametrize(
    ("seed", "size", "objective", "kinds"),
    [
        *((seed, 7, "makespan", {}) for seed in (1, 2, 3, 5, 12, 16)),
        (35, 6, "makespan", {"modes": True, "deadlines": True}),
        (60, 4, "makespan", {"hours": True}),
        *((53, 5, objective, {}) for objective in OBJECTIVES),
    ],
)
def test_the_local_search_finds_the_least_sum_under_calendars(seed, size, objective, kinds):
    replanning, least = replanned(seed, size, objective, **kinds)
    assert replanning.total == least


def chain(durations=(2, 2, 2), **options):
    """Three jobs share a van beside a long one, which sets the makespan."""
    jobs = [Activity(id_, d, {"van": 1}) for id_, d in zip("abc", durations, strict=True)]
    return Instance([*jobs, Activity("long", 15)], {"van": 1}, **options)


def test_only_what_must_move_does_and_nothing_is_left_justified():
    baseline = Schedule(chain(), {"a": 1, "b": 3, "c": 9, "long": 0})
    result = solve(chain((2, 3, 2)), baseline=baseline)
    assert (result.schedule.start, result.replanning.moves) == (baseline.start, [])
    result = solve(chain((4, 2, 2)), baseline=baseline)
    assert (result.replanning.total, result.schedule.start["c"]) == (2, 9)


def test_a_sum_that_no_bound_meets_is_not_called_the_least():
    baseline = Schedule(chain(**FOUR_DAYS), {"a": 0, "b": 2, "c": 14, "long": 0})
    replanning = solve(chain((3, 2, 2), **FOUR_DAYS), baseline=baseline).replanning
    assert (replanning.moves, replanning.is_least) == ([("b", 2, 3)], False)


@pytest.mark.parametrize("words", ["algorithm=bpga_plus", "algorithm=sampling", "seed=3"])
def test_an_unchanged_plan_moves_nothing_although_its_optimum_is_unknown(words):
    instance, words = generate(120, 4, 1.5, 1.0, 0.2), f"{words} budget.schedules=200"
    first = solve(instance, overrides=words)
    again = solve(instance, overrides=words, baseline=first)
    assert (again.schedule.start, again.replanning.is_least) == (first.schedule.start, True)


def test_a_baseline_that_beats_the_search_is_the_answer():
    instance = generate(60, 4, 1.5, 1.0, 0.2)
    good = solve(instance, "bpga_plus", "budget.schedules=2000")
    result = solve(instance, "sampling_random", "budget.schedules=2", baseline=good)
    assert (result.value, result.found_by, result.replanning.total) == (good.value, "baseline", 0)


@pytest.mark.parametrize("options", [{"start": MONDAY}, FOUR_DAYS])
def test_a_new_task_starts_early_and_a_last_milestone_stays(options):
    jobs = [Activity("a", 2, {"van": 1}), Activity("long", 9), Activity("sign", 0, {}, ["a"])]
    first = Schedule(Instance([*jobs, Activity("gone", 1)], {"van": 1}, **options), {})
    first = replace(first, start={"a": 0, "long": 0, "sign": 4, "gone": 0})
    changed = Instance([*jobs, Activity("new", 1, {"van": 1})], {"van": 1}, **options)
    result = solve(changed, baseline=first)
    assert result.schedule.start == {"a": 0, "long": 0, "sign": 4, "new": 2}
    assert (result.replanning.baseline.new, [*result.replanning.baseline.gone]) == (
        ("new",),
        ["gone"],
    )


@pytest.mark.parametrize("options", [{"start": MONDAY}, FOUR_DAYS])
def test_started_tasks_are_facts_and_do_not_count_as_moved(options):
    baseline = Schedule(chain(**options), {"a": 0, "b": 2, "c": 8, "long": 0})
    progress = {"a": Progress(start=1, remaining=1), "long": Progress(start=0, remaining=13)}
    result = solve(chain(**options).with_progress(progress, 2), baseline=baseline)
    assert result.replanning.moves == [("b", 2, 3)]
    assert result.schedule.start["c"] == 8


def test_a_mode_is_kept_even_if_another_dominates_it():
    def plan(length):
        modes = [Mode(1, {"van": 1}), Mode(2, {"van": 1})]
        jobs = [Activity("a", modes=modes), Activity("b", length, {"van": 1}), Activity("long", 9)]
        return Instance([*jobs, Activity("c", 1, {}, ["b"])], {"van": 1})

    modes = {"a": 2, "b": 1, "c": 1, "long": 1}
    baseline = Schedule(plan(1), {"a": 0, "b": 2, "c": 3, "long": 0}, modes)
    assert solve(plan(1), baseline=baseline).schedule.mode == modes
    assert solve(plan(5), baseline=baseline).replanning.total == 4  # Now a's quick mode helps.


@pytest.mark.parametrize("has_model", [True, False])
def test_a_maximum_lag_pulls_a_predecessor_along(has_model, monkeypatch):
    monkeypatch.setattr("rcpsp_lab.lab.planning.replanning.suits_cp_sat", lambda *_: has_model)

    def plan(release):
        pour = Activity("pour", 1, {}, [Link("mix", max_lag=1)], release=release)
        return Instance([Activity("mix", 1), pour, Activity("long", 9)], {})

    result = solve(plan(5), baseline=Schedule(plan(0), {"mix": 0, "pour": 1, "long": 0}))
    assert result.schedule.start == {"mix": 3, "pour": 5, "long": 0}


def test_a_users_objective_keeps_its_value():
    class FinishOfA:
        is_regular = True

        def value(self, project, schedules):
            return schedules.finish[:, project.ids.index("a")]

    baseline = Schedule(chain(), {"a": 4, "b": 1, "c": 9, "long": 3})
    parts, words = {"objective": FinishOfA()}, "budget.schedules=500"
    result = solve(chain(), overrides=words, parts=parts, baseline=baseline)
    assert result.schedule.start == {"a": 0, "b": 2, "c": 9, "long": 3}


def test_the_closest_schedule_of_a_late_plan_moves_little_too():
    def plan(length):
        jobs = [Activity("a", length, {"van": 1}, deadline=2), Activity("b", 1, {"van": 1})]
        return Instance([*jobs, Activity("long", 9)], {"van": 1})

    with pytest.raises(NoScheduleError) as caught:
        solve(plan(3), baseline=Schedule(plan(2), {"a": 0, "b": 6, "long": 0}))
    assert (caught.value.closest.start["b"], caught.value.replanning.total) == (6, 0)
    assert len(check(caught.value.closest)) == len(caught.value.missed) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [("objective=pareto", "a front of schedules"), ("durations=u1", "the answer is a policy")],
)
def test_fronts_and_policies_are_refused(words, message):
    for options in ({"baseline": solve(chain())}, {"what_if": True}):
        with pytest.raises(InputError, match=message):
            solve(chain(), overrides=words, **options)
