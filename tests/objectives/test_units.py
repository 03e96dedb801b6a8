"""Weights, rates and deadlines count in the largest unit of the durations, whatever a period is."""

import pickle
from datetime import date
from fractions import Fraction

import pytest

from rcpsp_lab import Activity, Instance, solve
from rcpsp_lab.support.calendars import HOUR, WorkingTime

WEEK = (((8 * HOUR, 16 * HOUR),),) * 5 + ((),) * 2
METHODS = {"bpga_plus": "budget.schedules=300", "cpsat": "budget.seconds=20"}


def project(day, working=None):
    """The same three tasks, with so many periods to a day. The first is overdue at the start."""
    rows = [
        Activity("a", int(2 * day), {"crew": 2}, due=int(-2 * day), weight=3, cash_flow=900),
        Activity("b", int(4 * day), {"crew": 1}, ["a"], due=int(4 * day), cash_flow=-500),
        Activity("c", int(2 * day), {"crew": 1}, due=int(8 * day), earliness_weight=2),
    ]
    return Instance(rows, {"crew": 3}).as_read(working, periods_per_unit=day)


@pytest.mark.parametrize("algorithm", METHODS)
@pytest.mark.parametrize("day", [1, Fraction(15, 2)])
@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("tardiness", 3 * 4 + 2),
        ("earliness_tardiness", 3 * 4 + 2),
        ("npv", 900 * 0.980198673 - 500 * 0.923116346),  # discounted by 2 and by 8 days
        ("levelling", 2 * 2**2 + 4 + 2),
    ],
)
def test_values_do_not_depend_on_the_length_of_a_period(objective, value, day, algorithm):
    words = [f"objective={objective}", "objective.deadline=8", METHODS[algorithm], "workers=1"]
    result = solve(project(day), algorithm, words)
    assert result.value == pytest.approx(value)
    assert result.deadline == 8 * day
    assert result.bound >= result.value if objective == "npv" else result.bound <= result.value


@pytest.mark.parametrize(("deadline", "hours"), [("6.5", 52), ("2027-03-09", 56)])
def test_a_deadline_may_be_part_of_a_unit_or_a_date(deadline, hours):
    instance = project(8, WorkingTime(date(2027, 3, 1), WEEK, HOUR))
    assert solve(instance, "priority_rule", [f"objective.deadline={deadline}"]).deadline == hours


def test_the_unit_is_pickled_and_is_part_of_the_digest():
    instance = project(8)
    assert pickle.loads(pickle.dumps(instance)).periods_per_unit == 8
    assert instance.digest != instance.as_read(None).digest
    assert instance.constraints_digest == instance.as_read(None).constraints_digest


def test_a_due_date_before_the_start_counts_working_days():
    working = WorkingTime(date(2027, 3, 1), WEEK, 8 * HOUR)
    assert [working.due(date(2027, 2, day)) for day in (25, 26, 28)] == [-1, 0, 0]
