import json
import re
import shlex
import shutil
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import optuna
import pandas as pd
import pytest
from support import COMPOSER, client_of, compose, free_port, listens, runs_in, started, wait_for

from rcpsp_lab import InputError
from rcpsp_lab.data.sets.datasets import generated_set
from rcpsp_lab.data.sets.design import DESIGNS
from rcpsp_lab.lab.holdout import Split, choose_training_names
from rcpsp_lab.lab.tuning.outcome import conclusion
from rcpsp_lab.lab.tuning.space import Space
from rcpsp_lab.support.errors import InputWarning
from rcpsp_lab.support.statistics import compare

GENERATED = "dataset=files", "dataset.path=generated"


def space(text, line=""):
    Path("space.yaml").write_text(text)
    return Space(COMPOSER, compose(f"tuning.space=space.yaml {line}"))


@pytest.mark.slow
def test_a_study_from_the_command_to_the_winner_and_the_dashboard(cli, store):
    space(
        "decoder: [serial, parameterized]\ndecoder.window: [start, precedence]\n"
        "replacement.top: {low: 0.1, high: 0.9}"
    )
    answer = cli(
        "tune",
        "tuning.space=space.yaml",
        "tuning.trials=8",
        "tuning.holdout=0.25",
        "budget.schedules=200",
    )
    assert "On the 6 held-out instances" in answer.out
    parent, *nested = runs_in()
    assert [run.data.tags["kind"] for run in nested] == ["trial"] * 8 + ["run"] * 2
    assert {run.data.tags["mlflow.parentRunId"] for run in nested} == {parent.info.run_id}
    description = parent.data.tags["mlflow.note.content"]
    assert all(
        text in description
        for text in ("The winner has", "held-out instances", "rcpsp-lab run --con")
    )
    assert {file.path for file in client_of().list_artifacts(parent.info.run_id)} == {
        "conf",
        "history.png",
        "importance.png",
        "importance.csv",
        *(f"slice_{key}.png" for key in ("decoder", "decoder.window", "replacement.top")),
    }

    study = optuna.load_study(study_name=None, storage="sqlite:///mlruns/optuna.db")
    assert (
        cli(*shlex.split(re.search("Run the winner with: rcpsp-lab (.*)", answer.out)[1])).status
        == 0
    )
    logged = runs_in()[-1].data.params
    assert (float(logged["replacement.top"]), logged["budget.schedules"]) == (
        study.best_params["replacement.top"],
        "200",
    )

    dashboard = (
        shutil.which("optuna-dashboard", path=Path(sys.executable).parent) or "optuna-dashboard"
    )
    with started(
        dashboard, "sqlite:///mlruns/optuna.db", "--port", str(port := free_port()), quiet=True
    ):
        wait_for(lambda: listens(port))
        with build_opener(ProxyHandler({})).open(
            f"http://127.0.0.1:{port}/api/studies/1"
        ) as response:
            assert len(json.load(response)["trials"]) == 8


def test_only_valid_combinations_are_proposed():
    shares = "replacement.top: {low: 0.1, high: 0.9}\nreplacement.bot: {low: 0.1, high: 0.9}\n"
    wide = space(
        shares
        + "crossover: [time_window, one_point, uniform]\ncrossover.cprob: {low: 0.5, high: 1.0}"
    )
    drawn = [wide.propose([], seed) for seed in range(20)]
    assert all(each["replacement.top"] + each["replacement.bot"] <= 1 for each in drawn)
    assert {(each["crossover"], "crossover.cprob" in each) for each in drawn} == {
        ("one_point", False),
        ("uniform", True),
    }


def test_the_default_space_keeps_what_applies_to_the_preset():
    with pytest.warns(InputWarning, match="left out of the default space"):
        assert list(Space(COMPOSER, compose("algorithm=bpga")).distributions) == [
            "population.per_activity"
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replacement.tpo: {low: 0.1, high: 0.2}", "Did you mean replacement.top"),
        ("decoder: [serail]", "Did you mean serial"),
        ("fitness.L: {low: 3}", "fitness.L: give either low and high"),
        ("budget.schedules: [10, 20]", "not part of an algorithm"),
        ("a: [", "line 1"),
    ],
)
def test_a_bad_space_is_refused(text, message):
    with pytest.raises(InputError, match=f"space.yaml: .*{message}"):
        space(text)


