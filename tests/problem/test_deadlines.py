"""Deadlines of activities, against trying every schedule and against CP-SAT."""

import csv
import itertools
import json
import random
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rcpsp_lab as lab
from rcpsp_lab import Activity, Instance, Link, Mode, NoScheduleError
from rcpsp_lab.data.formats.plans.mpxj_bridge import why_missing
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.feasibility import faults_besides_deadlines
from tests.expectations import assert_row, rows_of
from tests.support import ROOT, plain_search

CASES = ROOT / "tests" / "cases" / "deadlines"
LATE_PLAN = """id,name,duration,predecessors,crew,deadline
dig,Dig,3,,1,3
fence,Fence,2,,1,4
pour,Pour,1,dig,1,
capacity,,,,1,
"""


def drawn(seed, count=6, mixed=False):
    """A project with deadlines. A mixed one has modes, lags, release dates and a shortage too."""
    rng, rows = random.Random(seed), []

    def mode():
        return Mode(rng.randint(0, 4), {"crew": rng.randint(1, 3)})

    for j in range(count):
        links = [str(i) for i in range(j) if rng.random() < 1.5 / count]
        row = Activity(str(j), **vars(mode()), predecessors=links, due=rng.randint(0, 12))
        row = replace(row, cash_flow=rng.randint(-9, 9), earliness_weight=1)
        if j == 0 or rng.random() < 0.5:
            row = replace(row, deadline=rng.randint(2 + j, 5 + 2 * j))
        if mixed:
            links = [Link(i, rng.choice(["FS", "SS", "FF"]), rng.randint(-1, 1)) for i in links]
            row = replace(row, duration=0, demands={}, modes=[mode(), mode()], predecessors=links)
            row = replace(row, release=rng.choice((0, 0, 1)))
        rows.append(row)
    changes = {3: {"crew": 2}, 5: {"crew": 4}} if mixed and seed % 2 else None
    return rows, Instance(rows, {"crew": 4}, capacities_from=changes)


def best_by_brute_force(rows):
    """The least lateness and then makespan of a classic project, over all active schedules."""
    ranks = []
    for order in itertools.permutations(rows):
        finish, load = {}, [0] * 40
        for row in order:
            if not set(row.predecessors) <= set(finish):
                break
            time = max((finish[id_] for id_ in row.predecessors), default=0)
            while any(used + row.demands["crew"] > 4 for used in load[time : time + row.duration]):
                time += 1
            for period in range(time, time + row.duration):
                load[period] += row.demands["crew"]
            finish[row.id] = time + row.duration
        else:
            late = [finish[row.id] - row.deadline for row in rows if row.deadline is not None]
            ranks.append((sum(max(0, periods) for periods in late), max(finish.values())))
    return min(ranks)


@pytest.mark.parametrize("row", rows_of(CASES))
def test_cases(cli, row):
    if row["file"].endswith(".xer") and (reason := why_missing()):
        pytest.skip(reason)
    assert_row(cli, CASES, row)


@pytest.mark.parametrize("algorithm", ["bpga_plus", "hartmann_ga", "annealing"])
def test_the_best_or_the_closest_schedule_is_that_of_trying_all(algorithm):
    are_late = []
    for seed in range(30):
        rows, instance = drawn(seed)
        lateness, makespan = best_by_brute_force(rows)
        are_late.append(lateness > 0)
        try:
            result = lab.solve(instance, algorithm, ["budget.schedules=500"])
        except NoScheduleError as error:
            assert sum(miss.late_by for miss in error.missed) == lateness > 0, seed
            assert error.closest.makespan == makespan, seed
            assert len(lab.check(error.closest)) == len(error.missed)
        else:
            assert (lateness, result.makespan) == (0, makespan), seed
            assert result.lower_bound <= makespan
    assert 5 <= sum(are_late) <= 25


@pytest.mark.parametrize("objective", ["makespan", "earliness_tardiness", "npv", "levelling"])
def test_with_modes_lags_and_shortages_the_values_are_those_of_cp_sat(objective):
    solved = 0
    words = [f"objective={objective}", "objective.deadline=20", "workers=1"]
    for seed in range(10):
        _, instance = drawn(seed, mixed=True)
        try:
            exact = lab.solve(instance, "cpsat", [*words, "budget.seconds=20"])
        except NoScheduleError as error:
            assert error.proved
            assert error.missed
            assert faults_besides_deadlines(error.closest) == []
            continue
        ours = lab.solve(instance, "bpga_plus", [*words, "budget.schedules=4000"])
        assert ours.value == pytest.approx(exact.value, rel=0.05, abs=0.3), seed
        assert ours.status != "optimal" or ours.value == pytest.approx(exact.value)
        solved += 1
    assert solved >= 4


