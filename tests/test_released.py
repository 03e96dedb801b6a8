"""What users made with each release works with this code.

The releases are taken from the git history and really run. Their makespans for every preset are
pinned in methods/test_presets.py.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import optuna
import pytest
import yaml
from hydra.utils import get_object
from support import HARD, OPTIONS, ROOT, TINY, compose, runs_in, schedules

from rcpsp_lab import load_results, solve
from rcpsp_lab.lab.config.groups import PART_GROUPS
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.released import MOVED, current_path, released_path

RELEASES = {"1": "b607776", "2": "afb2548", "3": "f783c04"}  # by format
PART = """
import os
from rcpsp_lab import Chromosomes, Parents, Search
from rcpsp_lab.search.parts import Share, part

@part
class Blend:
    reach: Share = 0.5

    def cross(self, search: Search, parents: Parents) -> Chromosomes:
        assert search.counter.best_makespan <= parents.population.makespan.min()
        assert not (search.project.instance.name == "demo_13" and os.path.exists("broken"))
        population = parents.population
        first, second = population.genes[parents.first], population.genes[parents.second]
        step = self.reach * search.rng.random(first.shape) * (search.counter.progress < 1)
        return Chromosomes(first + step * (second - first), population.backward[parents.first])
"""
OWN = ("--config-dir", "mine", "crossover=blend", "fitness=far", *TINY, "workers=1")
IMPROVED = ("algorithm=bpga_plus", *TINY, "workers=1")
TUNE = ("tune", TINY[0], "workers=1", "output_dir=tuned")
UNFINISHED = ("run", *OWN, "seed=2", "output_dir=unfinished")
IN_ONE_PROCESS = """
import json, pathlib, sys
from rcpsp_lab.cli.main import main

*finished, unfinished = json.loads(sys.argv[1])
for sys.argv[1:] in finished:
    assert main() == 0
pathlib.Path("broken").touch()
sys.argv[1:] = unfinished
assert main() == 1
pathlib.Path("broken").unlink()
"""
STOPPED_AFTER_A_TRIAL = """
import sys
from unittest.mock import patch
from rcpsp_lab.cli.main import main

with patch("optuna.Trial.set_user_attr", side_effect=KeyboardInterrupt):
    assert main() == 130
try:
    main()
except ValueError:  # its first trial has no scores
    sys.argv[1:] = "runs", "export", "--out", "sent"
    sys.exit(main())
sys.exit("the study is not broken")
"""
JOURNAL_KEY = """
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.jobs import plan

