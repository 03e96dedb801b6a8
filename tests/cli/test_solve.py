import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import CASES, posix_only, started

from rcpsp_lab import Activity, Instance, generate, plot, read_instance, solve
from rcpsp_lab.data.formats.patterson import format_rcp

with (CASES / "expected.csv").open() as file:
    EXPECTED = list(csv.reader(file))[1:]


@pytest.mark.parametrize(("name", "optimum", "mention"), EXPECTED)
def test_every_case_behaves_as_expected(cli, name, optimum, mention):
    answer = cli("solve", CASES / name, "--json")
    assert list(Path().iterdir()) == []
    if optimum:
        assert json.loads(answer.out)["makespan"] == int(optimum)
        Path("found.json").write_text(answer.out)
        assert cli("check", CASES / name, "found.json").status == 0
    else:
        assert (answer.status, answer.out) == (2, "")
        assert mention in answer.err.partition(name)[2]


def test_names_stay_text_everywhere(cli):
    path = shutil.copy(CASES / "markup_names.csv", "a=b, (${x}) [é].csv")
    answer = cli("solve", path, "seed=2", "--out", "out", "algorithm=gaps")
    for name in ("=1+1", "<b>pour & cure</b>", "$cost_{a$ [red]"):
        assert name in answer.out
    assert ",'=1+1," in Path("out/schedule.csv").read_text(encoding="utf-8")
    assert Path("out/gantt.png").read_bytes().startswith(b"\x89PNG")
    for written in ("out/schedule.csv", "out/schedule.json"):
        assert cli("check", path, written).out.startswith("Feasible. Makespan 6")


def test_control_characters_do_not_reach_the_terminal(cli):
    Path("p.csv").write_text("id,name,duration,predecessors\n1,a\x1b[2Jb,1,\n")
    assert r"a\x1b[2Jb" in cli("solve", "p.csv").out


def test_an_override_that_would_do_nothing_is_refused(cli):
    assert "no effect" in cli("solve", CASES / "arrows.csv", "repeats=5").err


def test_check_lists_each_violation_and_exits_with_1(cli):
    Path("mine.csv").write_text("ID;Start;Finish\na;0;1\nb;0;3\nc;0;1\nd;1;2\n")
    answer = cli("check", CASES / "no_arcs.csv", "mine.csv")
    assert answer.status == 1
    assert answer.out.splitlines() == [
        "Not valid: 3 violations",
        "  activity 'd' is not in the project",
        "  resource 'crew' carries 3 of 2 from 0 to 1 (activities 'a', 'b', 'c')",
        "  activity 'b' finishes at 2, but is given as 3",
    ]


@pytest.mark.parametrize(
    "text", ['{"start": {"a": 0', '{"start": [0]}', "[1]", '{"a": 0, "a": 1}', '{"a": null}']
)
def test_check_refuses_a_file_that_is_no_schedule(cli, text):
    Path("mine.json").write_text(text)
    answer = cli("check", CASES / "no_arcs.csv", "mine.json")
    assert (answer.status, answer.err[:18]) == (2, "error: mine.json: ")


def test_generated_files_can_be_solved_and_are_not_overwritten(cli):
    assert (
        cli(
            "data", "generate", "--count", "2", "--activities", "12", "--network-complexity", "1.5"
        ).status
        == 0
    )
    assert len(read_instance("generated/g12_2.rcp")) == 14
    assert cli("data", "generate", "--activities", "12", "--network-complexity", "1.6").status == 2


@pytest.mark.parametrize("algorithm", ["bpga_plus", "gaps"])
def test_the_largest_numbers_do_not_overflow(algorithm):
    rows = [Activity(str(j), 10**9 - j, {"power": 6 * 10**8}) for j in range(30)]
    result = solve(Instance(rows, {"power": 10**9}), algorithm, ["budget.schedules=400"])
    assert result.makespan == 30 * 10**9 - 435


def test_the_chart_has_a_bar_for_each_activity_and_a_load_for_each_resource():
    figure = plot(solve(read_instance(CASES / "seconds_and_watts.csv")).schedule)
    bars, *loads = figure.axes
    assert len(bars.collections[0].get_paths()) == 9
    assert [axes.lines[0].get_ydata()[0] for axes in loads] == [5000, 70000]


@posix_only
def test_3000_activities_need_under_1_gb_and_no_mlflow():
    script = """
import resource, sys, rcpsp_lab as lab
lab.solve(lab.generate(3000), overrides=["budget.schedules=300"])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak < (2**30 if sys.platform == "darwin" else 2**20), "mlflow" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "True",
        "False",
    ]


@posix_only
def test_ctrl_c_stops_cp_sat():
    Path("hard.rcp").write_text(format_rcp(generate(120, 4, 1.5, 1.0, 0.2)))
    script = (
        "from ortools.sat.python.cp_model import CpSolver; from rcpsp_lab.cli.main import main\n"
        "solve = CpSolver.solve\n"
        "CpSolver.solve = lambda *args: print('solving', flush=True) or solve(*args)\n"
        "raise SystemExit(main())"
    )
    words = "solve", "hard.rcp", "algorithm=cpsat", "budget.seconds=600"
    with started(sys.executable, "-c", script, *words) as command:
        assert command.stdout.readline() == "solving\n"
        time.sleep(0.3)  # to be inside the solver; if it is not yet, it must stop all the same
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == 130
