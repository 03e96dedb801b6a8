"""Left-justifying and float, against the independent check."""

import numpy as np
import pytest
from calendar_reference import Week, drawn_case
from reference import random_instance

from rcpsp_lab import Activity, Instance, Schedule, check, decode
from rcpsp_lab.decoding.shifting import floats, left_justified


def moved(schedule, id_, time):
    return Schedule(schedule.instance, {**schedule.start, id_: time})


def loose_schedule(seed):
    """Each activity in turn at a random feasible time."""
    instance = random_instance(seed, lags=(-4, -1, 0, 2) * (seed % 2), changes=5 * (seed % 3 == 0))
    rng, schedule = np.random.default_rng(seed), Schedule(instance, {})
    for id_ in (instance.ids[j] for j in instance.order):
        time = int(rng.integers(30))
        while not all("no start time" in fault for fault in check(moved(schedule, id_, time))):
            time += 3
        schedule = moved(schedule, id_, time)
    return schedule


@pytest.mark.parametrize("seed", range(24))
def test_nothing_can_start_earlier_in_a_left_justified_schedule(seed):
    loose = loose_schedule(seed)
    tight = left_justified(loose)
    assert check(tight) == []
    for id_, start in tight.start.items():
        assert start <= loose.start[id_]
        assert all(check(moved(tight, id_, time)) for time in range(start))


@pytest.mark.parametrize("seed", range(24))
def test_all_float_can_be_used_at_once_and_none_is_left_then(seed):
    schedule = loose_schedule(seed)
    slack = floats(schedule)
    late = Schedule(schedule.instance, {j: t + slack[j] for j, t in schedule.start.items()})
    assert (check(late), late.makespan) == ([], schedule.makespan)
    assert min(slack.values()) == 0
    for id_, start in late.start.items():
        later = moved(late, id_, start + 1)
        assert check(later) or later.makespan > late.makespan


def test_float_is_the_critical_path_methods_unless_a_resource_is_in_the_way():
    def slack(cranes):
        rows = [
            Activity("long", 9),
            Activity("a", 2, {"crane": 1}),
            Activity("b", 3, {"crane": 1}),
            Activity("c", 1, predecessors=["b"]),
        ]
        return floats(decode(Instance(rows, {"crane": cranes}), ["long", "a", "b", "c"]))

    assert slack(2) == {"long": 0, "a": 7, "b": 5, "c": 5}
    assert slack(1) == {"long": 0, "a": 3, "b": 3, "c": 3}


def test_an_activity_that_could_wait_out_a_shutdown_is_not_critical():
    rows = [Activity("lift", 5, {"crane": 1}), Activity("long", 30)]
    instance = Instance(rows, {"crane": 1}, capacities_from={5: {"crane": 0}, 25: {"crane": 1}})
    assert floats(Schedule(instance, {"lift": 0, "long": 0})) == {"lift": 25, "long": 0}


def test_two_activities_that_compete_for_one_gap_both_have_its_float():
    rows = [Activity("a", 1, {"crane": 1}), Activity("b", 1, {"crane": 1}), Activity("long", 10)]
    instance = Instance(rows, {"crane": 2}, capacities_from={1: {"crane": 0}, 9: {"crane": 1}})
    assert floats(Schedule(instance, {"a": 0, "b": 0, "long": 0})) == {"a": 9, "b": 9, "long": 0}


def latest_starts(case, placed):
    """Each activity's latest start in all the schedules with this end in which none is earlier."""
    end, schedules = case.end(placed), [{}]
    for j in placed:
        schedules = [
            longer
            for shorter in schedules
            for start in range(placed[j][1], end + 1)
            if case.fits(j, longer := shorter | {j: (0, start)}) and case.end(longer) <= end
        ]
    return {j: max(schedule[j][1] for schedule in schedules) for j in placed}


@pytest.mark.parametrize("has_calendars", [False, True])
@pytest.mark.parametrize("seed", range(1, 30, 2))  # these have changing capacity
def test_just_those_activities_are_critical_that_no_schedule_delays(seed, has_calendars):
    case = drawn_case(seed, size=5)
    for task in case.tasks:
        ((duration, demands),) = task.modes
        task.modes = [(duration or 1, {"A": 1} | demands)]
        if not has_calendars:
            task.calendar, task.links = None, [(*link[:3], None) for link in task.links]
    if not has_calendars:
        case.project, case.resources = Week("mon-sun"), dict.fromkeys(case.resources)
    placed = case.serial(range(5))
    slack = floats(Schedule(case.instance(), case.starts(placed)))
    for j, latest in latest_starts(case, placed).items():
        start = placed[j][1]
        assert (slack[str(j)] == 0) == (latest == start)
        assert slack[str(j)] <= max(1, case.working_time(start, latest))
