"""Test each GA part against its definition, and against the papers' worked examples."""

import numpy as np
import pytest
from support import CASES, HARD, compose, populated, searching

from rcpsp_lab import (
    Activity,
    Chromosomes,
    Instance,
    Parents,
    Schedule,
    check,
    read_instance,
    solve,
)
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.parallel import PARALLEL
from rcpsp_lab.methods.genetic.parts.crossover import mix, splice
from rcpsp_lab.methods.genetic.parts.fitness import ModifiedMakespan
from rcpsp_lab.methods.genetic.population import Population


def scored(fitness, genes=None):
    fitness = np.array(fitness, float)
    genes = fitness[:, None] if genes is None else genes
    return Population(genes, np.zeros(len(fitness), bool), genes, fitness.astype(int), fitness)


def respect_precedence(search, lists):
    place = np.argsort(lists, axis=1)
    number = {j: index for index, j in enumerate(search.project.kept)}
    arcs = [(number[i], number[j]) for i, j in HARD.arcs if i in number and j in number]
    return all((place[:, i] < place[:, j]).all() for i, j in arcs)


@pytest.mark.parametrize(("reach", "expected"), [(0, 15), (1, 15.867), (2, 15.7)])
def test_modified_makespan_of_the_example_in_the_2009_paper(reach, expected):
    rows = [Activity(str(j), 1, predecessors=[str(j - 2)] if j > 2 else []) for j in range(1, 7)]
    search, finish = searching("", Instance(rows, {})), np.array([[3, 4, 10, 6, 11, 15]])
    fitness = ModifiedMakespan(reach).score(
        search, Schedules(finish - 1, np.array([15])), np.array([False])
    )
    assert fitness[0] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("generations", "expected"), [(7, 912), (250, 31_773)])
def test_gaps_counts_schedules_as_the_2009_paper_does(generations, expected):
    assert solve(HARD, "gaps", [f"budget.generations={generations}"]).schedules == expected


def test_gaps_priorities_weigh_keys_by_the_longest_path():
    rows = [Activity("a", 4), Activity("b", 6, predecessors=["a"]), Activity("c", 8)]
    search = searching("", Instance(rows, {}))
    genes = np.array([[0.0, 0.9, 0.3, 0, 0, 0]], np.float32)  # priorities 0.5, 0.57 and 0.52
    assert search.algorithm.encoding.lists(search, genes).tolist() == [[1, 2, 0]]


def test_crossover_example_of_the_2003_paper():
    genes = np.array([[0.32, 0.77, 0.53, 0.85], [0.26, 0.15, 0.91, 0.44]])
    foreign = np.array([[0.58, 0.89, 0.72, 0.25]]) > 0.8
    child = mix(
        Parents(scored([0, 0], genes), np.array([0]), np.array([1])),
        foreign,
        np.array([True]),
        False,
    )
    assert child.genes.tolist() == [[0.32, 0.15, 0.53, 0.85]]


def test_first_schedule_in_table_2_of_the_2016_paper():
    instance = read_instance(CASES / "arrows.csv")
    order = ["1", "2", "3", "8", "7", "6", "4", "11", "5", "10", "9", "13", "12", "14", "15"]
    printed = dict(zip(order, [0, 0, 0, 2, 2, 4, 4, 5, 8, 11, 11, 15, 17, 17, 20], strict=True))
    search = searching("algorithm=roulette_ga", instance)
    kept = [instance.ids[j] for j in search.project.kept]
    lists = np.array([[kept.index(j) for j in order if j in kept]], ACTIVITY)
    start, _ = search.scheduler.run(PARALLEL, lists, np.array([False]))
    assert search.project.starts_by_id(start[0]) == printed
    assert check(Schedule(instance, printed)) == []


def test_roulette_ga_reaches_the_optimum_of_its_paper_in_ten_runs_out_of_ten():
    instance = read_instance(CASES / "arrows.csv")
    assert {solve(instance, "roulette_ga", seed=seed).makespan for seed in range(10)} == {20}


@pytest.mark.parametrize(
    ("backward", "low", "high", "expected"),
    [
        (False, 2, 6, [0, 1, 5, 3, 4, 2]),
        (False, 2, 4, [0, 1, 5, 3, 2, 4]),
        (True, 0, 4, [3, 1, 2, 0, 4, 5]),
        (True, 2, 4, [1, 3, 2, 0, 4, 5]),
    ],
)
def test_list_crossovers_follow_the_definitions_of_the_2004_paper(backward, low, high, expected):
    lists, donor = np.arange(6, dtype=ACTIVITY)[None], np.array([[5, 3, 1, 4, 2, 0]], ACTIVITY)
    splice(lists, np.array([backward]), donor, np.array([0]), np.array([low]), np.array([high]))
    assert lists[0].tolist() == expected


