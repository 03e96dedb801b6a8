"""What the second release gave for a seed, with every kind of method on every kind of project."""

import csv
from pathlib import Path

import pytest

from rcpsp_lab import generate, solve

KINDS = {
    "classic": {},
    "lags": {"lag_share": 0.3},
    "shortages": {"shortages": 3},
    "modes": {"modes": 3, "budgets": 2},
    "all": {"lag_share": 0.3, "shortages": 3, "modes": 3, "budgets": 2},
}
_, *ROWS = csv.reader(Path(__file__).with_name("seeded.csv").read_text().splitlines())
# Lags alone and shortages alone each compile kernels that few other tests need.
SLOW = {"lags": pytest.mark.slow, "shortages": pytest.mark.slow}
CASES = [pytest.param(*row, marks=SLOW.get(row[0], ())) for row in ROWS]


@pytest.mark.filterwarnings("ignore::rcpsp_lab.support.errors.InputWarning")
@pytest.mark.parametrize(("kind", "overrides", "schedules", "found_after", "makespan"), CASES)
def test_a_seed_gives_the_released_result(kind, overrides, schedules, found_after, makespan):
    result = solve(generate(60, 4, 1.5, 1.0, 0.2, seed=1, **KINDS[kind]), overrides=overrides)
    assert result.schedules == int(schedules)
    assert result.trace[-1] == (int(found_after), int(makespan))
