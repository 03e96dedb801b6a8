import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
import yaml
from hydra import compose as hydra_compose
from hydra import initialize_config_dir
from omegaconf import OmegaConf
from support import COMPOSER, compose

from rcpsp_lab import InputError
from rcpsp_lab.lab.config.commands import configurations
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.groups import KEYS_OF_EVERY_SET, bundled
from rcpsp_lab.lab.config.options import Options
from rcpsp_lab.lab.config.overrides import parse_without_sweep
from rcpsp_lab.lab.config.stored import as_stored
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.support.errors import InputWarning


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
        ("objective=pareto +objective.of.first=npv", "objective.of.first"),
        ("seed.x=1", "no key seed.x"),
        ("seed=1,2", "-m"),
        ("seed=1 seed=2", "given twice"),
        ("seed=(", "cannot read"),
        ("j30", "KEY=VALUE"),
        ("population=50", "population is a section, not a value. Set one of population.size"),
        ("++budget=50", "budget.schedules"),
        ("tracking=null", "is a section"),
        ("algorithm=tabu solver=3", "Set one of solver.neighbours"),
        ("seed=1 ++seed=2", "given twice"),
        ("~mutation", "give mutation=none"),
        ("~fitness.L=3", "it is 2"),
        ("~fitness.M", "has no key fitness.M"),
        ("~seed", "seed=None"),
        ("fitness.L=glob(*)", "picks options of a group"),
        ("hydra/launcher=submitit_slurm", "executor=dask"),
        ("+hydra.launcher.n_jobs=4", "workers=N"),
        ("hydra/sweeper=optuna", "rcpsp-lab tune"),
        ("hydra.run.dir=x", "output_dir="),
        pytest.param("+fitness.x=" + "[" * 40 + "]" * 40, "nested", id="deep"),
        pytest.param("+fitness.x=" + "[" * 400 + "]" * 400, "nested", id="deeper"),
    ],
)
def test_a_mistake_is_refused_with_what_would_fit(line, message):
    with pytest.raises(InputError) as caught:
        compose(line)
    assert message in str(caught.value)


def composed_by_hydra(line):
    with initialize_config_dir(str(bundled("conf")), version_base=None):
        tree = OmegaConf.to_object(hydra_compose("config", line.split()))
    tree.pop("parts_under", None)
    if "loop" not in tree:
        del tree["population"]
    tree["dataset"] = dict.fromkeys(KEYS_OF_EVERY_SET) | tree["dataset"]
    return tree


PRESETS = sorted(COMPOSER.options.files["algorithm"].keys() - {"external", "policy_search"})


@pytest.mark.parametrize(
    "line",
    [
        *(f"algorithm={preset}" for preset in PRESETS),
        "algorithm=external solver.command='solve{instance}'",
        "decoder=serial replacement.top=0.3 dataset=j60 executor=dask",
        "algorithm=bpga_plus improvement=fbi modes=random population.power_law.base=9",
        "algorithm=policy_search rule=mts durations=u1 seed=4",
    ],
)
def test_the_composition_equals_hydras(line):
    assert compose(line).tree == composed_by_hydra(line)


@pytest.mark.parametrize(
    ("ours", "hydras"),
    [("algorithm=bpga_plus", "algorithm=timing_ga"), ("algorithm=gaps", "fitness=objective")],
)
def test_the_form_under_another_objective_equals_hydras_composition_of_it(ours, hydras):
    rest = "objective=npv init=uniform"
    assert compose(f"{ours} {rest}").tree == composed_by_hydra(f"{hydras} {rest}")


def repeated(config, line):
    stored = as_stored(config.tree, config.choices, config.changes, COMPOSER.options)
    return Composer(stored=stored).compose(parse_without_sweep(line.split()))


@pytest.mark.parametrize(
    "method",
    ["algorithm=bpga_plus", "algorithm=bpga_plus init=uniform population.size=9", "algorithm=gaps"],
)
@pytest.mark.parametrize(
    ("old", "new"),
    [("makespan", "npv"), ("npv", "makespan"), ("npv", "pareto"), ("npv", "tardiness")],
)
def test_a_run_repeated_under_another_objective_equals_its_command_with_that(method, old, new):
    command = f"{method} budget.schedules=99 seed=3"
    again = repeated(compose(f"{command} objective={old}"), f"objective={new}")
    direct = compose(f"{command} objective={new}")
    assert (again.tree, again.choices) == (direct.tree, direct.choices)
    assert again.changes == direct.changes


def test_a_repeated_run_keeps_its_paths_as_text_and_its_interpolations():
    first = compose("dataset=files dataset.path=a${b tracking.dir=??? rule=lft algorithm=sampling")
    assert repeated(first, "").tree == first.tree
    assert repeated(first, "dataset=j30").settings.dataset.path is None
    assert repeated(compose(""), "replacement.top=0.3").solver.selection.elite == 0.3


def test_a_runs_name_says_whose_parts_its_preset_took():
    (job,) = plan([compose("algorithm=bpga_plus objective=npv")])
    assert job.name.endswith("objective=npv (parts of timing_ga)")
    assert job.params["parts_of"] == "timing_ga"