@pytest.mark.parametrize("crossover", ["list_one_point", "list_two_point", "time_window"])
@pytest.mark.parametrize(
    "mutation", ["insertion mutation.rate=0.3", "adjacent_swap mutation.rate=0.5"]
)
def test_list_operators_keep_precedence(crossover, mutation):
    search, population = populated(f"algorithm=am1 crossover={crossover} mutation={mutation}")
    parents = search.select_parents(population, 39)
    children = search.algorithm.crossover.cross(search, parents)
    crossed = children.genes.copy()
    search.algorithm.mutation.mutate(search, children, parents)
    for before, after in ((parents.copies().genes, crossed), (crossed, children.genes)):
        assert (before != after).any()
        assert (np.sort(after) == np.arange(30)).all()
        assert respect_precedence(search, after)


def test_time_window_follows_the_father_in_a_window_of_the_mothers_times():
    search, population = populated("algorithm=bpga")
    parents = search.select_parents(population, 20)
    finish = population.start + search.project.network.duration
    children = search.algorithm.crossover.cross(search, parents).genes
    for child, mother, father in zip(children.tolist(), *parents[1:], strict=True):
        own, donor = population.genes[[mother, father]].tolist()
        times = finish[mother].tolist()
        assert any(
            child
            == [j for j in own if times[j] < low]
            + [j for j in donor if low <= times[j] <= high]
            + [j for j in own if times[j] > high]
            for low in times
            for high in times
        )


def test_a_peak_window_lies_where_the_father_does_more_work():
    """One parent does the two heavy activities last, and the other first."""
    rows = [Activity(name, 10, {"crew": 1 + 8 * (name in "cd")}) for name in "abcd"]
    line = "algorithm=bpga_plus crossover.shortest=0.5 crossover.tries=1000"
    search = searching(line, Instance(rows, {"crew": 9}))
    genes = np.array([[0, 1, 2, 3], [3, 2, 1, 0]], ACTIVITY)
    start = 10 * genes.argsort(axis=1).astype(np.int32)
    pool = Population(genes, np.zeros(2, bool), start, np.array([40, 40]), np.zeros(2))
    parents = Parents(pool, np.array([0, 1]), np.array([1, 0]))
    children = search.algorithm.crossover.cross(search, parents).genes
    assert children.tolist() == [[1, 0, 2, 3], [3, 1, 2, 0]]


@pytest.mark.parametrize(("backward", "centre"), [(False, 3), (True, 7)])
def test_the_centre_of_work_is_weighted_by_duration_and_demand(backward, centre):
    """16 units of work centre on time 2 and 4 units on time 7, so the centre is at 3 of 10."""
    rows = [Activity("a", 2, {"crew": 8}), Activity("b", 4, {"crew": 1}), Activity("idle", 10)]
    search = searching("algorithm=bpga_plus", Instance(rows, {"crew": 8}))
    made = Schedules(np.array([[1, 5, 0]], np.int32), np.array([10]))
    fitness = search.algorithm.fitness.score(search, made, np.array([backward]))
    assert fitness.tolist() == pytest.approx([10 / 2 + centre])


@pytest.mark.parametrize(("ageing", "spent"), [(0.2, 0), (0.4, 0.5)])
def test_the_old_age_by_the_unspent_budget_until_a_worse_child_takes_their_place(ageing, spent):
    one = Instance([Activity("a", 2)], {})
    search = searching(f"algorithm=bpga_plus replacement.ageing={ageing}", one)
    search.counter.pay(int(spent * search.budget.schedules))
    population, child, seen = scored([5]), scored([6]), []
    for _ in range(3):
        population = search.algorithm.replacement.replace(search, population, child, 1)
        seen += population.fitness.tolist()
    assert seen == pytest.approx([5.4, 5.8, 6])


def test_a_distant_mate_is_the_farthest_of_its_entrants():
    search, population = populated("algorithm=bpga_plus selection.entrants=500", size=8)
    _, first, second = search.select_parents(population, 16)
    apart = np.abs(population.start[:, None] - population.start).sum(axis=2)
    assert first.tolist() == np.arange(8).repeat(2).tolist()
    assert (apart[first, second] == apart.max(axis=1)[first]).all()


@pytest.mark.parametrize("crossover", ["one_point", "two_point", "uniform"])
def test_twins_share_out_their_parents_genes_and_directions(crossover):
    search, population = populated(f"algorithm=cfa1 crossover={crossover} crossover.rate=1")
    parents = search.select_parents(population, 40)
    (genes, backward), copies = (
        search.algorithm.crossover.cross(search, parents),
        parents.copies().genes,
    )
    assert (genes != copies).any()
    assert (genes[::2] + genes[1::2] == copies[::2] + copies[1::2]).all()
    assert (backward[::2] != backward[1::2]).all()


def test_cprob_is_the_share_of_genes_from_the_first_parent():
    search, population = populated("crossover.cprob=0.8", size=200)
    parents = Parents(population, np.arange(100, 150), np.arange(150, 200))
    same = search.algorithm.crossover.cross(search, parents).genes == parents.copies().genes
    assert same.mean() == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    "encoding", ["random_keys", "step_delay_keys", "priority_values", "activity_list"]
)
def test_improved_genes_decode_to_the_improved_schedule(encoding):
    line = f"algorithm=sampling_random encoding={encoding} direction=gene"
    search, improved = populated(f"{line} improvement=fbi")
    again = searching(line).evaluate(Chromosomes(improved.genes, improved.backward))
    assert search.counter.schedules == 3 * 40
    assert (again.start == improved.start).all()


