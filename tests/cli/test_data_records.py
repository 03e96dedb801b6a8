"""`rcpsp-lab data records` writes only verified schedules that beat a list."""

import csv
import json
from pathlib import Path

import pytest
from support import ROOT, needs_public_sets

# Two activities that need one crane, between a dummy source and a dummy sink.
INSTANCE = "4 1\n1\n0 0 2 2 3\n2 1 1 4\n3 1 1 4\n0 0 0\n"
MINE = ("--set", "mine", "--best-known", "list.csv", "--out", "out")


@pytest.fixture(autouse=True)
def own_set():
    Path("mine").mkdir()
    for name in "ab":
        Path(f"mine/{name}.rcp").write_text(INSTANCE)
    Path("list.csv").write_text("instance,best_known\na,7\nb,5\n")


def write_schedules(*rows, **fields):
    """Each row has the instance and the start of activity 3."""
    lines = [
        json.dumps({"instance": name, "start": {1: 0, 2: 0, 3: start, 4: start + 3}} | fields)
        for name, start in rows
    ]
    Path("found.jsonl").write_text("\n".join(lines))


def summary():
    return list(csv.DictReader(Path("out/summary.csv").read_text().splitlines()))


def test_only_the_shortest_schedule_that_beats_the_list_is_written(cli):
    write_schedules(("a", 3), ("a", 2), ("b", 2), command="=run")
    answer = cli("data", "records", "found.jsonl", *MINE)
    assert "left out 1 of the instances, such as b, whose 5 is not below 5" in answer.err
    assert [list(row.values()) for row in summary()] == [
        ["mine", "a", "5", "7", "5", "meets the lower bound", "mine/a.csv", "'=run"]
    ]
    assert Path("out/mine/a.csv").read_text() == "id,start,finish\n1,0,0\n2,0,2\n3,2,5\n4,5,5\n"
    assert "- mine: 1 schedule, compared with list.csv" in Path("out/cover_note.txt").read_text()
    assert cli("check", "mine/a.rcp", "out/mine/a.csv").out.startswith("Feasible. Makespan 5")

    Path("list.csv").write_text("instance,best_known\na,5\nb,6\n")
    assert cli("data", "records", "found.jsonl", *MINE).status == 0
    assert [path.name for path in Path("out/mine").iterdir()] == ["b.csv"]


@pytest.mark.parametrize(
    ("rows", "fields", "words", "message"),
    [
        ([("a", 2), ("b", 1)], {}, MINE, "line 2: the schedule for b is not valid: resource 'R1'"),
        ([("a", 2)], {"makespan": 4}, MINE, "the makespan is 5, but is given as 4"),
        ([("a", 2)], {"beats": 5}, MINE, "no schedule beats a best-known value"),
        ([("c", 2)], {}, MINE, "line 1: mine has no instance 'c'"),
        ([("a", 2)], {}, ("--set", "mine", "--out", "out"), "give --best-known"),
        ([("a", 2)], {}, ("--out", "out"), "no public set has an instance 'a'; give --set"),
        ([("PSP1", 2)], {}, ("--out", "out"), "several public sets have"),
        ([], {}, MINE, "it holds no schedule"),
    ],
)
def test_nothing_is_written_unless_all_is_verified(cli, rows, fields, words, message):
    write_schedules(*rows, **fields)
    answer = cli("data", "records", "found.jsonl", *words)
    assert (answer.status > 0, Path("out").exists()) == (True, False)
    assert message in answer.err


def test_a_runs_folder_names_its_set_and_its_list(cli, store, monkeypatch):
    words = "dataset=files dataset.path=mine dataset.best_known=list.csv output_dir=runs/one"
    assert cli("run", "algorithm=priority_rule", *words.split()).status == 0
    monkeypatch.chdir("runs")
    assert cli("data", "records", ".", "--out", "out").status == 0
    assert [(row["instance"], row["previous best"]) for row in summary()] == [("a", "7")]
    assert str(Path.cwd().parent) not in Path("out/cover_note.txt").read_text()


@needs_public_sets
def test_the_projects_own_records_are_found_by_their_instances_names(cli):
    text = (ROOT / "records" / "j90.jsonl").read_text()
    Path("found.jsonl").write_text(text)
    assert cli("data", "records", "found.jsonl", "--out", "out").status == 0
    records = [json.loads(line) for line in text.splitlines()]
    assert {row["file"]: int(row["previous best"]) for row in summary()} == {
        f"j90/{record['instance']}.csv": record["beats"] for record in records
    }
