"""Left-justifying and float, against the independent check."""

import numpy as np
import pytest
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