def test_the_better_direction_costs_two_schedules_and_keeps_the_shorter():
    search, population = populated("algorithm=am1")
    assert search.counter.schedules == 2 * 40
    other = search.evaluate(Chromosomes(population.genes, ~population.backward))
    assert (population.makespan <= other.makespan).all()
    assert 0 < population.backward.sum() < 40


def test_initial_populations():
    _, gaps = populated("algorithm=gaps")
    assert (gaps.genes[:, 30:] == 0).all(axis=1).sum() == 10
    search, cfa = populated("algorithm=cfa")
    assert (np.diff(search.project.tail[np.argsort(cfa.genes[0])]) <= 0).all()


def test_lft_sampling_is_in_proportion_to_regret_plus_one():
    rows = [Activity("a", 1), Activity("b", 1), Activity("c", 3, predecessors=["a"])]
    search = searching("algorithm=sampling_lft", Instance(rows, {}))
    assert (search.newcomers(4000).genes[:, 0] == 0).mean() == pytest.approx(4 / 5, abs=0.02)


def chosen(line, fitness):
    search = searching(line)
    return search.algorithm.selection.select(search, scored(fitness), 4000)[1:]


def test_selections_draw_from_where_their_papers_say():
    first, second = chosen("algorithm=gaps", range(20, 0, -1))
    assert (set(first), set(second)) == ({17, 18, 19}, set(range(20)))
    first, second = chosen("algorithm=cfa", range(8))
    assert set(first) == set(second) == {2, 3, 4, 5}
    assert (first != second).all()
    assert chosen("algorithm=am1", [1, 2])[0].mean() == pytest.approx(1 / 4, abs=0.03)
    total = HARD.durations.sum()
    assert chosen("algorithm=roulette_ga", [total - 10, total - 40])[0].mean() == pytest.approx(
        0.8, abs=0.03
    )


def test_reactive_swaps_touch_only_children_of_parents_that_are_alike():
    search, population = populated("algorithm=bpga")
    parents = Parents(population, np.array([0, 0]), np.array([0, 1]))
    mutated = search.algorithm.mutation.mutate(search, parents.copies(), parents)
    assert (mutated.genes != population.genes[0]).any(axis=1).tolist() == [True, False]


def test_value_reset_changes_one_gene():
    search, population = populated("algorithm=cfa mutation.rate=1")
    parents = search.select_parents(population, 40)
    mutated = search.algorithm.mutation.mutate(search, parents.copies(), parents)
    assert ((mutated.genes != parents.copies().genes).sum(axis=1) == 1).all()


@pytest.mark.parametrize(
    ("algorithm", "children", "best", "expected"),
    [
        ("bpga", [9, 8, 6, 7, 5, 9], 5, [8, 5, 5]),
        ("bpga", [9, 8, 6, 7, 4, 9], 4, [8, 6, 4]),
        ("hartmann_ga", [9, 4, 8], 4, [4, 5, 6]),
        ("am1", [9, 4, 8], 4, [9, 4, 8]),
    ],
)
def test_replacement(algorithm, children, best, expected):
    search = searching(f"algorithm={algorithm}")
    search.incumbent.cost = best
    survivors = search.algorithm.replacement.replace(search, scored([6, 5, 7]), scored(children), 3)
    assert survivors.fitness.tolist() == expected


@pytest.mark.parametrize(
    ("slack", "size", "expected"), [(0, 3, [1, 4, 5]), (1, 3, [1, 5, 3]), (1, 5, [1, 5, 3, 4, 2])]
)
def test_diverse_survivors_keep_their_distance_and_copies_come_last(slack, size, expected):
    """The minimum distance is the mean duration of 2, or a tenth of the slack of 80."""
    line = f"replacement.distance=1 replacement.growth=0 replacement.slack={slack}"
    four = Instance([Activity(name, 2) for name in "abcd"], {})
    search = searching(f"algorithm=bpga_plus {line}", four)
    search.incumbent.schedule = Schedules(np.full(4, 80), 82)
    pool = scored([1, 2, 3, 4, 5], np.array([[0], [0], [1], [3], [9]], np.int32).repeat(4, axis=1))
    survivors = search.algorithm.replacement.replace(search, pool.best(0), pool, size)
    assert survivors.fitness.tolist() == expected


@pytest.mark.parametrize(
    ("activities", "schedules", "size"),
    [(30, 1000, 55), (60, 5000, 71), (120, 50_000, 290), (300, 5000, 60), (90, 5000, 64)],
)
def test_bpga_takes_its_population_from_table_5(activities, schedules, size):
    assert compose("algorithm=bpga").solver.population.first(activities, schedules) == size
