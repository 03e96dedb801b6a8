"""Replication packages: what they hold, what they hide, and whether their runs repeat."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import optuna
import pandas as pd
import pytest
import yaml
from support import COMMAND, TINY, runs_in, schedules

from rcpsp_lab.lab.replication.agreement import Agreement, Results, compare_timed
from rcpsp_lab.lab.replication.redaction import Redactor
from rcpsp_lab.lab.running.results import COLUMNS

OWN_FILES = ("dataset=files", "budget.schedules=100")
RIVAL = """\
import sys
numbers = [list(map(int, line.split())) for line in open(sys.argv[1]) if line.strip()]
durations = [row[0] for row in numbers[2:]]
print(1, *(sum(durations[:j]) for j in range(len(durations))))
"""
SAMPLER = """\
from pathlib import Path

class Sampler:
    def run(self, search):
        for _ in range({factor} * int(Path(__file__).with_name("passes.txt").read_text())):
            search.decode(search.rng.permutation(search.activities))
"""


@pytest.fixture
def project(cli, empty_store, tmp_path, monkeypatch):
    """Work in a project's folder, with three instances in a folder beside it."""
    shutil.copytree(empty_store, "ada/my project/mlruns")
    cli("data", "generate", "--count", 3, "--activities", 12, "--out", "ada/my plans")
    monkeypatch.chdir("ada/my project")
    monkeypatch.setattr("getpass.getuser", lambda: "ada")
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path / "ada"


def send(cli, project):
    """Export all runs, move the package away, and delete the originals."""
    assert cli("runs", "export", "--out", "package").status == 0
    shutil.move("package", project.with_name("received"))
    os.chdir(project.parent)
    shutil.rmtree(project)
    for name, content in files_in("received").items():
        for private in (project.parent.name, "ada/my ", "ada/rival", "hunter2"):
            assert private.encode() not in content + name.encode(), name
    return Path("received")


def files_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path): path.read_bytes() for path in paths}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.slow
def test_a_moved_package_repeats_until_a_stored_result_is_changed(cli, project):
    (project / "my plans/notes.docx").write_text("hunter2")
    words = *OWN_FILES, f"dataset.path={project}/my plans", f"tracking.dir={Path.cwd()}/mlruns"
    cli("run", "-m", "fitness.L=0,1", *words, "repeats=2", f"output_dir={project}/out")
    package = send(cli, project)
    assert "gaps fitness.L=1" in (package / "report/index.html").read_text()
    assert f"pandas=={pd.__version__}\n" in (package / "requirements.txt").read_text()
    assert "rcpsp-lab reproduce ." in (package / "README.md").read_text()

    before = files_in(".")
    answer = cli("reproduce", package)
    assert (answer.status, answer.out.count("all 6 results")) == (0, 2)
    assert "a sample of 2 of 6 results" in cli("reproduce", package, "--sample", 1).out
    assert files_in(".") == before

    (results,) = package.glob("runs/rcpsp_lab/gaps_fitness.L=1_on_my_plans*/results.csv")
    original = pd.read_csv(results)
    for column in ("makespan", "value", "schedules"):
        original.assign(**{column: original[column] + (original.index == 3)}).to_csv(results)
        answer = cli("reproduce", package)
        assert (answer.status, "1 identical, 1 MISMATCH" in answer.out) == (1, True)
        assert f"{original.instance[3]} with seed 2" in answer.out
    original[:-1].to_csv(results)
    assert cli("reproduce", package).status == 1
    original.to_csv(results)
    assert cli("reproduce", package).status == 0
    edit(results.with_name("schedules.jsonl"), '": 0', '": 1')
    assert "differs in schedules.jsonl" in cli("reproduce", package).out


@pytest.mark.slow
@pytest.mark.parametrize("path", ["../my plans/*1.*", "plans.zip", "."])
def test_an_importer_repeats_and_passes_on_runs_on_own_files(
    cli, project, empty_store, no_report, path
):
    with zipfile.ZipFile("plans.zip", "w") as archive:
        archive.writestr("notes.docx", "hunter2")
        for file in (project / "my plans").glob("[!.]*"):
            archive.write(shutil.copy(file, "."), file.name)
    cli("run", *OWN_FILES, f"dataset.path={path}", "tracking.dir=mlruns", "output_dir=../out")
    expected = schedules("../out")
    package = send(cli, project)
    shutil.copytree(empty_store, "mlruns")
    cli("runs", "import", package)
    shutil.rmtree(package)
    cli("runs", "export", "--out", "passed_on")
    assert cli("reproduce", "passed_on").status == 0
    for source in (runs_in()[0].info.run_id, next(Path("passed_on").rglob("config.yaml"))):
        assert cli("run", "--from", source, "output_dir=again").status == 0
        assert schedules("again") == expected


