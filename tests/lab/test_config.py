import warnings
from pathlib import Path

import pytest
from support import COMPOSER, compose

from rcpsp_lab import InputError
from rcpsp_lab.errors import InputWarning
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.lab.config.studies import configurations


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replacement.tpo=0.1", "Did you mean replacement.top?"),
        ("cprob=0.1", "Did you mean crossover.cprob?"),
        ("budgte.schedules=5", "Did you mean budget?"),
        ("algorithm=gasp", "Did you mean gaps?"),
        ("replacement.top=0.6 replacement.bot=0.5", "replacement.bot fits up to 0.4"),
        ("crossover.cprob=1.5", "crossover.cprob=1.5: it should be less than or equal to 1"),
        ("fitness=makespan fitness.L=1", "It belongs to fitness=modified_makespan"),
        ("dataset.path=x", "It belongs to dataset=files"),
        ("dataset=files", "give dataset.path="),
        ("decoder.window=finish", "'start' or 'precedence'"),
        (
            "crossover=time_window",
            "it needs activity lists.\n  What would fit: crossover=none or one_point",
        ),
        ("algorithm=cfa decoder=parameterized", "What would fit: decoder="),
        ("algorithm=cpsat decoder=serial", "has no decoder to swap"),
        ("algorithm=cpsat budget.schedules=5", "takes only budget.seconds"),
        ("algorithm=tabu budget.generations=5", "has no generations"),
        ("algorithm=priority_rule rule=wcs decoder=serial", "What would fit: decoder=parallel"),
        ("algorithm=sampling decoder=packing", "decoder=parallel or serial"),
        ("rule=lft", "algorithm=gaps has no rule to swap"),
        ("algorithm=external", "give a command with {instance}"),
        ("budget.generations=null", "set budget.schedules"),
        ("budget.schedules=0", "budget.schedules=0"),
        ("population.size=9 population.per_activity=2", "exactly one"),
        ("seed=${nothing}", "seed"),
        ("+crossover.speed=2", "crossover.speed"),
        ("+colour=red", "colour"),
        ("seed=1,2", "-m"),
        ("seed=1 seed=2", "given twice"),
        ("seed=(", "cannot read"),
        ("j30", "KEY=VALUE"),
    ],
)
def test_a_mistake_is_refused_with_what_would_fit(line, message):
    with pytest.raises(InputError) as caught:
        compose(line)
    assert message in str(caught.value)


def test_a_given_limit_or_size_replaces_the_presets():
    config = compose("budget.schedules=1e3 population.size=7")
    assert config.tree["budget"] == {"schedules": 1000, "generations": None, "seconds": None}
    assert config.solver.population.first(120, 1000) == 7


def test_the_elite_of_the_selection_follows_top():
    assert compose("replacement.top=0.3").solver.selection.elite == 0.3


@pytest.mark.parametrize("path", ["a,b (1) [x]=#é.csv", "${oc.env:HOME}", "1e3", "???"])
def test_paths_are_taken_as_typed(path):
    (config,) = configurations(COMPOSER, ["dataset=files", f"dataset.path={path}"], multirun=False)
    assert config.settings.dataset.path == path


def test_the_command_line_wins_over_a_study():
    words = [
        "experiment=scheduling_mode",
        "dataset=demo",
        "algorithm=cfa,am1",
        "budget.schedules=99",
    ]
    configs = configurations(COMPOSER, words, multirun=False)
    assert len(configs) == 2 * 3
    assert {(c.settings.budget.schedules, c.settings.budget.generations) for c in configs} == {
        (99, None)
    }


def own_option(path, text):
    Path(path).parent.mkdir(parents=True)
    Path(path).write_text(text)


def test_a_users_option_wins_over_a_built_in_one_with_a_notice():
    target = "rcpsp_lab.methods.genetic.parts.fitness.ModifiedMakespan"
    own_option("mine/fitness/makespan.yaml", f"_target_: {target}\nL: 7\n")
    Path("mine/config.yaml").write_text("seed: 99\n")  # no option, so it must not count
    composer = Composer(Options(["mine"]))
    for overrides in ({"fitness": "makespan"}, {"algorithm": "bpga"}):
        with pytest.warns(InputWarning, match="fitness=makespan is your .*mine"):
            config = composer.compose(overrides)
        assert (config.solver.fitness.L, config.settings.seed) == (7, 1)
    with warnings.catch_warnings(action="error"):
        assert composer.compose({}).solver.fitness.L == 2


def test_two_of_the_users_folders_may_not_hide_each_others_options():
    for folder in ("one", "two"):
        own_option(f"{folder}/decoder/mine.yaml", "_target_: x.Y\n")
    with pytest.raises(InputError, match="would be hidden"):
        Options(["one", "two"])