def planted(monkeypatch, seed, planting, share):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import deadlines

    return deadlines.planted(seed, planting, share)


@pytest.mark.parametrize("planting", ["random", "good"])
def test_a_planted_schedule_is_matched(monkeypatch, planting):
    for share in (0.15, 0.5):
        instance, schedule = planted(monkeypatch, 1, planting, share)
        result = lab.solve(instance, "bpga_plus", ["budget.schedules=5000"])
        assert result.makespan <= 1.05 * schedule.makespan
        slid = {id_: result.schedule.start[id_] + slack for id_, slack in result.floats.items()}
        assert lab.check(lab.Schedule(instance, slid)) == []


def test_justification_keeps_the_deadlines_and_the_makespan(monkeypatch):
    for seed in range(5):
        instance, schedule = planted(monkeypatch, seed, "random", 0.3)
        search = plain_search(project := Project.of(instance))
        search.decode(project.latest_finish.argsort())  # a shorter best schedule must not matter
        start = project.arrays_of(schedule)[0]
        for justified in search.justify([start, start]).start:
            assert lab.check(project.schedule(justified), schedule.makespan) == []


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize("backward", [False, True])
def test_a_pass_is_late_exactly_if_the_check_says_so(scheme, backward):
    are_late = []
    for seed in range(20):
        _, instance = drawn(seed, mixed=True)
        search = plain_search(project := Project.of(instance))
        lists = np.random.default_rng(seed).random((8, len(project))).argsort()
        made = search.decode(lists, scheme, backward, project.fitting_modes)
        for row in range(len(lists)):
            schedule = made.take(row).by_id()
            are_late.append(bool(lab.check(schedule)))
            assert faults_besides_deadlines(schedule) == []
            assert made.makespan[row] == schedule.makespan
            assert (made.lateness[row] > 0) == (made.cost[row] >= 1e100) == are_late[-1]
    assert 10 < sum(are_late) < len(are_late) - 10


def test_one_deadline_sets_no_limit_on_the_size():
    rows = [Activity(str(j), 1, {"crew": 1}) for j in range(2000)]
    rows[-1] = replace(rows[-1], deadline=1)
    result = lab.solve(Instance(rows, {"crew": 1}), "priority_rule", ["decoder=serial"])
    assert (result.schedule.start["1999"], result.status) == (0, "optimal")


def test_a_list_that_misses_a_deadline_is_not_decoded():
    rows = [Activity("a", 2, {"crew": 1}), Activity("b", 2, {"crew": 1}, deadline=2)]
    assert lab.decode(Instance(rows, {"crew": 1}), "ba").makespan == 4
    with pytest.raises(NoScheduleError, match="'b' finishes at 4, after its deadline 2"):
        lab.decode(Instance(rows, {"crew": 1}), "ab")


def test_a_backward_pass_takes_a_deadline_as_a_release_date():
    rows = [Activity(id_, 2, {"crew": 2}) for id_ in "ab"]
    rows.append(Activity("c", 2, {"crew": 2}, deadline=2))
    schedule = lab.decode(Instance(rows, {"crew": 3}), "cab", backward=True)
    assert schedule.start == {"c": 0, "a": 2, "b": 4}


def test_a_late_pass_that_a_left_shift_repairs_is_the_answer():
    class Waits:
        def run(self, search):
            search.decode([0], not_before=[5])

    result = lab.solve(Instance([Activity("a", 2, deadline=3)], {}), Waits())
    assert (result.schedule.start, result.schedules) == ({"a": 0}, 1)


@pytest.mark.parametrize("modes", [[Mode(2, {"crew": 1})], [Mode(2, {"crew": 1}), Mode(3)]])
def test_the_closest_schedule_keeps_the_maximum_lags(modes):
    rows = [
        Activity("a", **vars(modes[0])) if len(modes) == 1 else Activity("a", modes=modes),
        Activity("b", 2, {"crew": 1}, [Link("a", max_lag=0)], deadline=3),
        Activity("c", 1, {"crew": 1}),
    ]
    with pytest.raises(NoScheduleError, match="'b' finishes at 4, 1 period after") as caught:
        lab.solve(Instance(rows, {"crew": 1}), "cpsat", ["workers=1"])
    assert faults_besides_deadlines(caught.value.closest) == []


