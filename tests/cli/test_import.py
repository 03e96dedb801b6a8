import json
from pathlib import Path

import pytest
from support import TINY, needed, needs_public_sets, runs_in, schedules

from rcpsp_lab import load_results
from rcpsp_lab.data.sets.catalog import data_folder

TABLE = "instance,makespan\ndemo_1,900\ndemo_7.rcp,900\ndemo_13,900\ndemo_19,900\n"


@pytest.mark.slow
def test_imported_results_stand_in_the_report_with_their_marks(cli, store):
    cli("run", *TINY, "repeats=2", "output_dir=out")
    assert (
        "Every schedule is feasible"
        in cli("import", "out/schedules.jsonl", "--name", "<Their> GA", *TINY).out
    )
    Path("paper.csv").write_text(TABLE)
    assert "unverified" in cli("import", "paper.csv", "--name", "paper", *TINY).out

    ours, theirs, paper = (rows for _, rows in load_results().groupby("run_id", sort=False))
    columns = ["instance", "seed", "makespan"]
    assert theirs[columns].to_numpy().tolist() == ours[columns].to_numpy().tolist()
    assert [(set(each.self_counted), set(each.verified)) for each in (ours, theirs, paper)] == [
        ({False}, {True}),
        ({True}, {True}),
        ({True}, {False}),
    ]
    assert cli("report").status == 0
    page = Path("report/index.html").read_text()
    assert "&lt;Their&gt; GA (self-counted)" in page
    assert "paper (unverified)" in page
    assert "was imported" in cli("run", "--from", runs_in()[-1].info.run_id).err


def test_results_without_a_budget_are_kept_apart(cli, store):
    Path("paper.csv").write_text(TABLE)
    assert "no budget is given" in cli("import", "paper.csv", "--name", "p", TINY[0]).err
    assert load_results()["budget.generations"].isna().all()
    assert cli("report").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,makespan\nj301_1,50\n", "none of its names, such as 'j301_1', matches an"),
        (TABLE + "mm_demo_1,50\n", "line 6: both 'demo_1' and 'mm_demo_1' end in"),
        (TABLE + "demo_1,50\n", "line 6: demo_1 with seed 1 is also in line 2"),
        (TABLE.replace("demo_13,900\n", ""), "it has no result for 1 of the 4 instances"),
        (TABLE.replace("13,900", "13,9"), "line 4: the makespan 9 of demo_13 is below its lower"),
        (TABLE.replace("13,900", "13,90.5"), "line 4: the makespan is fractional"),
        (
            TABLE.replace("makespan", "makespan,seed").replace("0\n", "0,1\n") + "demo_1,900,2\n",
            "demo_1 has 2",
        ),
        (
            TABLE.replace("makespan", "makespan,schedules").replace("0\n", "0,301\n"),
            "line 2: its 301",
        ),
        ("name,value\na,1\n", "no header row has the columns instance and makespan"),
    ],
)
def test_a_bad_table_is_refused_and_nothing_is_stored(cli, text, message):
    Path("t.csv").write_text(text)
    answer = cli("import", "t.csv", "--name", "x", *TINY)
    assert (answer.status, [path.name for path in Path().iterdir()]) == (2, ["t.csv"])
    assert f"t.csv: {message}" in answer.err


def test_a_schedule_that_is_infeasible_or_flattered_is_refused(cli, store):
    cli("run", *TINY, "output_dir=out")
    for change, message in {"start": "before its predecessor", "makespan": "is given as 1"}.items():
        lines = schedules("out")
        lines[2][change] = dict.fromkeys(lines[2]["start"], 0) if change == "start" else 1
        Path("bad.jsonl").write_text("\n".join(map(json.dumps, lines)))
        error = cli("import", "bad.jsonl", "--name", "x", *TINY).err
        assert "bad.jsonl: line 3: the schedule for demo_13 is not valid" in error
        assert message in error


def test_columns_are_named_and_names_are_matched_by_their_endings(cli, store):
    rows = [f"set/x_demo_{n}.sm;900;1" for n in (1, 7, 13, 19, 11)] + ["x_mydemo_1;;1"]
    Path("t.csv").write_text("\n".join(["Model name;Objective;Makespan", *rows]))
    words = "import", "t.csv", "--name", "x", *TINY, "--column", "Model name=instance"
    assert "left out 2 rows of other sets" in cli(*words, "--column", "Objective=makespan").err
    assert load_results().makespan.tolist() == [900] * 4
    assert "no column 'Tyop'" in cli(*words, "--column", "Tyop=seed").err
    assert "Did you mean makespan?" in cli(*words, "--column", "Objective=makspan").err


@needs_public_sets
@pytest.mark.slow
def test_optalcps_published_table(cli, store):
    path = needed(next(data_folder().glob("solver_results/Optal*"), None), "OptalCP's results")
    columns = "--column", "Model name=instance", "--column", "Objective=makespan"
    answer = cli("import", path, "--name", "O", *columns, "dataset=j120", "budget.seconds=600")
    assert "They are 30.00% above" in answer.out
    assert "left out 1,440 rows" in answer.err


def test_a_results_csv_is_not_imported_under_another_objective(cli, store):
    cli("run", *TINY, "algorithm=priority_rule", "objective=tardiness", "output_dir=out")
    words = "import", "out/results.csv", "--name", "p", *TINY
    assert "it is for 'tardiness', not for objective=npv" in cli(*words, "objective=npv").err
    assert cli(*words, "objective=tardiness").status == 0
