"""Test multi-mode projects and non-renewable resources."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest
from reference import Naive
from support import BASELINES, GENETIC, compose, plain_search, runs_in, schedules, searching

from rcpsp_lab import (
    Activity,
    InputError,
    Instance,
    Link,
    Mode,
    NoModesError,
    Project,
    Schedule,
    check,
    decode,
    generate,
    solve,
)
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.schedules import Decisions
from rcpsp_lab.decoding.schemes.memory import Memory
from rcpsp_lab.decoding.schemes.parallel import PARALLEL
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, Windows, Workspace
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.methods.genetic.parts.modes import PricedRepair, RandomRepair
from rcpsp_lab.problem.bounds import lower_bound

TIGHT = generate(20, 2, 1.5, 1.0, 0.3, seed=2, modes=3, budgets=2, budget_strength=0.4)
SMALL = ["budget.schedules=400"]


def tiny(seed, activities=4, extended=True):
    """Draw a project with infeasible, zero-length and dominated modes, and random budgets."""
    rng = random.Random(seed)

    def mode():
        amounts = {"crew": rng.randint(0, 4), "cash": rng.randint(0, 4), "fuel": rng.randint(0, 4)}
        return Mode(rng.choice((0, 1, 2, 3, 5)), amounts)

    def link(i):
        return (
            Link(str(i), rng.choice(["FS", "SS", "FF", "SF"]), rng.randint(-2, 2))
            if extended
            else str(i)
        )

    rows = [
        Activity(
            str(j),
            predecessors=[
                link(i) for i in [*range(j), *range(j)] if rng.random() < 1.2 / activities
            ],
            modes=[Mode(3, {"crew": 1, "cash": 3}), *(mode() for _ in range(rng.randint(0, 2)))],
        )
        for j in range(activities)
    ]
    budgets = {
        "cash": rng.randint(2 * activities, 3 * activities),
        "fuel": rng.randint(0, 2 * activities),
    }
    changes = {2: {"crew": 1}, 4: {"crew": 3}} if extended else None
    return Instance(rows, {"crew": 3}, capacities_from=changes, budgets=budgets)


def choices_of(instance):
    """List all mode assignments that can run and are within the budgets."""
    modes = instance.modes
    everything = map(np.array, itertools.product(*map(range, modes.counts)))
    within = [each for each in everything if (modes.spent(each) <= modes.budgets).all()]
    return [each for each in within if instance.in_modes(each).demands.max() <= 3]


@pytest.mark.parametrize("seed", range(40))
def test_reduction_and_cp_sat_keep_the_optimum_of_trying_every_choice(seed):
    instance = tiny(seed)
    optima = [solve(instance.in_modes(each), "cpsat").makespan for each in choices_of(instance)]
    if optima:
        assert lower_bound(instance) <= solve(instance, "cpsat").makespan == min(optima)
    else:
        with pytest.raises(NoModesError, match="that is proved") as caught:
            solve(instance)
        assert caught.value.proved


def test_reduction_drops_what_cannot_run_is_dominated_or_cannot_bind():
    modes = [
        Mode(1, {"crew": 3}),
        Mode(2, {"cash": 9}),
        Mode(3, {"cash": 4, "fuel": 1}),
        Mode(4, {"cash": 5}),
        Mode(5, {"cash": 1}),
    ]
    rows = [Activity("a", modes=modes), Activity("b", modes=[Mode(1, {"cash": 4}), Mode(2)])]
    left = Instance(rows, {"crew": 2}, budgets={"cash": 6, "fuel": 7}).reduced.modes
    assert (left.numbers.tolist(), left.budgets.tolist()) == ([[3, 5], [1, 2]], [6])


@pytest.mark.parametrize(("budget", "exists"), [(12, True), (11, False)])
def test_a_choice_that_no_weighting_finds_is_found_or_refuted_exactly(budget, exists):
    """The amounts split into 12 and 12, but not into 11 and 13."""
    rows = [
        Activity(str(j), modes=[Mode(1, {"a": n}), Mode(1, {"b": n})])
        for j, n in enumerate((6, 6, 4, 4, 2, 2))
    ]
    instance = Instance(rows, {}, budgets={"a": budget, "b": 24 - budget})
    if exists:
        assert check(solve(instance, "bpga_plus", SMALL).schedule) == []
    else:
        with pytest.raises(NoModesError, match="that is proved"):
            solve(instance)


@pytest.mark.parametrize("extended", [False, True], ids=["plain", "extended"])
def test_each_scheme_equals_the_naive_one_on_the_project_that_the_modes_leave(extended):
    rng, backward, tried = np.random.default_rng(0), np.array([False, False, True, True, False]), 0
    for instance in (tiny(seed, 7, extended) for seed in range(25)):
        if not choices_of(instance):
            continue
        project, tried = Project.of(instance, allow_vector=not extended), tried + 1
        n, search = len(project), plain_search(project)
        search.incumbent.to_beat = 0  # so that the deadline stays where it is
        run = search.scheduler.run
        lists = np.array([rng.permutation(n)] * 5, ACTIVITY)
        modes = (rng.random((5, n)) * project.modes.counts).astype(np.uint8)
        modes[1, 1:] = modes[0, 1:]  # a pass that may resume the one before
        same = np.zeros(5, np.int64)
        windows = Windows(
            same,
            same + n - 1,
            same + n - 1,
            np.zeros((5, n), project.network.duration.dtype),
            np.full((2, n), 999),
        )
        made = {
            "serial": [
                run(SERIAL, lists, backward, Decisions(modes)),
                run(
                    WindowedScheme(
                        Memory.of(project.network, 2, True), Workspace.of(project.network), windows
                    ),
                    lists,
                    backward,
                    Decisions(modes),
                ),
            ],
            "parallel": [run(PARALLEL, lists, backward, Decisions(modes))],
        }
        for (scheme, results), row in itertools.product(made.items(), range(5)):
            naive = Naive(project, backward[row])
            naive.duration = project.modes.durations[range(n), modes[row]].tolist()
            naive.demand = project.modes.demands[range(n), modes[row]].tolist()
            expected = getattr(naive, scheme)(lists[row].tolist())
            assert all(each.start[row].tolist() == expected for each in results)
    assert tried > 10


@pytest.mark.parametrize(
    "line", [*GENETIC, "bpga modes=random decoder=packing", "gaps improvement=fbi"]
)
def test_every_ga_gives_a_feasible_schedule(line):
    preset, *words = line.split()
    result = solve(TIGHT, preset, [*SMALL, *words])
    assert check(result.schedule) == []
    assert result.trace[-1][1] == result.makespan < result.trace[0][1]


@pytest.mark.parametrize("preset", BASELINES)
def test_a_method_that_chooses_no_modes_refuses(preset):
    with pytest.raises(
        InputError, match=r"has several modes, .* not support; take algorithm=bpga_plus"
    ):
        solve(TIGHT, preset)


def test_the_priced_repair_beats_the_random_one():
    instances = [generate(20, 2, 1.5, 1.0, 0.3, seed, modes=3, budgets=2) for seed in range(12)]
    priced, at_random = (
        sum(solve(each, "bpga_plus", [*SMALL, f"modes={name}"]).makespan for each in instances)
        for name in ("priced", "random")
    )
    assert priced < at_random


def test_screening_choices_by_their_bound_gives_shorter_schedules():
    instances = [generate(20, 2, 1.5, 1.0, 0.6, seed, modes=3, budgets=2) for seed in range(30)]
    screened, priced = (
        sum(
            solve(each, "bpga_plus", ["budget.schedules=200", *words]).makespan
            for each in instances
        )
        for words in ([], ["modes=priced"])
    )
    assert screened < priced


@pytest.mark.parametrize(
    ("defaults", "expected"),
    [("bpga_plus", PricedRepair(tries=4)), ("bpga_plus, override /modes: random", RandomRepair())],
)
def test_a_preset_on_bpga_plus_is_screened_unless_it_names_its_modes(defaults, expected):
    Path("mine/algorithm").mkdir(parents=True)
    Path("mine/algorithm/own.yaml").write_text(f"# @package _global_\ndefaults: [{defaults}]\n")
    assert Composer(Options(["mine"])).compose({"algorithm": "own"}).solver.modes == expected


def test_a_stored_configuration_without_modes_means_the_priced_option():
    assert compose("modes=priced").solver.modes == compose("").solver.modes == PricedRepair()
    assert compose("modes.noise=0.1").solver.modes == PricedRepair(noise=0.1)


@pytest.mark.parametrize(
    ("modes", "faults"),
    [
        ({"a": 2}, []),
        ({"a": 1}, ["the modes take 9 of 'cash', whose budget is 5"]),
        ({"a": 3}, ["activity 'b' starts at 2, before its predecessor 'a' finishes at 3"]),
        ({"a": 4}, ["activity 'a' has no mode 4"]),
        ({}, ["activity 'a' is given no mode"]),
    ],
)
def test_check_knows_modes_and_budgets(modes, faults):
    rows = [
        Activity("a", modes=[Mode(1, {"cash": 9}), Mode(2, {"cash": 5}), Mode(3)]),
        Activity("b", 1, {}, ["a"]),
    ]
    instance = Instance(rows, {}, budgets={"cash": 5})
    assert check(Schedule(instance, {"a": 0, "b": 2}, modes)) == faults
    assert decode(instance, "ab", modes={"a": 3}).makespan == 4


def test_a_users_method_chooses_modes_and_is_told_of_each_mistake():
    search = searching("algorithm=annealing", TIGHT)
    order, fitting = np.arange(search.activities), search.project.fitting_modes
    made = search.decode(order, modes=fitting)
    assert search.justify(made.start, modes=made.modes).makespan <= made.makespan
    assert search.submit(made.start, modes=fitting).makespan == made.makespan
    for modes, message in [
        (None, "needs modes="),
        (0 * fitting, "takes .* of budget"),
        (fitting + 3, "are 0 to"),
    ]:
        with pytest.raises(InputError, match=message):
            search.decode(order, modes=modes)


def test_a_users_parts_get_modes_and_are_checked():
    class Always:
        def __init__(self, factor):
            self.factor = factor

        def draw(self, search, count):
            return np.tile(search.project.fitting_modes * self.factor, (count, 1))

        def breed(self, search, children, parents):
            return parents.population.modes[parents.first]

    class UserDecoder:
        def decode(self, search, lists, chromosomes):
            return search.decode(lists, backward=chromosomes.backward, modes=chromosomes.modes)

    found = solve(TIGHT, "bpga", SMALL, parts={"modes": Always(1), "decoder": UserDecoder()})
    project = Project.of(TIGHT)
    assert found.schedule.mode == project.schedule(project.durations, project.fitting_modes).mode
    with pytest.raises(InputError, match=r"Always\.draw: a choice of modes takes"):
        solve(TIGHT, "bpga", SMALL, parts={"modes": Always(0)})


def table(cash):
    rows = "id,mode,duration,predecessors,crew,cash\na,1,2,,2,9\na,2,4,,1,3\nb,1,3,a,1,2\n"
    return f"{rows}capacity,,,,2,\nbudget,,,,,{cash}\n"


def test_a_run_names_the_instances_without_a_schedule_and_its_modes_can_be_imported(cli, store):
    Path("set").mkdir()
    for name, cash in {"rich": 11, "poor": 5, "broke": 4}.items():
        Path(f"set/{name}.csv").write_text(table(cash))
    words = "dataset=files", "dataset.path=set", "budget.schedules=50"
    answer = cli("run", "algorithm=bpga_plus", *words, "output_dir=out")
    assert "set (the 2 of 3 with a schedule)" in answer.out
    assert "broke gets no schedule" in answer.err
    found = {each["instance"]: (each["makespan"], each["mode"]["a"]) for each in schedules("out")}
    assert found == {"poor": (7, 2), "rich": (5, 1)}
    assert Path("out/no_schedule.csv").read_text().splitlines()[1].startswith("broke,True")

    assert cli("import", "out/schedules.jsonl", "--name", "copy", *words).status == 0
    ours, copy = (run.data.metrics for run in runs_in())
    assert ours["share_no_schedule"] == ours["share_proved_infeasible"] == pytest.approx(1 / 3)
    assert ours["deviation_critical_path"] == copy["deviation_critical_path"] == 20
