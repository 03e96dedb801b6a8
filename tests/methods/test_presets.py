import hashlib

import pytest
from reference import random_instance
from support import BASELINES, GENETIC, HARD, OPTIONS, compose, needs_public_sets, populated

from rcpsp_lab import Activity, InputError, Instance, check, generate
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import public_set
from rcpsp_lab.decoding.schemes import parallel, parameterized, serial, timed, windowed
from rcpsp_lab.methods.genetic.protocols import SLOTS
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.solver import solve

# Each of these is a variant of another preset.
VARIANTS = {"am2", "cfa1", "cfau", "gaps_2003", "project_ga", "sampling_random"}
ALIKE_UNDER_THE_MAKESPAN = [
    {"makespan", "objective"},
    {"forward", "mixed"},
    {"none", "local_search"},
    {"lft_biased", "rule_search"},  # in a small project
]
LIST_DECODERS = [each for each in OPTIONS["decoder"] if each != "timed"]


@pytest.fixture
def passes(monkeypatch):
    """Record the schedules that each kernel call builds, and how many activities it places."""
    built, windowed_scheme = [], windowed.windowed_scheme

    def partial(*args):
        rows, start, makespan, placed = windowed_scheme(*args)
        built.append((start.tobytes(), placed.max(initial=0)))
        return rows, start, makespan, placed

    monkeypatch.setattr(windowed, "windowed_scheme", partial)
    for module in (serial, parallel, parameterized, timed):
        real = getattr(module, name := f"{module.__name__.rpartition('.')[2]}_scheme")

        def watched(*args, scheme=real):
            start, *_ = made = scheme(*args)
            built.append((start.tobytes(), start.size))
            return made

        monkeypatch.setattr(module, name, watched)
    return built


@pytest.mark.parametrize("preset", sorted(set(GENETIC) - VARIANTS - {"nsga2"}))
@pytest.mark.slow
def test_every_swap_is_refused_with_a_reason_or_runs_and_changes_the_search(preset, passes):
    def history(config):
        passes.clear()
        result = solve(HARD, config.solver, Budget(schedules=1501), 1)
        built, placed = zip(*passes, strict=True)
        assert (check(result.schedule), result.schedules) == ([], 1501)
        assert 1500 * 30 < sum(placed) <= 1501 * 30
        return hashlib.sha256(b"".join(built)).digest()

    base = compose(f"algorithm={preset} population.size=30")
    usual = history(base)
    for group in set(SLOTS) & set(OPTIONS) - {"modes"}:
        for option in set(OPTIONS[group]) - {base.choices[group]}:
            try:
                swapped = compose(f"algorithm={preset} population.size=30 {group}={option}")
            except InputError as error:
                assert "does not fit: " in str(error)
                assert "What would fit: " in str(error)
            else:
                pair = {option, base.choices[group]}
                is_alike = pair in ALIKE_UNDER_THE_MAKESPAN
                is_alike |= preset == "sampling_lft" and group == "fitness"  # nothing is selected
                assert (history(swapped) == usual) == is_alike, f"{group}={option} is ignored"


@pytest.mark.parametrize("preset", GENETIC)
def test_odd_instances_and_tiny_limits(preset):
    instances = [random_instance(seed) for seed in range(12)] + [
        Instance([Activity("only", 0)], {})
    ]
    for size in (2, 3):
        solver = compose(f"algorithm={preset} population.size={size}").solver
        for instance in instances:
            for limit in (1, 2, 57):
                assert 1 <= solve(instance, solver, Budget(schedules=limit), 1).schedules <= limit


@pytest.mark.parametrize("preset", GENETIC + BASELINES)
def test_a_run_is_the_beginning_of_a_longer_one_unless_a_part_uses_the_budget(preset):
    solver = compose(f"algorithm={preset}").solver
    short, long = (solve(HARD, solver, Budget(schedules=limit), 3).trace for limit in (700, 4000))
    assert solver.uses_budget == preset.startswith(
        ("annealing", "bpga", "hartmann_ga", "project", "timing")
    )
    assert solver.uses_budget or short == tuple(point for point in long if point[0] <= 700)


@pytest.mark.parametrize("decoder", LIST_DECODERS)
def test_only_a_windowed_decoder_uses_the_budget(decoder):
    solver = compose(f"decoder={decoder} replacement=best_of_both population.size=9").solver
    assert solver.uses_budget == decoder.startswith("windowed")


@pytest.mark.parametrize("decoder", [each for each in LIST_DECODERS if "windowed" not in each])
@pytest.mark.parametrize("improvement", ["none", "fbi"])
def test_a_point_on_a_trace_equals_a_separate_run_wherever_a_report_reads_one(decoder, improvement):
    line = f"decoder={decoder} improvement={improvement} replacement=best_of_both population.size=9"
    solver = compose(line).solver
    trace = solve(HARD, solver, Budget(schedules=400), 1).trace
    separate = {count: solve(HARD, solver, Budget(schedules=count), 1) for count, _ in trace}
    assert len(separate) > 1
    assert {count: result.makespan for count, result in separate.items()} == dict(trace)


def test_a_ga_logs_the_fitness_and_the_diversity_of_its_population():
    search, population = populated("algorithm=cfa", size=100)
    curves = solve(HARD, search.algorithm, Budget(schedules=3000), 1).curves
    first = [points[0] for points in curves.values()]
    expected = population.fitness.min(), population.fitness.mean(), population.start.std(0).mean()
    assert first == [(100, pytest.approx(value)) for value in expected]
    assert curves["population_diversity"][-1][1] < expected[2] / 2


def test_the_first_limit_that_is_reached_ends_the_search():
    solver = compose("algorithm=cfa").solver
    assert solve(HARD, solver, Budget(schedules=250, generations=9), 1).schedules == 250
    assert solve(HARD, solver, Budget(schedules=9999, generations=3), 1).schedules == 300
    assert solve(HARD, solver, Budget(schedules=10**9, seconds=1e-9), 1).schedules == 100


def test_a_search_stops_at_its_own_lower_bound():
    result = solve(generate(resource_strength=1), compose("").solver, Budget(schedules=10**6), 1)
    assert (result.makespan, result.schedules) == (result.lower_bound, 150)


@needs_public_sets
@pytest.mark.parametrize(
    ("preset", "most"), [("gaps", 0.35), ("bpga", 0.10), ("hartmann_ga", 0.40), ("bpga_plus", 0.03)]
)
def test_quality_on_all_of_j30_at_5000_schedules(preset, most):
    j30, solver = public_set(PUBLIC_SETS["j30"]), compose(f"algorithm={preset}").solver
    ratios = [
        solve(i, solver, Budget(schedules=5000), 1).makespan / j30.known[i.name].best
        for i in j30.instances
    ]
    assert min(ratios) == 1
    assert 100 * (sum(ratios) / len(ratios) - 1) <= most
