"""`solve` on several cores, and what it does while the user waits."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from support import COMMAND, compose, is_alive, posix_only, started, wait_for

from rcpsp_lab import Schedule, check, generate, read_instance, solve
from rcpsp_lab.cli.solve_progress import COMPILING, STOPPING
from rcpsp_lab.data.formats.patterson import format_rcp
from rcpsp_lab.lab.executors.multi_start import MultiStart

TIGHT = generate(120, 4, 1.5, 1.0, 0.2)
# The command, which prints a line when every search has a schedule.
ANNOUNCING = """
import os, threading, time
from rcpsp_lab.cli.main import main
from rcpsp_lab.lab.executors.multi_start import MultiStart

def announce(race):
    while not all(map(race.shared.has_schedule, range(race.searches))):
        time.sleep(0.05)
    print("searching", file=out, flush=True)

run, out = MultiStart.run, os.fdopen(os.dup(1), "w")
MultiStart.run = lambda race: threading.Thread(target=announce, args=[race]).start() or run(race)
raise SystemExit(main())
"""


@pytest.mark.parametrize(
    ("line", "searches"),
    [
        ("budget.seconds=1", 4),
        ("budget.seconds=1 budget.schedules=1000", 1),
        ("budget.schedules=1000", 1),
        ("algorithm=bpga_plus_cpsat solver.threads=2", 2),
        ("algorithm=cpsat solver.threads=8", 1),
        ("algorithm=external solver.command='{instance}' budget.seconds=1", 1),
    ],
)
def test_only_a_limit_in_seconds_alone_takes_all_cores(line, searches):
    assert MultiStart(TIGHT, compose(f"{line} workers=4")).searches == searches


def test_the_best_search_wins_with_its_seed():
    race = MultiStart(TIGHT, compose("algorithm=bpga_plus budget.seconds=600 workers=2 seed=7"))
    # The first search is handicapped, so that the other must win.
    vars(race._config)["solver"] = compose("algorithm=sampling_random").solver

    def halt_when_overtaken():
        wait_for(lambda: race.shared.costs[1] < 0.97 * race.shared.costs[0] < math.inf)
        race.halt()

    threading.Thread(target=halt_when_overtaken, daemon=True).start()
    winner = race.run()
    assert winner.seed == 8
    assert winner.result.makespan <= race.shared.costs.min()
    assert check(winner.result.schedule) == []


@posix_only
@pytest.mark.parametrize("words", ["workers=2", "algorithm=cpsat workers=1"])
def test_ctrl_c_gives_the_best_so_far_and_leaves_no_process(words):
    Path("hard.rcp").write_text(format_rcp(TIGHT))
    words = "solve", "hard.rcp", "budget.seconds=600", "--json", *words.split()
    with started(sys.executable, "-c", ANNOUNCING, *words, start_new_session=True) as command:
        assert command.stdout.readline() == "searching\n"
        others = command.children(recursive=True)
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
        out, err = command.communicate(timeout=60)
    assert (command.returncode, err.splitlines()[-1]) == (130, STOPPING)
    assert check(Schedule(read_instance("hard.rcp"), json.loads(out)["start"])) == []
    wait_for(lambda: not any(map(is_alive, others)))


@posix_only
def test_ctrl_c_stops_cp_sat():
    Path("hard.rcp").write_text(format_rcp(TIGHT))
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


@pytest.mark.slow
def test_only_the_first_solve_says_that_it_compiles(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    Path("hard.rcp").write_text(format_rcp(TIGHT))
    words = [*COMMAND, "solve", "hard.rcp", "algorithm=annealing", "budget.schedules=10"]
    said = [subprocess.run(words, capture_output=True, text=True, check=True).stderr for _ in "12"]
    assert [each.count(COMPILING) for each in said] == [1, 0]


def test_solve_races_its_seeds_in_python_too(monkeypatch):
    races, run = [], MultiStart.run
    monkeypatch.setattr(MultiStart, "run", lambda race: races.append(race.searches) or run(race))
    for workers in (1, 2):
        result = solve(TIGHT, overrides=f"budget.seconds=0.1 workers={workers}")
        assert check(result.schedule) == []
    assert races == [1, 2]
