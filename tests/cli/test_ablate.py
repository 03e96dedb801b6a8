import shlex
from dataclasses import replace
from pathlib import Path

import fabricated
import numpy as np
import pandas as pd
import pytest
from support import COMPOSER, client_of, compose, runs_in

from rcpsp_lab.analysis.gains import Gains
from rcpsp_lab.data.sets.datasets import generated_set
from rcpsp_lab.lab.ablation.changes import Between
from rcpsp_lab.lab.ablation.endpoints import End
from rcpsp_lab.lab.ablation.path import greedy_path
from rcpsp_lab.lab.running.journal import Journal

DEMO = generated_set("demo", 1, 2, None)
# At this budget the first population decides, and LFT gives a far better one than chance does.
HANDICAPPED = "hartmann_ga init=uniform mutation.rate=0.04 fitness=centre_of_work"
PLANTED = "dataset=generated", "dataset.sample=32", "budget.schedules=10"


def between(first, last):
    ends = (compose(f"algorithm={line} budget.schedules=100") for line in (first, last))
    return Between(*(End(config, COMPOSER.options) for config in ends), DEMO)


def keys(steps):
    return [[change.key for change in step] for step in steps]


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("gaps", "gaps replacement.top=0.3", {"replacement.top"}),  # selection.elite follows it
        ("gaps", "gaps replacement.top=0.3 selection.elite=0.15", {"replacement.top"}),
        ("gaps", "gaps selection.elite=0.3", {"selection.elite"}),
        ("gaps", "gaps population.size=30", {"population.size"}),
        (
            "gaps decoder=serial",
            "gaps decoder=serial encoding=activity_delay_keys",
            {"encoding.longest_path", "encoding.delays"},
        ),
        ("annealing", "tabu", {"solver"}),
    ],
)
def test_the_changes_are_the_values_that_differ(first, last, expected):
    assert {change.key for change in between(first, last).changes} == expected


@pytest.mark.parametrize(
    ("first", "last", "by_key"),
    [
        (
            "gaps",
            "gaps replacement.top=0.3 population.size=30 decoder=serial",
            {
                "replacement.top": "gaps replacement.top=0.3",
                "population.size": "gaps population.size=30",
                "decoder": "gaps decoder=serial",
            },
        ),
        (
            "gaps",
            "gaps replacement.top=0.3 selection.elite=0.15 fitness.L=0",
            {
                "replacement.top": "gaps replacement.top=0.3 selection.elite=0.15",
                "fitness.L": "gaps fitness.L=0",
            },
        ),
        (
            "sampling rule=formula rule.expression=latest_finish",
            "sampling rule=formula rule.expression=slack decoder=serial",
            {
                "rule.expression": "sampling rule=formula rule.expression=slack",
                "decoder": "sampling rule=formula rule.expression=latest_finish decoder=serial",
            },
        ),
    ],
)
def test_a_step_gives_the_method_that_its_override_gives(first, last, by_key):
    steps = between(first, last).next_steps(())
    assert {step[0].key: config.recipe for step, config in steps.items()} == {
        key: compose(f"algorithm={line}").recipe for key, line in by_key.items()
    }


def test_changes_that_are_valid_only_together_are_one_step():
    path = between(
        "hartmann_ga", "hartmann_ga encoding=random_keys crossover=uniform mutation=none"
    )
    points = list(greedy_path(path, lambda config: 0))
    assert keys(point.step for point in points) == [["mutation"], ["encoding", "crossover"]]
    assert points[-1].config.recipe == path.last.recipe


def test_each_round_keeps_the_best_of_the_changes_that_are_left():
    def score(config):  # The second best change at first is the worst once L has changed.
        has_l = config.tree["fitness"]["L"] == 0
        has_cprob = config.tree["crossover"]["cprob"] == 0.5
        has_bot = config.tree["replacement"]["bot"] == 0.1
        return -5 * has_l - 3 * has_cprob - has_bot + 3 * (has_l and has_cprob)

    path = between("gaps", "gaps crossover.cprob=0.5 fitness.L=0 replacement.bot=0.1")
    steps = [point.step for point in greedy_path(path, score)]
    assert keys(steps) == [["fitness.L"], ["replacement.bot"], ["crossover.cprob"]]


def gains_of(*makespans):
    lines = [f"algorithm=gaps fitness.L={n} {fabricated.J60}" for n in range(len(makespans))]
    runs = [fabricated.run(*pair, seeds=(1,)) for pair in zip(lines, makespans, strict=True)]
    step = tuple(between("gaps", "gaps fitness.L=0").changes)
    return Gains.of([step] * (len(runs) - 1), runs)


