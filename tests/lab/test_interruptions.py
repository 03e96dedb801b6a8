"""A command that is stopped anywhere ends, once it is typed again, like one that was not."""

import re
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import optuna
import pandas as pd
import pytest
from mlflow import MlflowClient
from shown import DESCRIPTION
from sqlalchemy import Engine, event
from sqlalchemy.orm import Session
from support import client_of, runs_in

from rcpsp_lab.lab.running.journal import Journal
from rcpsp_lab.support.errors import interruptible

SWEEP = ("run", "-m", "fitness.L=1,2", "dataset.every=12", "budget.schedules=50", "output_dir=out")
TUNE = ("tune", "dataset.sample=2", "budget.schedules=50", "output_dir=out")
LEARN = ("learn", "dataset=demo", "dataset.sample=2", "--generations", 1, "output_dir=out")
IMPORT = ("import", "paper.csv", "--name", "paper", "dataset.every=24", "output_dir=out")
STUDIES = Path("mlruns/optuna.db")
TIMINGS = ("cpu_seconds", "wall_seconds", "schedules_per_second", "CPU s per task")
# The ids of runs, their first digits, the keys of views and the names of sweeps.
RANDOM = re.compile(r"\d{8}-\d{6}-[0-9a-f]{4}|\b[0-9a-f]{8,32}\b")


def files_in(folder):
    """Their contents, without what depends on timing."""
    found = {}
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        content = path.read_bytes()
        if path.name == "results.csv":
            content = pd.read_csv(path).drop(columns=["cpu_seconds", "trace_seconds"]).to_csv()
        elif path.name == "verdict.md":
            content = RANDOM.sub("ID", content.decode())
        elif path.name in (".rcpsp-lab.json", "origin.yaml") or path.match("*_seconds_*.png"):
            content = bool(content)
        if path.name != "convergence.png":  # a very short run may have none
            found[path.relative_to(folder).as_posix()] = content
    return found


def stored():
    client, runs = client_of(), []
    for run in runs_in():
        points = {
            name: sorted(
                (point.step, name in TIMINGS or point.value)
                for point in client.get_metric_history(run.info.run_id, name)
            )
            for name in run.data.metrics
            if not name.endswith("_by_cpu_ms")
        }
        tags = {
            key: RANDOM.sub("ID", value)
            if key == DESCRIPTION
            else re.sub("[0-9a-f]{32}", "ID", value)
            for key, value in run.data.tags.items()
            if key != "sweep" and not key.endswith("caption")
        }
        artifacts = files_in(f"mlruns/artifacts/{run.info.run_id}")
        runs.append((run.info.status, run.data.params, tags, points, artifacts))
    return runs


def studies():
    if not STUDIES.exists():
        return None
    study = optuna.load_study(study_name=None, storage=f"sqlite:///{STUDIES}")
    trials = [(t.number, t.state, t.params, t.values, t.user_attrs) for t in study.trials]
    is_linked = Path("mlruns/artifacts", study.user_attrs["run_id"], "artifacts/conf").is_dir()
    return trials, study.user_attrs | {"run_id": is_linked}


def copy_state(source, target):
    """The databases go through SQLite, since this process keeps connections to them."""
    for name in ("out", "mlruns/journals", "mlruns/artifacts", "mlruns/running"):
        shutil.rmtree(target / name, ignore_errors=True)
        if (source / name).exists():
            shutil.copytree(source / name, target / name)
    (target / "mlruns").mkdir(parents=True, exist_ok=True)
    (target / STUDIES).unlink(missing_ok=True)
    for database in source.glob("mlruns/*.db"):
        one, other = sqlite3.connect(database), sqlite3.connect(target / "mlruns" / database.name)
        with closing(one), closing(other):
            other.execute("PRAGMA synchronous = OFF")
            one.backup(other)


def after(patch, owner, name, action):
    usual = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **named: (usual(*args, **named), action())[0])


def stop():
    raise KeyboardInterrupt