@pytest.mark.slow
def test_what_cannot_be_repeated_is_no_match(cli, store, no_report):
    Path("paper.csv").write_text(
        "instance,makespan\ndemo_1,900\ndemo_7,900\ndemo_13,900\ndemo_19,900\n"
    )
    assert cli("import", "paper.csv", "--name", "rival", *TINY).status == 0
    cli("runs", "export")
    answer = cli("reproduce", "exported")
    assert (answer.status, "imported from elsewhere" in answer.out) == (2, True)
    cli("run", TINY[0], "budget.cpu_seconds=0.02")
    cli("run", *TINY, "objective=npv")
    cli("runs", "export")
    answer = cli("reproduce", "exported")
    assert answer.status == 0
    assert answer.out.endswith("Runs: 1 identical, 1 time-limited, 1 not repeatable.\n")


@pytest.mark.slow
def test_a_program_runs_only_when_allowed_and_its_study_names_no_path(cli, project, no_report):
    (project / "rival.py").write_text(RIVAL)
    command = f"{sys.executable} {project}/rival.py {{instance}} --password=hunter2"
    Path("space.yaml").write_text(yaml.safe_dump({"solver.command": [command, f"{command} x"]}))
    words = "algorithm=external", f"solver.command={command}", "dataset.sample=2"
    assert cli("tune", *words, "tuning.space=space.yaml", "tuning.trials=2").status == 0
    package = send(cli, project)
    (database,) = package.rglob("optuna.db")
    assert len(optuna.load_study(study_name=None, storage=f"sqlite:///{database}").trials) == 2
    for words in (("reproduce", package), ("run", "--from", next(package.rglob("config.yaml")))):
        refused = cli(*words)
        assert (refused.status, "--run-stored-code" in refused.out + refused.err) == (2, True)
    allowed = cli("reproduce", package, "--run-stored-code")
    assert (allowed.status, "identical, 1 not repeatable" in allowed.out) == (0, True)


@pytest.mark.slow
@pytest.mark.workers
def test_each_run_is_repeated_with_its_own_version_of_the_code(cli, project, no_report):
    (project / "lab/algorithm").mkdir(parents=True)
    preset = "# @package _global_\nsolver:\n  _target_: sampler.Sampler\n"
    (project / "lab/algorithm/sampler.yaml").write_text(preset)
    (project / "lab/passes.txt").write_text("2")
    words = "--config-dir", project / "lab", "algorithm=sampler", *TINY, "workers=1"
    for factor in (1, 20):
        (project / "lab/sampler.py").write_text(SAMPLER.format(factor=factor))
        subprocess.run([*COMMAND, "run", *words], check=True)
    package = send(cli, project)
    assert cli("reproduce", package).out.endswith("Runs: 2 not repeated.\n")
    answer = cli("reproduce", package, "--run-stored-code")
    assert (answer.status, answer.out.endswith("Runs: 2 identical.\n")) == (0, True)


@pytest.mark.slow
def test_fronts_and_policies_are_reported_and_compared(cli, store, no_pictures):
    small = "dataset.sample=2", "budget.schedules=100"
    assert cli("run", *small, "objective=pareto").status == 0
    assert cli("run", *small, "algorithm=priority_rule", "durations=exp").status == 0
    assert cli("runs", "export").status == 0
    assert "Pareto front" in Path("exported/report/index.html").read_text()
    assert cli("reproduce", "exported").out.endswith("Runs: 2 identical.\n")
    for name in ("front.jsonl", "policies.jsonl"):
        path = next(Path("exported").rglob(name))
        path.write_text(path.read_text().partition("\n")[2])
        assert f"differs in {name}" in cli("reproduce", "exported").out


def test_instances_that_changed_since_the_run_are_reported(cli, store, no_report):
    cli("data", "generate", "--count", 2, "--activities", 6, "--out", "set")
    cli("run", *OWN_FILES, "dataset.path=set")
    first, second = sorted(Path("set").glob("[!.]*"))
    shutil.copy(first, first.with_stem("added"))
    assert cli("runs", "export").err == ""
    assert cli("reproduce", "exported").status == 0
    shutil.copy(first, second)
    assert "have changed since" in cli("runs", "export", "--out", "changed").err
    assert cli("reproduce", "changed").status == 1