def test_a_gain_is_the_fall_of_the_mean_deviation():
    start = np.arange(120, 160)  # The critical path is 100, so a period is a percentage point.
    gains = gains_of(start, start - np.tile([2, 4], 20), start - 2)
    Path("ablation.csv").write_text(gains.csv())
    table = pd.read_csv("ablation.csv")
    assert table[["deviation", "gain"]].to_numpy().tolist() == [[36.5, 3], [37.5, -1]]
    assert (table["gain_low"] < table["gain"]).all() and (table["gain"] < table["gain_high"]).all()
    total, better, worse = gains.sentences()
    assert "from 39.50 to 37.50" in total and "a gain of 2.00 points" in total
    assert "significant gain" in better and "significant loss" in worse


def test_too_few_instances_claim_no_gain():
    text = " ".join(gains_of([150, 160, 170], [110, 111, 112]).sentences())
    assert "too few instances" in text and "a gain of" not in text


@pytest.mark.slow
def test_paths_without_an_effect_seldom_claim_a_gain():
    rng = np.random.default_rng(1)
    model = gains_of(*[[120] * 40] * 6)
    run, steps = model.start.run, [gain.step for gain in model.steps]
    paths = [
        Gains.of(steps, [replace(run, table=run.table.assign(value=row)) for row in makespans])
        for makespans in rng.integers(120, 130, (60, 6, 40))
    ]
    claims = [any(t.is_significant for t in (p.total, *(s.test for s in p.steps))) for p in paths]
    assert sum(claims) <= 6  # Three are allowed on average. Uncorrected tests would give about 15.


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["gaps", "cpsat"], "there is no path from gaps to cpsat"),
        (["gaps", "gaps fitness.L=2"], "nothing to ablate"),
        (["gaps", "gaps seed=2"], "they differ in seed"),
        (["gaps", "gapz"], "TO: "),
        (["", "gaps"], "FROM: it is empty"),
        (["gaps", "bpga", "algorithm=tabu"], "leave out algorithm="),
        (["gaps", "bpga", "dataset.sample=1"], "at least two instances"),
    ],
)
def test_pairs_without_a_path_are_refused(cli, words, message):
    answer = cli("ablate", *words)
    assert answer.status == 2 and message in answer.err
    assert not Path("outputs").exists()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_first_step_is_the_planted_key(cli, store, no_pictures, seed):
    answer = cli("ablate", HANDICAPPED, "hartmann_ga", *PLANTED, f"seed={seed}", "output_dir=out")
    assert "A significant gain comes from init." in answer.out
    table = pd.read_csv("out/ablation.csv")
    assert table.loc[0, ["key", "from", "to"]].tolist() == ["init", "uniform", "lft_biased"]
    assert (table["gain_low"] > 0).tolist() == [True, False, False]

    parent, *steps = runs_in()
    assert [run.info.run_id for run in steps[1:]] == table["run_id"].tolist()
    artifacts = {file.path for file in client_of().list_artifacts(parent.info.run_id)}
    assert artifacts == {"ablation.csv", "ablation.png"}
    results = [pd.read_csv(f"out/step_0{n}/results.csv") for n in range(4)]
    assert {len(rows) for rows in results} == {16}
    means = [100 * (rows["makespan"] / rows["critical_path"] - 1).mean() for rows in results]
    assert table["deviation"].tolist() == pytest.approx(means[1:])
    assert table["gain"].tolist() == pytest.approx(-np.diff(means))


@pytest.mark.slow
def test_an_interrupted_ablation_resumes(cli, store, no_pictures, monkeypatch):
    add, added = Journal.add, []

    def add_and_stop_once(journal, outcome):
        add(journal, outcome)
        added.append(outcome)
        if len(added) == 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(Journal, "add", add_and_stop_once)
    words = "ablate", "gaps", "gaps fitness.L=0 decoder=serial", "budget.schedules=50"
    assert cli(*words).status == 130
    assert cli(*words).status == 0
    assert len(added) == 12 * (2 + 3)  # two candidates for the first step, and three on the path
    assert [run.info.status for run in runs_in()] == ["FINISHED"] * 4


@pytest.mark.slow
def test_the_command_that_tune_prints_explains_its_winner(cli, no_pictures):
    Path("space.yaml").write_text("init: [uniform, lft_biased]")
    start = "algorithm=hartmann_ga", "init=uniform", "tracking.dir=my runs", "objective=tardiness"
    tuned = cli("tune", *start, *PLANTED, "tuning.space=space.yaml", "output_dir=tuned")
    command = tuned.out.splitlines()[-1].removeprefix("Explain the winner with: rcpsp-lab ")
    assert cli(*shlex.split(command)).status == 0
    (folder,) = Path("outputs").iterdir()
    assert pd.read_csv(folder / "ablation.csv")["key"].tolist() == ["init"]
    columns = ["instance", "value"]  # The test set is the one that the tuning held out.
    for role, step in (("starting", "step_00"), ("tuned", "step_01")):
        expected = pd.read_csv(f"tuned/{role}/results.csv")[columns]
        assert pd.read_csv(folder / step / "results.csv")[columns].equals(expected)
