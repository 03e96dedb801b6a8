"""Users' methods through the commands: repeating, failing, tuning and clusters."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from support import CASES, COMMAND, ROOT, TINY, runs_in, schedules

import rcpsp_lab
from rcpsp_lab import InputError, load_dataset, solve

PRESET = "# @package _global_\nsolver:\n  _target_: {}.Mine\nbudget:\n  schedules: 50\n"


@pytest.fixture
def mine(request):
    """Write a method, in a module whose name no other test of this process has."""
    module = f"mine_{abs(hash(request.node.name))}"

    def write(*lines):
        Path("my/algorithm").mkdir(parents=True, exist_ok=True)
        Path("my/algorithm/mine.yaml").write_text(PRESET.format(module))
        Path(f"my/{module}.py").write_text("\n".join(lines) + "\n")
        return "--config-dir", "my", "algorithm=mine"

    write.module = module
    return write


def config_from(cli, *words):
    return yaml.safe_load(cli("run", "--cfg=job", "--from", *words).out)


def test_a_run_is_repeated_whole_from_anywhere_and_takes_overrides(cli, store, monkeypatch):
    shutil.copy(CASES / "arrows.csv", "${a}.csv")
    words = "dataset=files", "dataset.path=${a}.csv", "fitness.L=1", "seed=5", "repeats=2"
    cli("run", *words, "budget.schedules=99", "tracking.experiment=e", "output_dir=out")
    (first,), expected = runs_in(), schedules("out")
    assert first.data.tags["command"].startswith("rcpsp-lab run dataset=files 'dataset.path=${a}")

    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    for source in (first.info.run_id, first.info.run_id[:8], "../out/config.yaml"):
        answer = cli("run", "--from", source, "tracking.dir=../mlruns", "output_dir=again")
        assert "The code is the same" in answer.err
        assert schedules("again") == expected
    assert len({(r.info.run_name, r.info.experiment_id) for r in runs_in("../mlruns")}) == 1

    changed = config_from(
        cli, "../out", "replacement.top=0.3", "decoder=serial", "budget.seconds=1"
    )
    assert (changed["selection"]["elite"], changed["fitness"]["L"]) == (0.3, 1)
    assert (changed["budget"]["schedules"], changed["output_dir"]) == (None, None)
    other = config_from(cli, "../out", "algorithm=tabu")
    assert (other["seed"], other["budget"]["schedules"], "fitness" in other) == (5, 99, False)

    Path("../${a}.csv").write_text("id,duration,predecessors\n1,4,\n")
    assert "have changed since" in cli("run", "--from", "../out", "tracking.dir=../mlruns").err


def test_what_cannot_be_repeated_is_named(cli, store):
    Path("other.yaml").write_text("a: 1\n")
    for source, message in {
        "abcdef12": "has no run whose id begins with abcdef12",
        "x' OR '1": "there is no such file, and it is not the id of a run",
        "other.yaml": "is not the config.yaml of a run",
    }.items():
        assert message in cli("run", "--from", source).err


def test_a_change_to_a_helper_of_the_users_method_is_stored_and_noticed(cli, store, mine):
    helper = Path(f"my/{mine.module}_helper.py")
    words = mine(
        "class Mine:",
        "    def run(self, search):",
        f"        from {helper.stem} import BACKWARD",
        "        search.decode(range(search.activities), backward=BACKWARD)",
    )
    helper.write_text("BACKWARD = True\n")
    cli("run", *words, TINY[0], "output_dir=out")
    assert Path("out/own_source", helper.name).read_text() == helper.read_text()
    assert "The code is the same" in cli("run", "--from", "out").err
    helper.write_text(helper.read_text() + "# changed\n")
    assert "your own code differs" in cli("run", "--from", "out").err


@pytest.mark.workers
def test_an_exception_shows_the_users_own_traceback_once(cli, store, mine):
    words = mine("class Mine:", "    def run(self, search):", "        return 1 / 0")
    for command in (("run", TINY[0]), ("solve", CASES / "arrows.csv")):
        answer = cli(*command, *words)
        assert answer.status == 1
        assert "Mine raised ZeroDivisionError" in answer.err
        assert answer.err.count("return 1 / 0") == answer.err.count('File "') == 1


def test_an_exception_on_import_shows_the_users_own_traceback(cli, mine):
    answer = cli("run", *mine("import math", "math.sqrt(-1)"))
    assert (answer.status, "line 2, in <module>" in answer.err) == (2, True)


@pytest.mark.workers
@pytest.mark.slow
def test_a_call_that_never_returns_ends_its_worker_and_fails_its_task(
    cli, store, mine, monkeypatch
):
    monkeypatch.setattr("rcpsp_lab.lab.executors.execution.ATTEMPTS", 1)
    words = mine("class Mine:", "    def run(self, search): sum(range(10**15))")
    answer = cli("run", *words, "dataset.every=99", "patience=0.1")
    assert (answer.status, "demo_1 with seed 1" in answer.err) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# @package _global_\n", "", "mine.yaml: a preset must begin with the line # @package"),
        ("budget:", "heat: 3\nbudget:", "mine.yaml: heat is not a top-level key"),
        (".Mine", ".Nine", ".py has no Nine"),
    ],
)
def test_a_mistake_in_a_preset_is_named(cli, mine, old, new, message):
    words, preset = mine("class Mine: pass"), Path("my/algorithm/mine.yaml")
    preset.write_text(preset.read_text().replace(old, new))
    assert message in cli("run", *words).err


@pytest.mark.slow
def test_a_users_method_is_tuned_and_its_winner_runs(cli, store):
    Path("space.yaml").write_text("solver.heat: {low: 0.1, high: 5.0}\n")
    own = "--config-dir", ROOT / "examples" / "my_lab"
    tuning = "tuning.space=space.yaml", "tuning.trials=2", "output_dir=out"
    assert cli("tune", *own, "algorithm=my_annealing", *TINY, *tuning).status == 0
    kept_apart = runs_in()[-1]
    (preset,) = Path("out/conf/algorithm").iterdir()
    cli("run", *own, "--config-dir", "out/conf", f"algorithm={preset.stem}", TINY[0])
    assert (
        runs_in()[-1].data.params["solver.heat"] == kept_apart.data.params["solver.heat"] != "1.5"
    )

    cli("run", "--from", kept_apart.info.run_id)
    again = runs_in()[-1].data
    assert again.tags["data_digest"] == kept_apart.data.tags["data_digest"]


@dataclass
class Forgetful:
    """It changes itself, which must not carry over from one task to the next."""

    tries: int = 9

    def run(self, search):
        while self.tries:
            self.tries -= 1
            search.log("schedules", self.tries)
            search.decode(search.rng.permutation(search.activities))


@pytest.mark.parametrize("executor", ["local", "dask"])
@pytest.mark.workers
@pytest.mark.slow
def test_an_object_is_swept_on_workers_that_cannot_import_it(cli, store, executor):
    words = TINY[0], "solver.tries=2,5", f"executor={executor}", "workers=1", "output_dir=out"
    results = rcpsp_lab.run(*words, solver=Forgetful(), multirun=True)
    instances = load_dataset("demo", every=6)
    assert results.makespan.tolist() == [
        solve(instance, Forgetful(tries)).makespan for tries in (2, 5) for instance in instances
    ]
    assert results["solver.tries"].tolist() == [2] * 4 + [5] * 4
    assert set(results.method) == {"Forgetful solver.tries=2", "Forgetful solver.tries=5"}
    assert {"schedules", "own_schedules"} <= runs_in()[0].data.metrics.keys()
    assert "was a Python object" in cli("run", "--from", runs_in()[0].info.run_id).err


def test_only_the_fields_of_a_dataclass_can_be_set():
    class Plain:
        def __init__(self):
            self.heat = 2

    with pytest.raises(InputError, match="heat can be set only if it is a field of the dataclass"):
        solve(load_dataset("demo")[0], Plain(), ["solver.heat=3"])


def test_an_override_keeps_an_objects_other_attributes():
    method = Forgetful()
    method.run = lambda search: search.decode([range(search.activities)] * 3)
    assert solve(load_dataset("demo")[0], method, ["solver.tries=1"]).schedules == 3


@pytest.mark.slow
def test_a_script_keeps_its_file_name_and_what_it_prints_is_not_in_the_json(store):
    Path("script.py").write_text(
        "import ctypes, rcpsp_lab\n"
        "class Chatty:\n"
        "    def run(self, search):\n"
        "        assert __file__.endswith('script.py')\n"
        "        print('from Python')\n"
        "        ctypes.CDLL(None).puts(b'from C')\n"
        "        search.decode(range(search.activities))\n"
        "if __name__ == '__main__':\n"
        "    rcpsp_lab.run('dataset.every=12', 'workers=1', solver=Chatty())\n"
    )
    subprocess.run([sys.executable, "script.py"], check=True)
    Path("algorithm").mkdir()
    Path("algorithm/chatty.yaml").write_text(
        "# @package _global_\nsolver: {_target_: script.Chatty}\nbudget: {schedules: 1}\n"
    )
    words = "solve", CASES / "no_arcs.csv", "--config-dir", ".", "algorithm=chatty", "--json"
    done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, check=True)
    assert "makespan" in json.loads(done.stdout)
    assert "from Python" in done.stderr