def states_after_each_write(cli, monkeypatch, command):
    """Run the command, and keep a copy of the disk as SIGKILL would leave it after each write."""
    states, uncommitted = [], []

    def keep_state():
        copy_state(Path(), state := Path("states", str(len(states))))
        states.append(state)

    def on_statement(connection, cursor, statement, *_):
        if statement.startswith(("INSERT", "UPDATE", "DELETE")):
            uncommitted.append(statement)

    def on_commit(session):
        if uncommitted:
            uncommitted.clear()
            keep_state()

    listeners = (Engine, "after_cursor_execute", on_statement), (Session, "after_commit", on_commit)
    with monkeypatch.context() as patch:
        after(patch, Journal, "_append", keep_state)
        after(patch, Path, "replace", keep_state)
        after(patch, MlflowClient, "log_artifact", keep_state)
        for listener in listeners:
            event.listen(*listener)
        try:
            assert cli(*command).status == 0
        finally:
            for listener in listeners:
                event.remove(*listener)
    return states


def import_a_study_and_continue_it_elsewhere(cli):
    shutil.copytree("mlruns", "theirs")
    for trials, folder in ((1, "begun"), (2, "continued")):
        cli(*TUNE, f"tuning.trials={trials}", "tracking.dir=theirs")
        cli("runs", "export", "--out", folder, "tracking.dir=theirs")
    cli("runs", "import", "begun")


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [SWEEP, (*TUNE, "tuning.space=space.yaml"), LEARN, IMPORT, ("runs", "import", "continued")],
    ids=lambda command: command[0],
)
def test_a_command_that_is_killed_after_any_write_ends_like_an_unbroken_one(
    cli, store, no_pictures, monkeypatch, command
):
    monkeypatch.setattr("rcpsp_lab.lab.tuning.study.stamp", lambda: "today")
    Path("space.yaml").write_text("fitness.L: [2]")  # one trial, whose result is judged once
    Path("paper.csv").write_text("instance,makespan\ndemo_1,900\n")
    if command[0] == "runs":
        import_a_study_and_continue_it_elsewhere(cli)
    states = states_after_each_write(cli, monkeypatch, command)
    unbroken = stored(), studies(), files_in("out")
    assert len(states) > 10
    for state in states:
        copy_state(state, Path())
        assert "RUNNING" not in [run.info.status for run in runs_in()], state
        assert cli(*command).status == 0, state
        assert (stored(), studies(), files_in("out")) == unbroken, state


def test_a_run_that_another_command_has_open_is_not_taken_for_killed(cli, store, monkeypatch):
    seen = []
    after(monkeypatch, MlflowClient, "log_artifact", lambda: seen.append(runs_in()[0].info.status))
    assert cli(*LEARN).status == 0
    assert seen == ["RUNNING"]


def test_a_run_that_is_stopped_as_it_is_made_is_marked_and_carried_on(cli, store, monkeypatch):
    with monkeypatch.context() as patch:
        after(patch, MlflowClient, "create_run", stop)
        assert cli(*SWEEP).status == 130
    assert [run.info.status for run in runs_in()] == ["KILLED"]
    cli(*SWEEP)
    assert [run.info.status for run in runs_in()] == ["FINISHED"] * 2


@pytest.mark.parametrize("damage", ["", "\0\0", '["demo_1",1,"x",0,0,0,"",[]]'])
@pytest.mark.slow
def test_a_sweep_that_is_stopped_in_its_verdict_carries_on_anywhere(
    cli, store, monkeypatch, damage
):
    with monkeypatch.context() as patch:
        patch.setattr("rcpsp_lab.analysis.publishing.render", lambda *_: stop())
        assert cli(*SWEEP).status == 130
    for path in Path("mlruns").glob("journals/*/*.jsonl") if damage else ():
        path.write_text(re.sub(r'(?m)^\["demo_1",.*', lambda _: damage, path.read_text()))
    answer = cli(*SWEEP[:-1], "output_dir=other")
    assert (answer.status, answer.err.count("Skipping"), len(runs_in())) == (0, 2, 2)
    first, second = files_in("out"), files_in("other")
    assert "verdict.md" in second
    assert all(second[name] == first[name] for name in first if "config" not in name)


def test_a_report_that_is_stopped_leaves_the_last_page_whole(cli, store, monkeypatch):
    cli(*SWEEP)
    cli("report", "--out", "page")
    before = files_in("page")
    monkeypatch.setattr("rcpsp_lab.analysis.report.render", lambda *_: stop())
    assert cli("report", "--out", "page").status == 130
    assert files_in("page") == before


def test_a_ctrl_c_that_python_drops_in_a_finalizer_comes_again():
    class Dropping:
        def __del__(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), interruptible():
        Dropping()
        for _ in range(3000):
            time.sleep(0.01)