def test_a_long_list_of_missed_deadlines_is_cut_short():
    rows = [Activity(str(j), 2, deadline=1) for j in range(25)]
    with pytest.raises(NoScheduleError, match=r"(?s)misses 25 deadlines.*and 15 more") as caught:
        lab.solve(Instance(rows, {}))
    assert len(caught.value.missed) == 25


@pytest.mark.parametrize(
    ("plan", "words", "reason", "missed"),
    [
        (LATE_PLAN, "algorithm=cpsat", "proved by the exact solver", ["fence", 4, 5, 1]),
        (LATE_PLAN, "algorithm=bpga_plus budget.schedules=99", "not proved", ["fence", 4, 5, 1]),
        (LATE_PLAN.replace("deadline", "due"), "objective.deadline=2", "path", [None, 2, 6, 4]),
    ],
)
def test_the_files_of_a_late_plan_are_marked_and_fail_the_check(cli, plan, words, reason, missed):
    Path("plan.csv").write_text(plan)
    answer = cli("solve", "plan.csv", *words.split(), "workers=1", "--out", "out", "--json")
    assert answer.status == 2
    assert reason in answer.err
    assert f"after its deadline {missed[1]}" in answer.err
    record = json.loads(answer.out)
    assert record == json.loads(Path("out/schedule.json").read_text())
    assert record["status"] == ("unknown" if reason == "not proved" else "infeasible")
    assert [list(miss.values()) for miss in record["missed"]] == [missed]
    rows = csv.DictReader(Path("out/schedule.csv").read_text("utf-8-sig").splitlines())
    assert {row["warning"] for row in rows} == {"LATE: this schedule misses 1 deadline"}
    assert Path("out/gantt.png").exists()
    for name in ("out/schedule.csv", "out/schedule.json"):
        verdict = cli("check", "plan.csv", name)
        assert (verdict.status, "Not valid: 1 violation" in verdict.out) == (1, True)


def test_under_calendars_lateness_counts_in_working_days():
    rows = [Activity("weld", 6, {"Bob": 1}, deadline=date(2027, 3, 5))]
    calendars = {"Bob": lab.WorkCalendar("mon-thu")}
    instance = Instance(rows, {"Bob": 1}, start=date(2027, 3, 1), resource_calendars=calendars)
    with pytest.raises(NoScheduleError, match="2027-03-09, 2 working days after") as caught:
        lab.solve(instance)
    assert caught.value.missed[0].deadline_date == "2027-03-05"


def test_the_closest_schedule_keeps_the_actual_times():
    rows = [
        Activity(id_, 3, {"crew": 1}, deadline=time)
        for id_, time in {"a": 1, "b": 6, "c": 8}.items()
    ]
    instance = Instance(rows, {"crew": 1}).with_progress(
        {"a": lab.Progress(start=1, remaining=2)}, 2
    )
    with pytest.raises(NoScheduleError) as caught:
        lab.solve(instance, overrides=["budget.schedules=200"])
    assert caught.value.closest.start["a"] == 1
    assert {miss.id: miss.late_by for miss in caught.value.missed} == {"b": 1, "c": 2}


def test_the_chart_of_a_late_schedule_says_so():
    schedule = lab.Schedule(Instance([Activity("a", 3, deadline=4)], {}), {"a": 3})
    title = lab.plot(schedule, deadline=5).axes[0].get_title("right")
    assert title.strip() == "LATE: misses 2 deadlines, by up to 2 periods"


def test_a_sweep_keeps_a_late_instance_as_a_row_without_a_schedule(store):
    Path("set").mkdir()
    Path("set/late.csv").write_text(LATE_PLAN)
    Path("set/long.csv").write_text("id,duration,predecessors\na,9,\n")
    Path("set/fine.csv").write_text(LATE_PLAN.replace("1,4", "1,5"))
    words = "dataset=files dataset.path=set algorithm=bpga_plus budget.schedules=99 workers=1"
    lab.run(*words.split(), "objective.deadline=8")
    table = pd.read_csv(next(Path("outputs").rglob("results.csv"))).set_index("instance")
    assert dict(table["status"]) == {"fine": "optimal", "late": "unknown", "long": "infeasible"}
    assert table["makespan"].dropna().to_dict() == {"fine": 6}
