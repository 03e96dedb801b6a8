import pytest
from support import compose

from rcpsp_lab import InputError, generate, solve

KINDS = {
    "plain": {},
    "lags and changing capacity": {"lag_share": 0.5, "shortages": 4},
    "modes": {"modes": 3, "budgets": 2},
}


@pytest.mark.parametrize("kind", KINDS)
def test_cp_sat_proves_what_the_ga_alone_cannot(kind):
    instance = generate(15, 3, 1.5, 1.0, 0.2, seed=3, **KINDS[kind])
    alone = solve(instance, "bpga_plus", ["budget.schedules=40"])
    both = solve(instance, "bpga_plus_cpsat", ["solver.schedules=40", "budget.seconds=600"])
    optimum = solve(instance, "cpsat", ["budget.seconds=600"]).makespan
    assert alone.lower_bound < optimum == both.lower_bound == both.makespan
    assert both.schedules == 40


def test_its_first_half_is_bpga_plus():
    instance = generate(120, 4, 1.5, 1.0, 0.2)
    alone = solve(instance, "bpga_plus", ["budget.schedules=500"])
    one_seed = "workers=1"  # more would race other seeds, and give the winner's trace
    both = solve(
        instance, "bpga_plus_cpsat", ["solver.schedules=500", "budget.seconds=2", one_seed]
    )
    assert both.trace[: len(alone.trace) - 1] == alone.trace[:-1]
    assert both.makespan <= alone.makespan


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("budget.schedules=5", "takes only budget.seconds"),
        ("solver.threads=0", "solver.threads=0: it should be greater"),
        ("solver.schedules=0", "solver.schedules=0: it should be greater"),
    ],
)
def test_what_it_cannot_do_is_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        compose(f"algorithm=bpga_plus_cpsat {line}")