def test_a_package_reaches_nothing_outside_itself(cli, store, no_report):
    cli("data", "generate", "--count", 1, "--activities", 6, "--out", "set")
    cli("run", *OWN_FILES, "dataset.path=set")
    cli("runs", "export")
    config, index = next(Path("exported").rglob("config.yaml")), Path("exported/runs.json")
    tree, entries = yaml.safe_load(config.read_text()), json.loads(index.read_text())
    for path in (str(Path("set").resolve()), "../../../set", "~/set"):
        config.write_text(yaml.safe_dump(tree | {"dataset": tree["dataset"] | {"path": path}}))
        answer = cli("reproduce", "exported")
        assert (answer.status, "leads outside the package" in answer.out) == (2, True)

    call = {"_target_": "os.mkdir", "path": str(Path("made").resolve())}
    for section in (call, tree["fitness"] | {"L": [call]}, "${oc.create:{}}"):
        config.write_text(yaml.safe_dump(tree | {"fitness": section}))
        assert "--run-stored-code" in cli("reproduce", "exported").out
        assert "--run-stored-code" in cli("run", "--from", config).err
    assert not Path("made").exists()
    external = {"_target_": "rcpsp_lab.methods.external.method.External"}
    for given in ({"command": b"true {instance}"}, {"_args_": ["true {instance}"]}):
        config.write_text(yaml.safe_dump(tree | {"solver": external | given}))
        assert "--run-stored-code" in cli("reproduce", "exported").out

    config.with_name("link").symlink_to(Path("mlruns/store.json").resolve())
    for change in ({"folder": "../mlruns"}, {"files": ["link"]}, {"study": "../mlruns/mlflow.db"}):
        index.write_text(json.dumps(entries | {"runs": [entries["runs"][0] | change]}))
        for command in (["reproduce"], ["runs", "import"], ["runs", "export", "--out"]):
            assert cli(*command, "exported").status == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("run dataset.path=/home/ada/paper/plans seed=2", "run dataset.path=./plans seed=2"),
        ("run tracking.uri=https://ada:pw@ml.example.org 'output_dir=/a b/c' x=1", "run x=1"),
        ("run executor.address=node7:8786", "run"),
        ("see postgresql://ada:pw@db.example.org/runs", "see postgresql://HOST/runs"),
        ("ssh node7 rival --token abc", "ssh HOST rival --token PASSWORD"),
        ("` x=/home/ada/pa `<img>` per/a `", "` x=./a `"),
        ("[table](#/experiments/1/runs)", None),
        ("https://doi.org/10.1016/j.cor.2007.07.001", None),
        ("rule.expression=(duration)/work/slack + a /b/c", None),
        ("Ada ran ada on j30 and/or j60, 3 / 4", None),
    ],
)
def test_private_details_are_removed_and_other_text_stays(monkeypatch, text, expected):
    monkeypatch.setattr("getpass.getuser", lambda: "ada")
    assert Redactor(Path("/home/ada/paper"), ["node7"]).text(text) == (expected or text)


def test_code_loses_its_private_details_and_nothing_else():
    kept = 'x = a /b/c\nopen(folder + "/sub/x.txt")\nopen("/dev/null")\ntoken = next(words)\n'
    private = 'open("/home/ada/paper/w.txt")\nPASSWORD = "hunter2"\n'
    redacted = Redactor(Path("/home/ada/paper"), []).code(kept + private)
    assert redacted == kept + 'open("./w.txt")\nPASSWORD = "PASSWORD"\n'


def test_values_under_a_time_limit_may_differ_but_optima_may_not():
    def results(values, status):
        table = pd.DataFrame({"instance": ["a", "b"], "seed": 1, "makespan": values})
        table = table.assign(value=values, status=status, objective="makespan", trace="", format=4)
        table.assign(critical_path=50).reindex(columns=COLUMNS).to_csv("results.csv")
        return Results(Path())

    agreement, detail = compare_timed(results([60, 70], "feasible"), results([60, 75], "feasible"))
    assert agreement is Agreement.TIMED
    assert "was 30.00% and is 35.00% now, and the largest difference is 10.00 points" in detail
    proofs = results([60, 70], "optimal"), results([60, 75], "optimal")
    assert compare_timed(*proofs).agreement is Agreement.DIFFERENT


def test_different_paths_stay_different():
    redactor = Redactor(Path("/home/ada/paper"), [])
    paths = "/home/ada/a/rival", "/home/ada/b/rival", r"C:\Users\ada\rival", "~/rival"
    placed = {redactor.value(path) for path in paths}
    assert len(placed) == len(paths)
    assert {(Path(path).parts[0], Path(path).name) for path in placed} == {("elsewhere", "rival")}
