"""Stores in a folder and in PostgreSQL, and which one a command takes."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from mlflow import MlflowClient, MlflowException
from support import COMMAND, TINY, client_of, compose, free_port, needed, runs_in, started

from rcpsp_lab import load_results
from rcpsp_lab.lab.tracking.store import StoreError

PASSWORD = "s3cr3t"


def test_what_is_typed_wins_over_mlflows_variables(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://127.0.0.1:1")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "theirs")

    def tracking(line):
        settings = compose(line).settings.tracking
        return settings.server, settings.experiment

    assert tracking("") == ("http://127.0.0.1:1", "theirs")
    assert tracking("tracking.dir=mlruns tracking.experiment=rcpsp-lab") == (None, "rcpsp-lab")
    assert tracking("tracking.dir=x tracking.uri=http://127.0.0.1:2")[0] == "http://127.0.0.1:2"


def raising(error):
    def call(*_, **__):
        raise error

    return call


@pytest.mark.parametrize("place", ["views._state", "run._next_colour"])
def test_a_bug_is_not_taken_for_a_failure_of_the_store(cli, store, monkeypatch, place):
    monkeypatch.setattr(f"rcpsp_lab.lab.tracking.{place}", raising(KeyError("bug")))
    monkeypatch.setattr("rcpsp_lab.support.user_code.explain", lambda _: None)  # ours, not a user's
    with pytest.raises(KeyError, match="bug"):
        cli("run", *TINY)


def test_views_that_cannot_be_saved_draw_a_warning(cli, store, monkeypatch):
    monkeypatch.setattr(MlflowClient, "set_experiment_tag", raising(MlflowException("refused")))
    answer = cli("run", *TINY)
    assert (answer.status, "are not up to date" in answer.err) == (0, True)


def test_the_runs_of_other_programs_do_not_disturb_the_views(cli, store):
    theirs = client_of().create_run("0", tags={"kind": "run"}).info.run_id
    assert cli("run", *TINY, "tracking.experiment=Default").status == 0
    assert "mlflow.sharedViewState.rcpsp-lab" in client_of().get_experiment("0").tags
    assert "not made by rcpsp-lab" in cli("run", "--from", theirs).err


def test_a_store_that_fails_while_it_is_read_gives_no_partial_results(cli, store, monkeypatch):
    cli("run", "-m", "fitness.L=1,2", *TINY)

    def go_down(*_):
        monkeypatch.setattr(MlflowClient, "search_experiments", raising(ConnectionError("down")))
        raise ConnectionError("down")

    monkeypatch.setattr(MlflowClient, "download_artifacts", go_down)
    with pytest.raises(StoreError, match="down"):
        load_results()


def test_a_database_address_with_a_bad_port_is_refused(cli):
    assert "not a valid address" in cli("report", "tracking.uri=postgresql://localhost:x/db").err


def sql(database, statement, *values):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def make_older(database):
    """Undo MLflow's latest migration, as if an earlier version had made the database."""
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(f"sqlite:///{database}"), "-1")
    return sql(database, "SELECT * FROM alembic_version")[0][0]


def test_a_store_of_an_older_mlflow_is_backed_up_and_migrated(cli, store):
    cli("run", *TINY)
    shutil.copy("mlruns/mlflow.db", "shared.db")
    latest = sql("shared.db", "SELECT * FROM alembic_version")
    older, _ = make_older("mlruns/mlflow.db"), make_older("shared.db")

    assert (
        "run: mlflow db upgrade sqlite:///shared.db"
        in cli("report", "tracking.uri=sqlite:///shared.db").err
    )
    assert sql("shared.db", "SELECT * FROM alembic_version") == [(older,)]

    with pytest.warns(UserWarning, match="was migrated"):
        assert len(load_results()) == 4
    backup = f"mlruns/mlflow.db.{older}.backup"
    assert sql(backup, "SELECT * FROM alembic_version") == [(older,)]
    assert sql(backup, "SELECT count(*) FROM runs") == [(1,)]
    assert sql("mlruns/mlflow.db", "SELECT * FROM alembic_version") == latest

    sql("mlruns/mlflow.db", "UPDATE alembic_version SET version_num = ?", "f00")
    assert "pip install --upgrade mlflow" in cli("report").err


@pytest.fixture
def postgres():
    """The address of a new database. PostgreSQL refuses to run as root."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    initdb = needed(shutil.which("initdb") or next(iter(installed), None), "PostgreSQL")
    user, port = {"user": "nobody"} if os.geteuid() == 0 else {}, free_port()
    with TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, **user)

        def call(program, *words):
            command = [Path(initdb).with_name(program), "-D", "data", *words]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **user)

        call("initdb", "-U", "lab", "-A", "password", "--pwfile", "password", "-E", "UTF8", "-N")
        call("pg_ctl", "start", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        yield f"postgresql+psycopg://lab:{PASSWORD}@127.0.0.1:{port}/postgres"
        call("pg_ctl", "stop", "-m", "immediate")


@pytest.mark.slow
def test_postgresql_keeps_artifacts_in_the_folder_and_its_password_to_itself(cli, postgres):
    words = f"tracking.uri={postgres}", "tracking.dir=kept"
    answer = cli("run", *TINY, *words, "output_dir=out")
    assert "with: rcpsp-lab ui tracking.dir=kept tracking.uri=postgresql" in answer.out
    assert sorted(path.name for path in Path().iterdir()) == ["kept", "out"]
    assert len(list(Path("kept/artifacts").rglob("results.csv"))) == 1
    assert len(load_results(postgres)) == 4
    written = "".join(path.read_text() for path in Path("out").glob("*.yaml"))
    (run,), client = runs_in(uri=postgres), client_of(uri=postgres)
    assert PASSWORD not in f"{answer}{written}{run}"

    colleague = client.create_experiment("colleague", str(Path("theirs").resolve()))
    client.create_run(colleague, tags={"data_digest": "0"})
    with started(*COMMAND, "ui", *words, "--port", str(free_port())) as ui:
        assert f"/experiments/{run.info.experiment_id}/runs" in ui.stdout.readline()
        assert ui.stdout.readline().startswith("Press Ctrl-C")
        assert not any(PASSWORD in " ".join(each.cmdline()) for each in ui.children(recursive=True))
    assert client.get_experiment(colleague).tags == {}
    assert "password authentication failed" in cli("report", words[0].replace(PASSWORD, "x")).err
