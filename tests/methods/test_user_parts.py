"""Every group of the GA takes a user's part, and no mistake in one reaches a kernel."""

from types import SimpleNamespace

import numpy as np
import pytest
from reference import Naive
from support import GENETIC, HARD, compose

from rcpsp_lab import Chromosomes, InputError, Parents, Population, Schedules, solve
from rcpsp_lab.methods.genetic.parts.encodings import ActivityList
from rcpsp_lab.methods.genetic.protocols import PROTOCOLS

N = 30


class Mine(SimpleNamespace):
    """A part with these functions as its methods."""


class Forwarding:
    def __init__(self, part):
        self._part = part

    def __getattr__(self, name):
        return getattr(self._part, name)


def run(preset="hartmann_ga", *words, **parts):
    return solve(HARD, preset, words or ["budget.schedules=400"], parts=parts)


@pytest.mark.parametrize("preset", GENETIC)
def test_the_checks_change_no_result(preset):
    fitness = Forwarding(compose(f"algorithm={preset}").solver.fitness)
    if preset.startswith("sampling"):
        checked = run(preset, loop=Forwarding(compose("").solver.loop))
    else:
        checked = run(preset, fitness=fitness)
    assert (checked.trace, checked.schedule) == (run(preset).trace, run(preset).schedule)


@pytest.mark.parametrize("group", PROTOCOLS)
def test_a_part_of_any_group_can_be_the_users(group):
    part = Forwarding(getattr(compose("algorithm=gaps").solver, group))
    assert run("gaps", **{group: part}).trace == run("gaps").trace


def test_an_encoding_of_its_own_width_needs_rewrite_only_where_that_is_called():
    weights = Mine(
        random=lambda search, count: search.rng.random((count, 2)),
        lists=lambda search, genes: [
            np.argsort(a * search.project.latest_finish + b * search.project.durations)
            for a, b in genes
        ],
    )
    words = "init=uniform", "budget.schedules=400"
    assert run("cfa", *words, "mutation=mutants", encoding=weights).schedules == 400
    assert run("gaps", *words, "decoder=serial", "replacement.bot=0", encoding=weights).trace
    with pytest.raises(InputError, match="Mine needs a method rewrite"):
        run("roulette_ga", "improvement=fbi", encoding=weights)


def test_a_decoder_may_build_its_own_schedules_if_it_submits_them():
    def decode(search, lists, chromosomes):
        made = [search.submit(Naive(search.project).serial(order)) for order in lists.tolist()]
        return Schedules(*map(np.array, zip(*made, strict=True)))

    words = "budget.schedules=60", "population.size=10"
    own = run("hartmann_ga", *words, decoder=Mine(decode=decode))
    assert (own.trace, own.self_counted) == (run("hartmann_ga", *words).trace, True)


def endless(search):
    while True:
        search.evaluate(search.newcomers(500))


def test_a_loop_that_counts_no_generations_runs_under_a_budget_in_schedules():
    assert run(loop=Mine(run=endless)).schedules == 400
    with pytest.raises(InputError, match=r"must call search.next_generation"):
        run("hartmann_ga", "budget.generations=3", loop=Mine(run=endless))


def zeros(search, count):
    return np.zeros((count, N), int)


def spoil(search, parents):
    children = parents.copies()
    parents.population.genes[:] = 999
    return children


def one_after_another(search, lists, chromosomes):
    durations = search.project.durations
    start = np.tile(durations.cumsum() - durations, (len(lists), 1))
    return Schedules(start, np.full(len(lists), durations.sum()))


def flattered(search, lists, chromosomes):
    start, makespan = search.decode(lists)
    return Schedules(start, makespan + 1)


def cross_missing_rows(search):
    population = search.first_population()
    search.algorithm.crossover.cross(search, Parents(population, [0], [len(population)]))


