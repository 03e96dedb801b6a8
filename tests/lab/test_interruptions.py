"""A command that is stopped anywhere ends, once it is typed again, like one that was not."""

import re
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from mlflow import MlflowClient
from sqlalchemy import event
from sqlalchemy.orm import Session
from support import client_of, runs_in

from rcpsp_lab.lab.running.journal import Journal
from rcpsp_lab.support.errors import interruptible

SWEEP = ("run", "-m", "fitness.L=1,2", "dataset.every=12", "budget.schedules=50", "output_dir=out")
DATABASE = Path("mlruns/mlflow.db")
TIMINGS = ("cpu_seconds", "wall_seconds", "schedules_per_second")


def files_in(folder):
    """Their contents, without what depends on timing."""
    found = {}
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        content = path.read_bytes()
        if path.name == "results.csv":
            content = pd.read_csv(path).drop(columns="cpu_seconds").to_csv()
        elif path.name in (".rcpsp-lab.json", "origin.yaml"):
            content = bool(content)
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
        }
        tags = {
            key: re.sub(r"[0-9a-f]{32}", "ID", value)
            for key, value in run.data.tags.items()
            if key != "sweep"
        }
        artifacts = files_in(f"mlruns/artifacts/{run.info.run_id}")
        runs.append((run.info.status, run.data.params, tags, points, artifacts))
    return runs


def copy_state(source, target):
    """The database goes through SQLite, since this process keeps connections to it."""
    for name in ("out", "mlruns/journals", "mlruns/artifacts"):
        shutil.rmtree(target / name, ignore_errors=True)
        if (source / name).exists():
            shutil.copytree(source / name, target / name)
    (target / "mlruns").mkdir(parents=True, exist_ok=True)
    one, other = sqlite3.connect(source / DATABASE), sqlite3.connect(target / DATABASE)
    with closing(one), closing(other):
        one.backup(other)


def after(patch, owner, name, action):
    usual = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **named: (usual(*args, **named), action())[0])


def stop():
    raise KeyboardInterrupt


@pytest.mark.slow
def test_a_sweep_that_is_killed_after_any_write_ends_like_an_unbroken_one(cli, store, monkeypatch):
    """SIGKILL leaves the disk as it is at that moment, so each moment is kept and resumed."""
    states, flushed = [], []
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # it takes most of the time

    def keep_state():
        copy_state(Path(), state := Path("states", str(len(states))))
        states.append(state)

    def on_flush(session, context):
        flushed.append(True)

    def on_commit(session):
        if flushed:
            flushed.clear()
            keep_state()

    listeners = {"after_flush": on_flush, "after_commit": on_commit}
    with monkeypatch.context() as patch:
        after(patch, Journal, "_append", keep_state)
        after(patch, Path, "replace", keep_state)
        after(patch, MlflowClient, "log_artifact", keep_state)
        for name, listener in listeners.items():
            event.listen(Session, name, listener)
        try:
            assert cli(*SWEEP).status == 0
        finally:
            for name, listener in listeners.items():
                event.remove(Session, name, listener)
    unbroken = stored(), files_in("out")
    assert len(states) > 50
    for state in states:
        copy_state(state, Path())
        assert cli(*SWEEP).status == 0
        assert (stored(), files_in("out")) == unbroken, state


def test_a_run_that_is_stopped_as_it_is_made_is_marked_and_carried_on(cli, store, monkeypatch):
    with monkeypatch.context() as patch:
        after(patch, MlflowClient, "create_run", stop)
        assert cli(*SWEEP).status == 130
    assert [run.info.status for run in runs_in()] == ["KILLED"]
    cli(*SWEEP)
    assert [run.info.status for run in runs_in()] == ["FINISHED"] * 2


@pytest.mark.parametrize("damage", ["", "\0\0", '["demo_1",1,"x",0,0,0,"",[]]'])
def test_a_sweep_that_is_stopped_in_its_verdict_carries_on_anywhere(
    cli, store, monkeypatch, damage
):
    with monkeypatch.context() as patch:
        patch.setattr("rcpsp_lab.analysis.verdict.render", lambda *_: stop())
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