def test_a_primary_config_may_name_columns_with_dots_and_brackets(cli):
    columns = {"Work [days]": "duration", "No. of task": "id"}
    dataset = {"name": "files", "path": "plan.csv", "columns": columns}
    Path("mine.yaml").write_text(yaml.safe_dump({"dataset": dataset}))
    assert yaml.safe_load(cli("run", "--cfg", "-cn", "mine").out)["dataset"]["columns"] == columns


def test_a_given_limit_or_size_replaces_the_presets():
    config = compose("budget.schedules=1e3 population.size=7")
    assert config.tree["budget"] == {
        "schedules": 1000,
        "generations": None,
        "seconds": None,
        "cpu_seconds": None,
    }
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


@pytest.mark.parametrize("plus", ["+", "++"])
def test_a_plus_sets_a_key_just_as_no_plus_does(plus):
    words = ["budget.schedules=100000", "population.size=50", "decoder=serial", "fitness.L=1"]
    words += ["dataset=files", "dataset.path=a ${b}", "tracking.dir=x y", "experiment=ablation_L"]
    plain, plussed = (configurations(COMPOSER, [p + w for w in words], False) for p in ("", plus))
    assert [config.tree for config in plussed] == [config.tree for config in plain]
    assert len(plain) == 1


def test_a_deleted_key_falls_back_to_its_classs_default_or_to_null():
    config = compose(
        "algorithm=bpga_plus ~replacement.children=4 ~population.power_law population.size=9"
    )
    assert (config.solver.replacement.children, config.tree["population"]["power_law"]) == (2, None)
    assert "children" not in config.tree["replacement"]


def test_glob_sweeps_a_groups_options():
    configs = configurations(COMPOSER, ["decoder=glob(p*,exclude=packing)"], multirun=True)
    assert [config.choices["decoder"] for config in configs] == ["parallel", "parameterized"]


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 30 + "]" * 30,
        "a: " + "[" * 600 + "]" * 600,
        "a: &x [*x]",
        "- 1",
        "population: 5",
    ],
    ids=["deep", "deeper", "holding itself", "a list", "a value for a section"],
)
@pytest.mark.parametrize("kind", ["algorithm", "decoder", "experiment", "primary"])
def test_a_malformed_yaml_file_gets_one_error(cli, kind, text):
    own_option(f"mine/{kind}/bad.yaml", f"# @package _global_\n{text}\n")
    words = ("-cn", "primary/bad") if kind == "primary" else (f"{kind}=bad",)
    answer = cli("run", "--config-dir", "mine", *words, "--cfg")
    assert (answer.status, answer.err.count("\n")) == (2, 1)


@pytest.mark.parametrize("flags", ["--cfg", "--cfg job", "--cfg=job --resolve", "-c all"])
def test_cfg_may_stand_before_an_override(cli, flags):
    assert yaml.safe_load(cli("run", *flags.split(), "seed=7").out)["seed"] == 7


def test_a_primary_config_is_laid_over_the_defaults_and_under_the_command_line(cli):
    own_option("conf/base.yaml", "seed: 3\nrepeats: 2\nfitness: {L: 1}\n")
    Path("conf/config.yaml").write_text(
        "defaults: [base, {override /decoder: serial}, _self_]\nseed: 4\nbudget: {schedules: 90}\n"
    )
    Path("conf/own.yaml").write_text(
        "solver: {_target_: rcpsp_lab.methods.local_search.Tabu, tenure: 1}\n"
    )

    def tree(*words):
        return yaml.safe_load(cli("run", "--cfg", "--config-path", "conf", *words).out)

    assert tree() == compose("decoder=serial seed=4 repeats=2 fitness.L=1 budget.schedules=90").tree
    line = "decoder=parallel budget.seconds=1 seed=5"
    assert tree(*line.split()) == compose(f"fitness.L=1 repeats=2 {line}").tree
    assert tree("--config-name", "own", "solver.tenure=2")["solver"]["tenure"] == 2
    assert "there is no other.yaml in conf" in cli("run", "-cp", "conf", "-cn", "other").err

    stored = tree("algorithm=gaps", "dataset=j60")
    Path("conf/stored.yaml").write_text(yaml.safe_dump(stored))
    assert tree("-cn", "stored") == stored


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_groups_options_and_keys():
    own_option("mine/decoder/pasta.yaml", "sauce: 1\n")
    script = r"""
    eval "$(rcpsp-lab --shell-completion bash)"
    for COMP_LINE in "$@"; do
        COMP_POINT=${#COMP_LINE}
        _python_argcomplete rcpsp-lab
        printf '%s|' "${COMPREPLY[@]}"; echo
    done
    """
    lines = {
        "run deco": "decoder=|",
        "run -m decoder=serial,paral": "serial,parallel |",
        "tune --config-dir mine decoder=pas": "pasta |",
        "solve x.rcp replacement.to": "replacement.top=|",
        "run experiment=ablation_s": "ablation_sgs|ablation_small_gains|",
    }
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-c", script, "bash", *(f"rcpsp-lab {line}" for line in lines)]
    printed = subprocess.check_output(command, text=True, env=os.environ | {"PATH": path})
    assert printed.splitlines() == list(lines.values())
