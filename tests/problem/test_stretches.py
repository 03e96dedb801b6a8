"""Activities that hold a resource for only a part of their duration."""

import random
from collections import Counter
from datetime import date

import pytest

from rcpsp_lab import Activity, InputError, Instance, Schedule, WorkCalendar, check, decode, solve

MONDAY = date(2027, 3, 1)
WEEKS = {"mon-fri": range(5), "mon-thu": range(4), "wed-sun": range(2, 7)}


def drawn(seed):
    """Five unlinked activities on one crane, each with the periods of its work that need it."""
    rng, activities, needs = random.Random(seed), [], {}
    for id_ in "abcde":
        duration, week = rng.randint(1, 7), rng.choice(list(WEEKS))
        needed = sorted(rng.sample(range(duration), rng.randint(1, duration)))
        stretches = {"crane": [(period, period + 1, 1) for period in needed]}
        calendar = WorkCalendar(week)
        activities.append(
            Activity(id_, duration, {"crane": 1}, calendar=calendar, stretches=stretches)
        )
        needs[id_] = week, needed
    return Instance(activities, {"crane": 1}, start=MONDAY), needs


def crane_days(start, week, needed):
    working_days = [day for day in range(start, start + 30) if day % 7 in WEEKS[week]]
    return [working_days[period] for period in needed]


def is_overloaded(starts, needs):
    days = Counter(day for id_ in starts for day in crane_days(starts[id_], *needs[id_]))
    return max(days.values()) > 1


@pytest.mark.parametrize("seed", range(20))
def test_a_pass_and_the_check_agree_with_a_count_of_days(seed):
    instance, needs = drawn(seed)
    starts = {}
    for id_, (week, _) in needs.items():
        days = (day for day in range(200) if day % 7 in WEEKS[week])
        starts[id_] = next(day for day in days if not is_overloaded(starts | {id_: day}, needs))
    assert decode(instance, "abcde").start == starts
    assert not is_overloaded(decode(instance, "abcde", backward=True).start, needs)
    for day in (day for day in range(14) if day % 7 in WEEKS[needs["e"][0]]):
        moved = starts | {"e": day}
        assert bool(check(Schedule(instance, moved))) == is_overloaded(moved, needs)


def test_the_bound_counts_only_the_stretches():
    lifts = [Activity(id_, 4, {"crane": 1}, stretches={"crane": [(0, 1, 1)]}) for id_ in "ab"]
    result = solve(Instance(lifts, {"crane": 1}, start=MONDAY), "priority_rule")
    assert (result.makespan, result.lower_bound) == (5, 4)


@pytest.mark.parametrize(
    "stated", [[], [(1, 1, 1)], [(0, 5, 1)], [(2, 3, 1), (0, 1, 1)], [(0, 1, 2)]]
)
def test_wrong_stretches_are_refused(stated):
    with pytest.raises(InputError, match="activity 'a': the stretches of 'c'"):
        Instance([Activity("a", 4, {"c": 1}, stretches={"c": stated})], {"c": 1}, start=MONDAY)
