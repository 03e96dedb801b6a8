"""An experiment that lives for months: more seeds, a co-author, and another store."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import optuna
import pytest
import yaml
from support import COMMAND, ROOT, TINY, client_of, runs_in, schedules

from rcpsp_lab import load_results
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.lab.tracking.transfer import import_runs

TUNE = ("tune", "dataset.sample=2", "budget.schedules=50")


def test_only_the_missing_seeds_are_run(cli, store):
    cli("run", *TINY, "repeats=2")
    first = runs_in()[0].info.run_id
    for repeats in (4, 5):
        cli("run", "--from", first, f"repeats={repeats}")
    assert "run already" in cli("run", "--from", first, "repeats=3").out
    pooled = load_results().sort_values(["instance", "seed"])
    assert [run.data.params["seed"] for run in runs_in()] == ["1", "3", "5"]
    cli("run", "--from", first, "repeats=5", "tracking.experiment=whole")
    whole = load_results(experiment="whole").sort_values(["instance", "seed"])
    assert pooled.trace.tolist() == whole.trace.tolist()


@pytest.mark.slow
def test_a_co_author_runs_stored_code_only_after_asking_for_it(store):
    shutil.copytree(ROOT / "examples/my_lab", "my_lab")
    words = "--config-dir", "my_lab", "algorithm=my_annealing", *TINY
    subprocess.run([*COMMAND, "run", *words, "workers=1", "output_dir=out"], check=True)
    shutil.rmtree("my_lab")
    again = [*COMMAND, "run", "--from", runs_in()[0].info.run_id, "workers=1", "output_dir=again"]
    refused = subprocess.run(again, capture_output=True, text=True)
    assert (refused.returncode, "--run-stored-code" in refused.stderr) == (2, True)
    done = subprocess.run([*again, "--run-stored-code"], capture_output=True, text=True, check=True)
    assert "The code is the same" in done.stderr
    assert schedules("again") == schedules("out")


def test_runs_are_listed_and_only_ours_are_deleted(cli, store):
    cli("run", "-m", "fitness.L=0,1", *TINY)
    one, other = (run.info.run_id for run in runs_in())
    foreign = client_of().create_run("0").info.run_id
    assert [id_[:8] in cli("runs", "list").out for id_ in (one, other, foreign)] == [1, 1, 0]
    for wrong in (foreign, "abcdef", "%"):
        assert cli("runs", "delete", one, wrong).status == 2
    assert len(runs_in()) == 3
    assert cli("runs", "delete", one[:8]).status == 0
    assert set(load_results().run_id) == {other}


def contents(folder):
    client, runs = client_of(folder), runs_in(folder)
    ids = {run.info.run_id: f"run {number}" for number, run in enumerate(runs)}
    found = []
    for run in runs:
        id_ = run.info.run_id
        tags = {k: ids.get(v, v).replace(id_, "ID") for k, v in run.data.tags.items()}
        for key in ("first_run_id", "mlflow.rcpsp-lab.caption"):  # These depend on the ids.
            tags.pop(key, None)
        for other, name in ids.items():
            tags = {key: value.replace(other[:8], name) for key, value in tags.items()}
        curves = {
            name: sorted((p.step, p.value) for p in client.get_metric_history(id_, name))
            for name in run.data.metrics
        }
        root = Path(folder, "artifacts", id_)
        files = {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}
        for path in files:
            if path.name == "origin.yaml":  # A package does not name the author's folder.
                files[path] = yaml.safe_load(files[path]) | {"folder": None}
        found.append((run.info.status, run.info.end_time, run.data.params, tags, curves, files))
    return found


def test_another_store_takes_in_runs_and_studies_whole_and_once(cli, store, empty_store, no_report):
    cli("run", "-m", "fitness.L=0,1", *TINY, "tracking.experiment=e")
    cli("tune", *TINY, "tuning.trials=2")
    assert cli("runs", "export", "--out", "sent").status == 0
    shutil.copytree(empty_store, "theirs")
    for expected in (f"Imported {len(runs_in())} runs", "Imported 0 runs"):
        assert expected in cli("runs", "import", "sent", "tracking.dir=theirs").out
    assert contents("theirs") == contents("mlruns")
    assert len(optuna.load_study(study_name=None, storage="sqlite:///theirs/optuna.db").trials) == 2

    next(Path("sent").rglob("results.csv")).unlink()
    assert "results.csv is missing" in cli("runs", "import", "sent", "tracking.dir=third").err
    assert not Path("third").exists()


def test_two_exports_add_up_and_two_imports_at_once_do_not(cli, store, empty_store, no_report):
    for experiment in ("one", "other"):
        cli("run", *TINY, f"tracking.experiment={experiment}")
    for experiment in ("other", "one", "one"):
        answer = cli("runs", "export", experiment, "--out", "sent")
    assert "Exported 1 runs, beside 1 from earlier exports" in answer.out
    shutil.copytree(empty_store, "theirs")
    stores = [Store(TrackingSettings(dir="theirs")) for _ in range(2)]
    with ThreadPoolExecutor() as pool:
        counts = sorted(pool.map(import_runs, stores, [Path("sent")] * 2))
    assert [count[:2] for count in counts] == [(0, 2), (2, 0)]
    assert contents("theirs") == contents("mlruns")


def trials_in(folder):
    study = optuna.load_study(study_name=None, storage=f"sqlite:///{folder}/optuna.db")
    return [(trial.params, trial.values, trial.user_attrs) for trial in study.trials]


@pytest.mark.slow
def test_a_study_goes_back_and_forth_as_it_is_continued(cli, store, empty_store, no_report):
    shutil.copytree(empty_store, "theirs")
    cli(*TUNE, "tuning.trials=1")
    cli("runs", "export", "--out", "begun")
    cli("runs", "import", "begun", "tracking.dir=theirs")
    assert "Reusing 1 of 3" in cli(*TUNE, "tuning.trials=3", "tracking.dir=theirs").err
    cli("runs", "export", "--out", "continued", "tracking.dir=theirs")
    cli(*TUNE, "tuning.trials=2")  # later than theirs, but not as far
    for folder in ("continued", "begun"):
        assert cli("runs", "import", folder).status == 0
        ours, theirs = runs_in()[0], runs_in("theirs")[0]
        assert trials_in("mlruns") == trials_in("theirs")
        assert (ours.data.metrics, ours.data.tags["best"]) == (
            theirs.data.metrics,
            theirs.data.tags["best"],
        )
        assert contents("mlruns")[0][-1] == contents("theirs")[0][-1]
    assert {run.data.tags["mlflow.parentRunId"] for run in runs_in()[1:]} == {ours.info.run_id}
    assert "Reusing 3 of 4" in cli(*TUNE, "tuning.trials=4").err


@pytest.mark.slow
def test_a_study_that_both_stores_continued_keeps_the_trials_of_both(cli, store, no_report):
    cli(*TUNE, "tuning.trials=1")
    shutil.copytree("mlruns", "theirs")
    study = optuna.load_study(study_name=None, storage="sqlite:///mlruns/optuna.db")
    study.enqueue_trial({"replacement.top": 0.123})
    cli(*TUNE, "tuning.trials=3")
    cli(*TUNE, "tuning.trials=2", "tracking.dir=theirs")
    before, winner = trials_in("mlruns"), runs_in()[0].data.tags["best"]
    cli("runs", "export", "--out", "sent", "tracking.dir=theirs")
    assert "continued in both stores" in cli("runs", "import", "sent").err
    assert trials_in("mlruns") == [*before, trials_in("theirs")[1]]
    assert runs_in()[0].data.tags["best"] == winner
    assert "Reusing 4 of 5" in cli(*TUNE, "tuning.trials=5").err


def test_a_run_on_a_test_set_is_repeated_on_that_set_or_not_at_all(cli, store, no_pictures):
    cli("data", "generate", "--count", 2, "--activities", 6, "--out", "set")
    cli("tune", "dataset=files", "dataset.path=set", "tuning.trials=1", "output_dir=out")
    next(Path("set").glob(f"{schedules('out/starting')[0]['instance']}.*")).unlink()
    assert "no longer has" in cli("run", "--from", "out/starting").err
    Path("out/starting/results.csv").unlink()
    assert "Put its results.csv" in cli("run", "--from", "out/starting").err
