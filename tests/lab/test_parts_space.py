"""The search space `parts` holds every option, and proposes only designs that can run."""

import shlex
from pathlib import Path

import optuna
import pytest
from support import CASES, COMPOSER, OPTIONS, runs_in

from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.lab.config.overrides import parse_without_sweep
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.lab.tuning import parts_space
from rcpsp_lab.lab.tuning.parts_space import PartsSpace
from rcpsp_lab.support.errors import InputError, InputWarning

USERS_CLASSES = """
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field


@dataclass(frozen=True)
class Declared:
    weight: Annotated[float, Field(ge=1, le=4)] = 2.0
    side: Literal["left", "right"] = "left"
    label: str = "mine"

    def score(self, search, schedules, backward):
        return schedules.makespan

    def misfit(self, algorithm):
        return None if type(algorithm.decoder).__name__ == "Serial" else "it needs the serial SGS"


class Plain:
    def __init__(self, steps=6, chance=0.6):
        self.steps = steps

    def score(self, search, schedules, backward):
        return schedules.makespan
"""


def space_of(line="", composer=COMPOSER):
    words = ["dataset.sample=2", "budget.schedules=1000", *line.split()]
    return PartsSpace(composer, plan([composer.compose(parse_without_sweep(words))])[0])


def configs_of(space, count, score=lambda config: 0):
    study, configs = optuna.create_study(), []
    for _ in range(count):
        study.enqueue_trial(space.propose(study.trials, 1))
        trial = study.ask()
        configs.append(space.compose(space.suggest(trial)))  # This refuses an invalid design.
        study.tell(trial, score(configs[-1]))
    return configs


def ends(distribution):
    return pytest.approx((distribution.low, distribution.high))


def test_ranges_lie_around_each_options_value_and_within_the_declared_bounds():
    ranges = space_of().distributions
    assert set(ranges["crossover"].choices) == set(OPTIONS["crossover"])
    assert ends(ranges["mutation.insertion.rate"]) == (0.01 / 3, 0.03)
    assert ends(ranges["crossover.list_one_point.rate"]) == (0.8 / 3, 1)
    assert ends(ranges["selection.pseudo_elitist.trim"]) == (0.25 / 3, 0.49)
    assert ends(ranges["selection.elite_biased.elite"]) == (0.05, 0.45)
    assert ends(ranges["crossover.time_window.tries"]) == (1, 3)
    assert ranges["encoding.random_keys.longest_path"].choices == (False, True)
    assert ranges.keys().isdisjoint({"direction.forward.backward", "modes"})


def test_every_trial_is_a_new_valid_design_and_later_ones_change_parameters(monkeypatch):
    monkeypatch.setattr(parts_space, "DESIGN_TRIALS", 11)
    configs = configs_of(space_of(), 14)
    assert len({config.recipe for config in configs}) == 14
    tuned = [
        [key for key in config.changes if "." in key and key.split(".")[0].lstrip("+") in OPTIONS]
        for config in configs
    ]
    assert [keys != ["dataset.sample"] for keys in tuned] == [False] * 11 + [True] * 3


def test_a_given_key_and_its_option_are_held_fixed():
    space = space_of("decoder=serial fitness.L=1 population.per_activity=2")
    for config in configs_of(space, 4):
        assert (config.choices["decoder"], config.tree["fitness"]["L"]) == ("serial", 1)
        assert config.tree["population"]["per_activity"] == 2


def test_the_space_follows_the_objective_and_the_data():
    assert {c.choices["fitness"] for c in configs_of(space_of("objective=npv"), 4)} == {"objective"}
    modes = f"dataset=files dataset.sample=1 dataset.path={CASES / 'tables' / 'two_modes.sm'}"
    job = plan([COMPOSER.compose(parse_without_sweep(modes.split()))])[0]
    assert set(PartsSpace(COMPOSER, job).distributions["modes"].choices) == set(OPTIONS["modes"])
    with pytest.raises(InputError, match="algorithm=tabu is not one"):
        space_of("algorithm=tabu")


def test_a_users_options_join_the_space_with_their_parameters():
    Path("mine/fitness").mkdir(parents=True)
    Path("mine/space_fitness.py").write_text(USERS_CLASSES)
    for name in ("Declared", "Plain", "Missing"):
        Path(f"mine/fitness/{name.lower()}.yaml").write_text(f"_target_: space_fitness.{name}\n")
    composer = Composer(Options(["mine"]))
    with pytest.warns(InputWarning, match="fitness=missing is left out"):
        ranges = space_of(composer=composer).distributions
    assert {"declared", "plain"} < set(ranges["fitness"].choices)
    assert ends(ranges["fitness.declared.weight"]) == (1, 4)
    assert ranges["fitness.declared.side"].choices == ("left", "right")
    assert "fitness.declared.label" not in ranges
    assert ends(ranges["fitness.plain.steps"]) == (2, 18)
    assert ends(ranges["fitness.plain.chance"]) == (0.2, 1)
    space = space_of("algorithm=bpga fitness=declared", composer)
    assert {config.choices["decoder"] for config in configs_of(space, 4)} == {"serial"}


@pytest.mark.slow
def test_the_winner_is_a_preset_that_runs(cli, store, monkeypatch):
    monkeypatch.setattr(parts_space, "DESIGN_TRIALS", 0)
    words = "tuning.space=parts tuning.trials=3 dataset.sample=4 budget.schedules=100 workers=1"
    answer = cli("tune", *words.split())
    command = answer.out.partition("Run the winner with: ")[2].splitlines()[0]
    assert cli(*shlex.split(command)[1:]).status == 0
    *earlier, again = runs_in()
    (tuned,) = [run for run in earlier if run.info.run_name.startswith("tuned ")]
    keys = [key for key in tuned.data.params if key.startswith(("crossover.", "population."))]
    assert [again.data.params[key] for key in keys] == [tuned.data.params[key] for key in keys]