def test_the_two_parts_share_no_instance_and_are_balanced():
    split = Split.of(
        generated_set("demo"), choose_training_names(generated_set("demo"), "demo", 0.5)
    )
    names = [[each.name for each in part.instances] for part in split]
    assert (len(names[0]), len({*names[0], *names[1]})) == (12, 24)
    for part in names:
        levels = pd.DataFrame(DESIGNS["demo"].levels(part).values())
        assert [set(levels[factor].value_counts()) for factor in levels] == [{6}, {3}, {4}]


def test_a_small_space_runs_each_configuration_once_at_equal_effort(cli, store):
    space("decoder: [serial, parameterized]\ndecoder.window: [start, precedence]")
    answer = cli("tune", "tuning.space=space.yaml", "tuning.trials=9", "dataset.sample=2")
    trials = [run.data.params for run in runs_in() if run.data.tags["kind"] == "trial"]
    assert sorted((each["decoder"], each.get("decoder.window", "")) for each in trials) == [
        ("parameterized", "precedence"),
        ("parameterized", "start"),
        ("serial", ""),
    ]
    assert {(each["budget.schedules"], each.get("budget.generations")) for each in trials} == {
        ("5000", None)
    }
    assert "Every configuration in the space has been tried" in answer.err
    assert re.findall(r"^[Tt]rial (\d)", answer.err, re.MULTILINE) == list("001122")


def test_generations_draw_a_warning_and_a_winner_that_is_the_start_runs_once(cli, store):
    space("fitness.L: [2]")
    answer = cli("tune", "tuning.space=space.yaml", "dataset.sample=2", "budget.generations=2")
    assert "the one that works longest may win" in answer.err
    assert "That is the starting configuration" in answer.out
    assert [run.data.tags["kind"] for run in runs_in()] == ["tuning", "trial", "run"]


def test_a_space_of_steps_is_searched_whole():
    grid, history = (
        space("fitness.L: {low: 0, high: 4}\ncrossover.cprob: {low: 0.5, high: 0.8, step: 0.1}"),
        [],
    )
    while params := grid.propose(history, 1):
        history.append(
            optuna.create_trial(params=params, distributions=grid.distributions, value=1)
        )
    assert (
        len({(t.params["fitness.L"], round(t.params["crossover.cprob"], 6)) for t in history}) == 20
    )
    assert len(history) == 20


def test_the_conclusion_is_plain():
    gains = np.arange(1.0, 11)
    assert "Too few instances differ" in conclusion(compare(gains, gains))
    assert "is no better" in conclusion(compare(gains, gains[::-1]))
    assert "is significant" in conclusion(compare(0 * gains, gains))
    assert "significantly worse" in conclusion(compare(gains, 0 * gains))
    mixed = gains * (-1) ** gains  # Its mean is 0.5.
    assert "gain is not significant" in conclusion(compare(0 * gains, mixed))
    assert "is worse, though not significantly" in conclusion(compare(mixed, 0 * gains))


def test_a_key_with_the_only_effect_comes_first_and_bad_trials_are_pruned(cli, store):
    cli("data", "generate", "--count", 48, "--resource-factor", 1, "--activities", 60)
    space("population.limit: {low: 2000, high: 3000}\ndecoder: [serial, parallel]")
    words = "dataset=files", "dataset.path=generated", "budget.schedules=3", "output_dir=out"
    cli("tune", "algorithm=sampling_random", "tuning.space=space.yaml", "tuning.trials=10", *words)
    table = pd.read_csv("out/importance.csv")
    assert (table.key[0], table.importance[0] > 0.9) == ("decoder", True)
    pruned = [run for run in runs_in() if "pruned" in run.data.tags]
    assert pruned
    assert not any(run.data.metrics for run in pruned)


def test_with_modes_an_unchanged_winner_is_seen_and_so_is_a_set_of_ties(cli, store):
    cli("data", "generate", "--count", 4, "--activities", 6, "--modes", 2, "--budgets", 1)
    space("fitness.L: [2, 3]")
    answer = cli("tune", "tuning.space=space.yaml", "tuning.trials=2", *GENERATED)
    assert "can hardly tell them apart" in answer.err
    space("fitness.L: [2]")
    assert "That is the starting" in cli("tune", "tuning.space=space.yaml", *GENERATED).out
