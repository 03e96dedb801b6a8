"""Policies and distributions, against a naive simulator and the stated moments."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from reference import random_instance
from support import HARD, compose, needs_public_sets, runs_in

import rcpsp_lab as lab
from rcpsp_lab import Activity, InputError, Instance, Link, Policy, Project, solve
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.uncertainty.objective import when_evaluating

ESTIMATED = """id,optimistic,most likely,pessimistic,predecessors,crew
a,1,2.5,7,,1
b,2,2,2,a,1
c,0.5,1,1.5,,
capacity,,,,,1
"""


def with_lags(seed):
    """Its links are of the types FS and SS, and it has release dates."""
    rng, bare = random.Random(seed), random_instance(seed, durations=(0, 1, 2, 3, 5, 9))
    rows = [
        Activity(
            id_,
            int(bare.durations[j]),
            dict(zip(bare.resources, bare.demands[j].tolist(), strict=True)),
            [
                Link(each.predecessor, rng.choice(["FS", "SS"]), rng.choice((0, 0, 2)))
                for each in links
            ],
            release=rng.choice((0, 0, 4)),
        )
        for j, (id_, links) in enumerate(zip(bare.ids, bare.predecessors, strict=True))
    ]
    return Instance(rows, dict(zip(bare.resources, bare.capacities.tolist(), strict=True)))


def allowed(instance, j, start, durations):
    times = [
        start.get(link.predecessor, np.inf)
        + durations[link.predecessor] * (link.type == "FS")
        + link.lag
        for link in instance.predecessors[j]
    ]
    return max([instance.attributes["release"][j], *times])


def load_at(time, instance, start, durations):
    running = [
        id_ in start and start[id_] <= time < start[id_] + durations[id_] for id_ in instance.ids
    ]
    return instance.demands[running].sum(axis=0)


def naive_starts(instance, order, durations, in_order):
    """Dummies go first, since they hold up nothing."""
    start, clock = {}, 0
    while waiting := [instance.ids.index(id_) for id_ in order if id_ not in start]:
        offered = [j for j in waiting if allowed(instance, j, start, durations) < np.inf]
        free = instance.capacities - load_at(clock, instance, start, durations)
        for j in offered[:1] if in_order else offered:
            if (
                allowed(instance, j, start, durations) <= clock
                and (instance.demands[j] <= free).all()
            ):
                start[instance.ids[j]] = clock
                break
        else:
            events = [start[id_] + durations[id_] for id_ in start]
            events += [allowed(instance, j, start, durations) for j in offered]
            clock = min(time for time in events if time > clock)
    return start


@pytest.mark.parametrize("scheme", ["parallel", "serial"])
@pytest.mark.parametrize("seed", range(25))
def test_a_policy_is_feasible_never_looks_ahead_and_equals_the_naive_one(seed, scheme):
    instance, rng = with_lags(seed) if seed % 2 else random_instance(seed), random.Random(seed)
    real = list(Project.of(instance, whole=True).ids)
    planned = dict(zip(instance.ids, instance.durations.tolist(), strict=True))
    durations = {id_: each * rng.uniform(0.1, 2) for id_, each in planned.items()}
    rng.shuffle(real)
    by_list = Policy(instance, scheme, {id_: place for place, id_ in enumerate(real)})
    sources = [
        id_
        for j, id_ in enumerate(instance.ids)
        if id_ not in real and j not in instance.arcs[:, 1]
    ]
    naive = naive_starts(instance, [*sources, *real], durations, in_order=scheme == "serial")
    assert {id_: by_list.execute(durations)[id_] for id_ in naive} == pytest.approx(naive)

    learned = solve(
        instance, "priority_rule", ["durations=u2", "rule=learned", f"decoder={scheme}"]
    )
    for policy in (by_list, learned.policy):
        start = policy.execute(durations)
        for j, id_ in enumerate(instance.ids):
            assert start[id_] >= allowed(instance, j, start, durations)
            assert (load_at(start[id_], instance, start, durations) <= instance.capacities).all()
        for changed in filter(planned.get, real):
            other = rng.uniform(0.1, 12)
            known = start[changed] + min(other, durations[changed])
            again = policy.execute(durations | {changed: other})
            assert [{k: t for k, t in s.items() if t < known} for s in (start, again)].count(
                {k: t for k, t in start.items() if t < known}
            ) == 2


def naive_shortlist_starts(instance, priorities, durations, size):
    """The instance has no dummies, and its ids are in a topological order."""
    ids, urgency = instance.ids, instance.heads_and_tails[1] + instance.durations
    start, clock = {}, 0
    while waiting := [j for j in np.argsort(-urgency, kind="stable") if ids[j] not in start]:
        times = {j: allowed(instance, j, start, durations) for j in waiting}
        ready = [j for j in waiting if times[j] <= clock][: 16 * size]
        free = instance.capacities - load_at(clock, instance, start, durations)
        if fitting := [ids[j] for j in ready if (instance.demands[j] <= free).all()][:size]:
            start[min(fitting, key=priorities.get)] = clock
        else:
            events = [*(start[id_] + durations[id_] for id_ in start), *times.values()]
            clock = min(time for time in events if time > clock)
    return start


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_policy_with_a_shortlist_equals_the_naive_one_and_is_saved_whole(size):
    rng = random.Random(size)
    rows = [
        Activity(
            str(j),
            rng.randint(1, 9),
            {"crew": rng.randint(0, 9), "crane": rng.randint(1, 5)},
            [Link(str(rng.randrange(j)), rng.choice(["FS", "SS"]), j % 2)] if j % 5 == 4 else [],
        )
        for j in range(80)
    ]
    instance = Instance(rows, {"crew": 14, "crane": 9})
    priorities = {row.id: rng.random() for row in rows}
    durations = {row.id: row.duration * rng.uniform(0.1, 2) for row in rows}
    Policy(instance, "parallel", priorities, shortlist=size).save("policy.json")
    start = Policy.load("policy.json", instance).execute(durations)
    assert start == pytest.approx(naive_shortlist_starts(instance, priorities, durations, size))
    assert start != Policy(instance, "parallel", priorities).execute(durations)


def test_only_a_large_project_gets_a_shortlist_and_its_final_scenarios_report_progress():
    large, reports = lab.generate(320, resource_strength=0.15), []
    with when_evaluating(reports.append):
        short = solve(large, overrides="durations=u1 budget.schedules=20")
    full = solve(large, overrides="durations=u1 budget.schedules=20 solver.shortlist=0")
    small = solve(HARD, overrides="durations=u1 budget.schedules=20")
    assert [result.policy.shortlist for result in (short, full, small)] == [4, 0, 0]
    assert short.value == pytest.approx(full.value, rel=0.02)
    assert short.value == pytest.approx(short.outlook.ends.mean())
    assert (reports, len(short.outlook.ends)) == ([0, 625], 1000)


@pytest.mark.parametrize("scheme", ["parallel", "serial"])
@pytest.mark.parametrize("seed", range(6))
def test_criticality_equals_its_definition(seed, scheme):
    instance = with_lags(seed)
    project = Project.of(instance, whole=True)
    actual = project.durations * np.random.default_rng(seed).integers(1, 3, len(project))

    class OneScenario:
        def sample(self, project, rng, count):
            return np.tile(actual, (count, 1))

    result = solve(
        instance, "priority_rule", [f"decoder={scheme}"], parts={"durations": OneScenario()}
    )
    start = result.policy.execute(durations := dict(zip(project.ids, actual, strict=True)))
    finish = {id_: start[id_] + durations[id_] for id_ in durations}
    demands = dict(zip(instance.ids, instance.demands, strict=True))
    links = dict(zip(instance.ids, instance.predecessors, strict=True))

    def waited_for(later, id_):
        by_link = [
            (finish if link.type == "FS" else start)[id_] + link.lag
            for link in links[later]
            if link.predecessor == id_
        ]
        competes = scheme == "serial" or demands[later] @ demands[id_]
        return start[later] in by_link or (competes and start[id_] < finish[id_] == start[later])

    critical = {id_ for id_ in finish if finish[id_] == max(finish.values())}
    for _ in finish:
        critical |= {id_ for id_ in finish for later in critical if waited_for(later, id_)}
    assert result.outlook.criticality == {id_: id_ in critical for id_ in finish}


@pytest.mark.parametrize(
    ("name", "variance"),
    [
        *((name, lambda d: d / 3) for name in ("u1", "b1")),
        *((name, lambda d: d**2 / 3) for name in ("u2", "b2")),
        ("exp", lambda d: d**2),
        ("lognormal durations.spread=0.5", lambda d: d**2 / 4),
    ],
)
def test_a_distribution_has_its_stated_moments(name, variance):
    project = Project.of(Instance([Activity(str(d), d) for d in (1, 2, 9)], {}))
    objective = compose(f"algorithm=priority_rule durations={name}").objective
    drawn = objective.scenarios(project, np.random.default_rng(1), 200_000)
    assert drawn.min() >= 0
    assert drawn.mean(axis=0) == pytest.approx(project.durations, rel=0.01)
    assert drawn.var(axis=0) == pytest.approx(variance(project.durations), rel=0.03)


def test_three_estimates_give_the_moments_of_pert_and_an_outlook(cli):
    Path("plan.csv").write_text(ESTIMATED)
    answer = cli(
        "solve", "plan.csv", "objective.deadline=5", "budget.schedules=80", "--json", "--out", "out"
    )
    found = json.loads(answer.out)
    assert "durations=pert" in answer.err
    mean, variance = (1 + 4 * 2.5 + 7) / 6, (3 - 1) * (7 - 3) / 7
    assert found["standard_error"] == pytest.approx((variance / 1000) ** 0.5, rel=0.1)
    assert (
        found["value"] == found["mean"] == pytest.approx(mean + 2, abs=3 * found["standard_error"])
    )
    assert found["chance"] == pytest.approx(
        1 - (2 / 3) ** 5 - 5 / 3 * (2 / 3) ** 4, abs=0.05
    )  # Beta(2, 4)
    assert found["percentiles"]["50"] < 5 < found["percentiles"]["80"] < found["percentiles"]["95"]
    assert found["criticality"] == {"a": 1, "b": 1, "c": 0}
    assert Path("out/distribution.png").exists()
    policy = Policy.load("out/policy.json", lab.read_instance("plan.csv"))
    assert policy.execute({"a": 1.25}) == {"a": 0, "b": 1.25, "c": 0}
    assert (
        "Percentiles of the end: 50% by 4." in cli("solve", "plan.csv", "budget.schedules=80").out
    )


def test_waiting_for_a_resource_makes_its_holder_critical():
    rows = [Activity(name, d, {"crew": 1}) for name, d in (("a", 9), ("b", 4))] + [Activity("c", 1)]
    result = solve(Instance(rows, {"crew": 1}), "priority_rule", ["durations=u1"])
    assert result.outlook.criticality == {"a": 1, "b": 1, "c": 0}


@pytest.mark.parametrize(
    ("header", "row", "estimates"),
    [
        ("Task,O,M,P,Predecessors", "a,1,2,6,", [1, 2, 6]),
        (
            "id,Optimistic (days),Most likely (days),Pessimistic (days),depends on",
            "a,1,2.5,6,",
            [1, 2.5, 6],
        ),
        ("id,best case,likely,worst case,expected time,predecessors", "a,1,2,6,2.5,", [1, 2, 6]),
    ],
)
def test_the_usual_titles_of_estimates(header, row, estimates, recwarn):
    Path("plan.csv").write_text(f"{header}\n{row}\n")
    instance = lab.read_instance("plan.csv")
    assert instance.is_estimated
    assert [
        instance.attributes[k][0] for k in ("optimistic", "most likely", "pessimistic")
    ] == estimates


def test_a_table_with_a_duration_keeps_its_answer_even_if_its_estimates_are_wrong(cli):
    Path("plan.csv").write_text(
        "id,duration,optimistic,likely,pessimistic,predecessors\na,4,5,3,9,\n"
    )
    assert cli("solve", "plan.csv").out.startswith("Makespan: 4 (optimal)")
    assert (
        "'a': its optimistic, most likely and pessimistic durations are 5, 3 and 9"
        in cli("solve", "plan.csv", "durations=pert").err
    )
    Path("plan.csv").write_text(ESTIMATED.replace("2,2,2", "2,3,2"))
    assert "plan.csv: line 3: activity 'b': its optimistic" in cli("solve", "plan.csv").err


class Racing:
    """It runs two lists on common scenarios, and names the worse one."""

    def run(self, search):
        lft = np.argsort(search.project.latest_finish, kind="stable")
        self.seen = search.scenarios(50)
        self.costs = search.simulate([lft, lft[::-1], lft], self.seen)
        search.choose(lft[::-1])
        search.simulate(lft, 51)
        pytest.fail("the budget has only 50 left")


def test_a_users_method_simulates_at_a_cost_and_ends_with_the_policy_that_it_names():
    result = solve(HARD, method := Racing(), "durations=u1 budget.schedules=200")
    good, bad, again = method.costs
    assert (result.schedules, good.tolist()) == (150, again.tolist())
    assert good.mean() + 5 < result.value == pytest.approx(bad.mean(), abs=2)
    durations = dict(zip(Project.of(HARD).ids, method.seen[7], strict=True))
    assert max(result.policy.execute(durations).values()) == pytest.approx(bad[7])


def test_the_final_scenarios_are_common_to_all_seeds_and_hidden_from_the_search():
    drawn = []

    class Spy:
        def sample(self, project, rng, count):
            drawn.append(project.durations * rng.uniform(0.5, 1.5, (count, len(project))))
            return drawn[-1]

    results = [
        solve(
            HARD, "policy_search", ["budget.schedules=200"], seed=seed, parts={"durations": Spy()}
        )
        for seed in (1, 2)
    ]
    final = {each.tobytes() for each in drawn if len(each) == 1000}
    seen = {row.tobytes() for each in drawn if len(each) < 1000 for row in each}
    assert (len(final), [each.schedules for each in results]) == (1, [200, 200])
    assert seen.isdisjoint(row.tobytes() for row in drawn[-1])


@pytest.mark.parametrize(
    "words", ["", "decoder=serial", "objective.quantile=0.9", "objective=tardiness"]
)
def test_the_search_beats_the_rule_that_it_starts_from(words):
    instances, common = lab.load_dataset("demo", sample=6), f"durations=u1 rule=lft {words}"
    rule, searched = (
        np.mean(
            [solve(each, algorithm, f"{common} budget.schedules=3000").value for each in instances]
        )
        for algorithm in ("priority_rule", "policy_search")
    )
    assert searched < 0.99 * rule


def test_a_quantile_and_its_error():
    one = Instance([Activity("a", 10)], {})
    result = solve(one, "priority_rule", "durations=u2 objective.quantile=0.8")
    assert result.standard_error == pytest.approx(20 * (0.8 * 0.2 / 1000) ** 0.5, rel=0.5)
    assert result.value == pytest.approx(16, abs=0.8)


@pytest.mark.parametrize(
    ("instance", "words", "message"),
    [
        (HARD, "algorithm=gaps", "the GA does not support; take algorithm=policy_search"),
        (HARD, "algorithm=cpsat", "take algorithm=policy_search"),
        (HARD, "objective=levelling", "Take makespan, tardiness or project_delay"),
        (HARD, "rule=wcs", "worst-case slack does not support; choose another rule"),
        (lab.generate(modes=2), "", "several modes"),
        (lab.generate(shortages=1), "", "changing capacity, which a policy does not"),
        (Instance([Activity("a", 1, deadline=3)], {}), "", "deadlines of activities"),
        (
            Instance([Activity("a", 1), Activity("b", 1, {}, [Link("a", "FF")])], {}),
            "",
            "'b': its link aFF",
        ),
        (
            Instance([Activity("a", 1), Activity("b", 1, {}, [Link("a", "FS", -1)])], {}),
            "",
            "aFS-1 could",
        ),
    ],
)
@pytest.mark.filterwarnings("error::rcpsp_lab.support.errors.InputWarning")
def test_what_needs_foresight_is_refused(instance, words, message):
    with pytest.raises(InputError, match=message):
        solve(instance, overrides=f"durations=u1 {words}")


@pytest.mark.parametrize(("factor", "message"), [(-1, "is negative"), (np.nan, "is NaN")])
def test_a_wrong_sample_is_refused(factor, message):
    class Wrong:
        def sample(self, project, rng, count):
            return factor * np.ones((count, len(project)))

    with pytest.raises(InputError, match=f"Wrong.sample: a duration of activity '2' {message}"):
        solve(HARD, parts={"durations": Wrong()})


@pytest.mark.slow
def test_sweeps_reports_tuning_and_learning(cli, store):
    small = "dataset.sample=4", "budget.schedules=80"
    answer = cli(
        "run",
        "-m",
        "algorithm=priority_rule,policy_search",
        "durations=u1,exp",
        *small,
        "output_dir=out",
    )
    assert "Verdict on demo (sample of 4) with exponential durations" in answer.out
    results = lab.load_results().query("algorithm == 'priority_rule' and durations == 'u1'")
    instances = lab.load_dataset("demo", sample=4)
    assert results.value.tolist() == pytest.approx(
        lab.evaluate(instances, ["lft"], overrides=["durations=u1"]).iloc[0].tolist()
    )
    assert runs_in()[0].data.metrics["deviation_critical_path"] == pytest.approx(
        100 * (results.value / results.critical_path - 1).mean()
    )
    assert (results.standard_error > 0).all()
    alone = lab.solve(instances[0], overrides=["algorithm=priority_rule", "durations=u1"])
    stored = results[["end_p50", "end_p80", "end_p95"]].iloc[0].tolist()
    assert stored == pytest.approx(np.percentile(alone.outlook.ends, [50, 80, 95]))
    policy = Policy.load(sorted(Path("out").glob("*/policies.jsonl"))[-1], instances[2], seed=1)
    assert max(policy.execute({}).values()) == lab.load_results().makespan.iloc[-2]
    assert cli("report").status == 0
    Path("space.yaml").write_text("solver.step: {low: 0.01, high: 0.1}")
    assert (
        cli(
            "tune",
            "algorithm=policy_search",
            "durations=u1",
            "tuning.space=space.yaml",
            "tuning.trials=2",
            *small,
        ).status
        == 0
    )
    assert cli("learn", "dataset=demo", "durations=u1", "--generations", 2).status == 0


@needs_public_sets
def test_lft_on_j120_is_as_an_independent_implementation_measured_it():
    instances = lab.load_dataset("j120")
    values = lab.evaluate(instances, ["lft"], overrides=["durations=u1"]).iloc[0]
    assert 100 * (values / [*map(critical_path, instances)] - 1).mean() == pytest.approx(
        48.05, abs=0.3
    )
