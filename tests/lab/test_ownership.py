"""Commands leave the user's files alone, and get past their own damaged ones."""

import os
from pathlib import Path

import pytest
from support import CASES, TINY, runs_in

from rcpsp_lab import InputError, load_results
from rcpsp_lab.lab.tracking.store import root_cause
from rcpsp_lab.support.files import OutputFolder

SOLVE = ("solve", CASES / "no_arcs.csv", "algorithm=priority_rule")
SWEEP = ("run", "-m", "fitness.L=1,2", *TINY)


def test_a_new_store_deletes_nothing_and_an_empty_database_is_made_anew(cli):
    for name in ("new-customers.db", "mlflow.db"):
        Path(name).touch()
    assert cli("run", *TINY, "tracking.dir=.").status == 0
    assert Path("new-customers.db").exists()
    assert len(load_results(".")) == 4


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("config.yaml", ("run", *TINY, "output_dir=.")),
        ("new_best.jsonl", ("run", *TINY, "output_dir=.")),
        ("verdict.md", (*SWEEP, "output_dir=.")),
        ("history.png", ("tune", *TINY, "output_dir=.")),
        ("gantt.png", (*SOLVE, "--out", ".")),
        ("store.json", ("run", *TINY, "tracking.dir=.")),
    ],
)
def test_a_users_file_in_the_way_is_refused_before_the_work(cli, store, name, words):
    Path(name).write_text("mine")
    answer = cli(*words)
    assert (answer.status, name in answer.err) == (2, True)
    assert (Path(name).read_text(), runs_in()) == ("mine", [])


def test_an_import_never_overwrites_its_input(cli, store):
    cli("run", *TINY, "output_dir=.")
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    answer = cli("import", "results.csv", "--name", "X", *TINY, "output_dir=.")
    assert "would overwrite its own input" in answer.err
    assert {path: path.read_bytes() for path in before} == before


def test_only_our_own_unchanged_files_are_replaced_or_deleted():
    folder = OutputFolder(Path("out"))
    folder.write({"a": "1", "t/stale": "2", "t/edited": "3", "other": "4"})
    for name in ("t/edited", "t/added"):
        Path("out", name).write_text("mine")
    Path("out/.a.99999999.rcpsp-lab").touch()
    folder.write({"a": "5"}, replacing=["t/*"])
    left = {str(p.relative_to("out")): p.read_text() for p in Path("out").rglob("*") if p.is_file()}
    assert left.pop(".rcpsp-lab.json")
    assert left == {"a": "5", "t/edited": "mine", "t/added": "mine", "other": "4"}
    with pytest.raises(InputError, match="edited, which is not as rcpsp-lab wrote it"):
        folder.write({"t/edited": "6"})


def test_a_folder_that_cannot_be_written_is_found_before_the_search(cli):
    Path("file").touch()  # which not even root can make a folder in
    answer = cli(*SOLVE, "--out", "file/plan")
    assert answer.err.startswith("error: cannot write to file/plan")


@pytest.mark.parametrize("name", ["results.csv", "config.yaml"])
@pytest.mark.slow
def test_a_run_with_a_cut_file_is_named_and_left_out(cli, store, name):
    cli(*SWEEP)
    cut, whole = runs_in()
    path = Path("mlruns/artifacts", cut.info.run_id, "artifacts", name)
    lines = path.read_text().splitlines(keepends=True)
    for text in ("", lines[0], "".join(lines[: len(lines) * 3 // 4]), "".join(lines[:3])[:-9]):
        path.write_text(text)
        with pytest.warns(UserWarning, match=f"{cut.info.run_id}. is left out: {name}"):
            assert set(load_results().run_id) == {whole.info.run_id}
    assert cli("report").status == 0
    assert f"({cut.info.run_id}) is left out" in Path("report/index.html").read_text()


def test_instances_may_be_named_like_missing_values(cli, store):
    Path("set").mkdir()
    for name in ("NA", "null", "nan"):
        Path("set", f"{name}.rcp").write_text("1 0\n5 0\n")
    cli("run", "-m", "fitness.L=1,2", "dataset=files", "dataset.path=set")
    assert set(load_results().instance) == {"NA", "null", "nan"}
    assert cli("report").status == 0


def test_a_read_only_store_is_read_and_left_as_it_is(cli, store, monkeypatch):
    cli("run", *TINY)
    Path("mlruns").rename("archive")  # which would have to be mended
    before = {path: path.stat().st_mtime_ns for path in Path("archive").rglob("*")}
    monkeypatch.setattr(os, "access", lambda path, mode: "archive" not in str(path))  # for root
    assert cli("report", "tracking.dir=archive").status == 0
    assert {path: path.stat().st_mtime_ns for path in Path("archive").rglob("*")} == before


def test_a_full_database_is_reported_without_its_sql():
    from sqlalchemy import create_engine, text

    with create_engine("sqlite://").connect() as connection, pytest.raises(Exception) as full:
        connection.execute(text("PRAGMA max_page_count = 1"))
        connection.execute(text("CREATE TABLE runs (name)"))
    assert root_cause(full.value) == "database or disk is full"
    assert "CREATE" not in root_cause(RuntimeError(str(full.value)))