print(plan([Composer().compose({"algorithm": "bpga_plus"})])[0].key)
"""


@pytest.fixture
def version():
    return "1"


@pytest.fixture
def release(tmp_path_factory, version):
    command = ["git", "-C", ROOT, "archive", RELEASES[version]]
    if (
        not shutil.which("git")
        or (found := subprocess.run(command, capture_output=True)).returncode
    ):
        pytest.skip("needs the git history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_store_a_study_a_journal_and_a_part_of_the_release_all_work(cli, release, version):
    for name, text in {
        "released_blend.py": PART,
        "crossover/blend.yaml": "_target_: released_blend.Blend\nreach: 0.5\n",
        "fitness/far.yaml": "_target_: rcpsp_lab.search.fitness.ModifiedMakespan\nL: 3\n",
    }.items():
        Path("mine", name).parent.mkdir(parents=True, exist_ok=True)
        Path("mine", name).write_text(text)
    commands = [
        ("run", *OWN, "output_dir=old"),
        ("run", *IMPROVED, "output_dir=before"),
        (*TUNE, "tuning.trials=2"),
        UNFINISHED,
    ]
    subprocess.run(
        [sys.executable, "-c", IN_ONE_PROCESS, json.dumps(commands)],
        env=os.environ | {"PYTHONPATH": str(release)},
        check=True,
    )
    first, before, *_, tuned, failed = runs_in()
    assert {run.data.tags["format"] for run in runs_in()} == {version}
    old = load_results()
    assert old[old.run_id == first.info.run_id]["fitness.L"].tolist() == [3] * 4
    assert (old.value == old.makespan).all()
    assert (old.status == "optimal").equals(old.makespan == old.lower_bound)

    def starts(folder):
        return [line["start"] for line in schedules(folder)]

    for words in (OWN, ("--from", first.info.run_id, *OWN[:2]), ("--from", "old", *OWN[:2])):
        answer = cli("run", *words, "output_dir=new")
        assert starts("new") == starts("old")
        assert ("changed since" in answer.err) == ("--from" in words)
        assert "your own code differs" not in answer.err
        if version != "1" or "old" not in words:  # such a folder does not name its options
            assert set(runs_in()[-1].info.run_name.split()) == set(first.info.run_name.split())

    for source in (before.info.run_id, "before"):
        assert cli("run", "--from", source, "output_dir=new").status == 0
        assert starts("new") == starts("before")
    cli("run", *IMPROVED, "output_dir=new")
    if f"bpga_plus_v{version}" in OPTIONS["algorithm"]:  # it has improved since
        assert starts("new") != starts("before")
        cli("run", f"algorithm=bpga_plus_v{version}", *IMPROVED[1:], "output_dir=new")
    assert starts("new") == starts("before")

    (preset,) = Path("tuned/conf/algorithm").iterdir()
    for words in (
        ("--config-dir", "tuned/conf", f"algorithm={preset.stem}", TINY[0]),
        ("--from", tuned.info.run_id),
    ):
        assert cli("run", *words, "output_dir=new").status == 0
        assert all(start in starts("new") for start in starts("tuned/tuned"))

    assert "Reusing 3 of 4 results" in cli(*UNFINISHED).err
    assert {r.info.run_id: r.info.status for r in runs_in()}[failed.info.run_id] == "FINISHED"
    assert "Reusing 2 of 3 trials" in cli(*TUNE, "tuning.trials=3").err
    assert runs_in()[-1].data.tags["data_digest"] == tuned.data.tags["data_digest"]  # its split
    assert len(optuna.load_study(study_name=None, storage="sqlite:///mlruns/optuna.db").trials) == 3
    assert cli("report").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("version", ["3"])
def test_a_study_that_the_release_broke_recovers_and_its_export_is_imported(cli, release):
    subprocess.run(
        [sys.executable, "-c", STOPPED_AFTER_A_TRIAL, *TUNE, "tuning.trials=2"],
        env=os.environ | {"PYTHONPATH": str(release)},
        check=True,
    )
    answer = cli(*TUNE, "tuning.trials=2")
    assert (answer.status, "Reusing 2 of 2 trials" in answer.err) == (0, True)
    assert "Imported 3 runs" in cli("runs", "import", "sent", "tracking.dir=other").out
    cli("runs", "export", "--out", "sent")
    assert cli("runs", "import", "sent", "tracking.dir=other").status == 0
    assert {run.info.status for run in runs_in("other")} == {"FINISHED"}


def test_a_journal_of_the_released_bpga_plus_belongs_to_bpga_plus_v1(release):
    environment = os.environ | {"PYTHONPATH": str(release)}
    key = subprocess.check_output([sys.executable, "-c", JOURNAL_KEY], env=environment, text=True)
    kept, improved = plan([compose("algorithm=bpga_plus_v1"), compose("algorithm=bpga_plus")])
    assert key.strip() in kept.keys
    assert key.strip() not in improved.keys


@pytest.mark.parametrize("version", ["2"])
def test_a_journal_of_the_last_bpga_plus_belongs_to_bpga_plus_v2(cli, release):
    cli("data", "generate", "--count", "1", "--modes", "3", "--out", "set")
    words = "dataset=files dataset.path=set"
    script = JOURNAL_KEY.replace(".key)", ".keys[0])").replace(
        '"bpga_plus"', '"bpga_plus", "dataset": "files", "dataset.path": "set"'
    )
    environment = os.environ | {"PYTHONPATH": str(release)}
    key = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    (kept,), (improved,) = (
        plan([compose(f"algorithm={name} {words}")]) for name in ("bpga_plus_v2", "bpga_plus")
    )
    assert key.strip() in kept.keys
    assert key.strip() not in improved.keys


def test_every_released_target_leads_to_the_class_of_todays_option(release):
    for group in PART_GROUPS:
        for path in (release / "conf" / group).glob("*.yaml"):
            old, new = (yaml.safe_load(p.read_text()) for p in (path, OPTIONS[group][path.stem]))
            assert released_path(new["_target_"]) == old["_target_"]
            assert old | {"_target_": current_path(old["_target_"])} == new


@pytest.mark.parametrize("old", MOVED)
def test_a_released_path_can_still_be_imported(old):
    new = MOVED[old]
    if (ROOT / new.rpartition(".")[0].replace(".", "/")).is_dir():  # a module
        names = [name for name in vars(import_module(new)) if name[0].isupper()]
        pairs = [(f"{old}.{name}", f"{new}.{name}") for name in names]
    else:
        pairs = [(old, new)]
    assert all(get_object(before) is get_object(now) for before, now in pairs)


def test_a_solver_of_the_released_kind_still_runs():
    from rcpsp_lab.search.solver import Found

    best = solve(HARD, "priority_rule")

    class Recall:
        def warm_up(self, project):
            pass

        def search(self, project, budget, seed, lower_bound):
            trace = [(1, 999), (4, best.makespan)]
            return Found(dict(best.schedule.start), lower_bound + 1, 7, trace)

    result = solve(HARD, Recall(), ["budget.seconds=9"])
    assert (result.schedule, result.schedules) == (best.schedule, 7)
    assert (result.trace, result.lower_bound) == (
        ((1, 999), (4, best.makespan)),
        best.lower_bound + 1,
    )