MISTAKES = [
    ("init", {"first": zeros, "draw": zeros}, "Mine.first: a list must hold each activity once"),
    ("init", {"first": zeros}, r"Mine needs a method draw\(self, search, count\)"),
    ("fitness", {"score": lambda s, made: 0}, r"must be score\(self, search, schedules, backward"),
    ("fitness", {"score": lambda s, made, b: 1.0}, r"Mine.score: .*shape \(\d+,\)"),
    ("fitness", {"score": lambda s, made, b: made.makespan * np.nan}, "Mine.score: .*NaN"),
    ("fitness", {"score": lambda s, made, b: None}, "Mine.score: .*NoneType"),
    ("decoder", {"decode": one_after_another}, "Mine.decode: a schedule was never counted"),
    ("decoder", {"decode": flattered}, "Mine.decode: a makespan is not the last finish"),
    ("decoder", {"decode": lambda s, lists, c: (0 * lists, lists[:, 0])}, "Mine.*not feasible"),
    ("decoder", {"decode": lambda s, lists, c: lists}, "Mine.decode: expected Schedules"),
    ("improvement", {"improve": lambda s, c, made: made}, "Mine.improve: expected a pair"),
    (
        "selection",
        {"select": lambda s, p, pairs: Parents(p, [0] * pairs, [len(p)] * pairs)},
        "Mine.select: parents must be rows from 0",
    ),
    ("selection", {"select": lambda s, p, pairs: Parents(p, [0], [1])}, "Mine.select: .*shape"),
    ("crossover", {"cross": spoil}, "Mine.cross changed the population"),
    (
        "crossover",
        {"cross": lambda s, p: Chromosomes(zeros(s, len(p.first)), False)},
        "Mine.cross: .*each activity once",
    ),
    ("mutation", {"mutate": lambda s, c, p: None}, "Mine.mutate: expected Chromosomes"),
    (
        "replacement",
        {"brood": lambda size: size, "replace": lambda s, p, c, size: p.best(0)},
        "Mine.replace: the population is empty",
    ),
    (
        "replacement",
        {"brood": lambda size: size / 3, "replace": lambda s, p, c, size: p},
        "Mine.brood: .*whole",
    ),
    (
        "direction",
        {
            "first": lambda s, genes: Population(genes, False, genes[:1], [1], [1]),
            "draw": lambda s, count: False,
            "inherit": lambda s, backward: backward,
        },
        "Mine.first: start must have the shape",
    ),
    ("loop", {"run": lambda s: s.evaluate(Chromosomes(zeros(s, 2), False))}, "each activity once"),
    ("loop", {"run": lambda s: s.breed(s.first_population().best(0))}, "population is empty"),
    ("loop", {"run": cross_missing_rows}, "parents must be rows from 0"),
    ("loop", {"run": lambda s: None}, "Mine ended without a schedule"),
]


@pytest.mark.parametrize(("group", "methods", "message"), MISTAKES)
def test_a_mistake_in_a_part_is_named(group, methods, message):
    with pytest.raises(InputError, match=message):
        run(**{group: Mine(**methods)})


def test_a_fitness_that_overwrites_its_arguments_does_not_change_the_population():
    def score(search, schedules, backward):
        fitness = schedules.makespan.copy()
        schedules.start[:], backward[:] = 0, True
        return fitness

    assert run("bpga", fitness=Mine(score=score)).trace == run("bpga").trace


def test_fractions_are_not_taken_for_priority_values():
    def keys(search, count):
        return search.rng.random((count, N))

    with pytest.raises(InputError, match=r"Mine.first: .*whole numbers"):
        run("cfa", init=Mine(first=keys, draw=keys))


def test_a_generation_without_children_is_blamed_on_the_users_part():
    barren = Mine(brood=lambda size: 0, replace=lambda search, population, *rest: population)
    with pytest.raises(InputError, match="Mine: it made no schedule"):
        run("hartmann_ga", "budget.schedules=400", "patience=0.3", replacement=barren)


def test_an_encoding_that_gives_a_broken_list_is_named():
    encoding = Mine(random=zeros, lists=lambda search, genes: genes)
    with pytest.raises(InputError, match=r"Mine.lists: .*repeats 0 and lacks 1"):
        run("roulette_ga", encoding=encoding)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (Mine(), r"Mine needs a method priority\(self, project\)"),
        (Mine(priority=lambda project: [1, 2]), "of Mine must be 30, one for each activity"),
        (Mine(priority=lambda project: project.durations * np.inf), "of Mine must be finite"),
        (Mine(priority_at=lambda project, step: project.durations), "one for each candidate"),
    ],
)
def test_a_mistake_in_a_rule_is_named(rule, message):
    with pytest.raises(InputError, match=message):
        run("sampling", rule=rule)


def test_a_users_part_can_tell_the_class_of_a_built_in_one():
    def score(search, schedules, backward):
        assert isinstance(search.algorithm.encoding, ActivityList)
        return schedules.cost

    assert run(fitness=Mine(score=score)).trace == run().trace
