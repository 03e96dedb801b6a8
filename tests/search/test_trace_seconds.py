"""The CPU seconds at each improvement, as every kind of method reports them."""

import time
from itertools import pairwise

import numba
import numpy as np
import pytest

from rcpsp_lab import generate, solve
from rcpsp_lab.search.budget_tracker import BudgetTracker

HARD = generate(30, 4, 1.5, 1.0, 0.2, seed=1)
WORK = 0.05  # CPU seconds


def assert_timed(result):
    assert len(result.trace_seconds) == len(result.trace)
    assert all(a <= b for a, b in pairwise([0, *result.trace_seconds, result.cpu_seconds]))


@pytest.mark.parametrize(
    ("preset", "words"),
    [
        ("bpga", []),
        ("tabu", []),
        ("bpga", ["objective=levelling"]),
        ("policy_search", ["durations=u1"]),
    ],
)
def test_each_improvement_has_its_time(preset, words):
    assert_timed(solve(HARD, preset, ["budget.schedules=300", *words]))


class Slow:
    """Works before each of three schedules that it submits at no cost, and compiles in between."""

    def run(self, search):
        start = np.cumsum(search.project.durations) - search.project.durations
        for delay in (2, 1, 0):
            end = time.process_time() + WORK
            while time.process_time() < end:
                pass
            began = time.process_time()
            numba.njit(lambda x: x + 1)(1)
            self.compiling += time.process_time() - began
            search.submit(start + delay, schedules=0)


def test_a_users_method_is_timed_without_its_compilation():
    method = Slow()
    method.compiling = 0
    began = time.process_time()
    result = solve(HARD, method, ["budget.schedules=5"])
    assert_timed(result)
    assert (np.diff([0, *result.trace_seconds[:3]]) >= WORK).all()
    assert result.trace_seconds[2] < time.process_time() - began - method.compiling / 2


@pytest.mark.parametrize("words", [["cpsat"], ["bpga_plus_cpsat", "solver.schedules=1"]])
def test_cp_sat_reports_the_schedules_before_its_last(words):
    instance = generate(20, 3, 1.5, 1.0, 0.2, seed=1)
    result = solve(instance, words[0], [*words[1:], "budget.seconds=600", "workers=1"])
    assert_timed(result)
    assert len(result.trace) > 2
    assert all(a[1] > b[1] for a, b in pairwise(result.trace))
    assert all(a < b for a, b in pairwise(result.trace_seconds))


@pytest.mark.parametrize("preset", ["bpga", "tabu"])
def test_the_clock_is_read_only_at_improvements(preset, monkeypatch):
    readings = []
    monkeypatch.setattr(BudgetTracker, "cpu_seconds", property(lambda _: readings.append(0) or 0))
    result = solve(HARD, preset, ["budget.schedules=1000"])
    assert 0 < len(readings) <= len(result.trace)
