"""An experiment that lives for months: more seeds, a co-author, and another store."""

import shutil
import subprocess
from pathlib import Path

import optuna
import pytest
from support import COMMAND, ROOT, TINY, client_of, runs_in, schedules

from rcpsp_lab import load_results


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
        tags.pop("first_run_id", None)
        curves = {
            name: sorted((p.step, p.value) for p in client.get_metric_history(id_, name))
            for name in run.data.metrics
        }
        root = Path(folder, "artifacts", id_)
        files = {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}
        found.append((run.info.status, run.info.end_time, run.data.params, tags, curves, files))
    return found


def test_another_store_takes_in_runs_and_studies_whole_and_once(cli, store, empty_store):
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
