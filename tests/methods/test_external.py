"""Other programs, as real processes."""

import shlex
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from support import CASES, COMMAND, COMPOSER, TINY, compose, is_alive, posix_only, started, wait_for

from rcpsp_lab import InputError, RunError, generate, read_instance, solve
from rcpsp_lab.lab.config.overrides import parse, parse_without_sweep
from rcpsp_lab.search import solver as solving
from rcpsp_lab.search.budget import Budget

SMALL = generate(6, 1, 1.5, 1.0, 0.0)
# It schedules one activity after another, which the file's order must allow.
PREAMBLE = """
import itertools, os, subprocess, sys, time
words = map(int, open(sys.argv[1]).read().split())
n, resources = next(words), next(words)
list(itertools.islice(words, resources))
start = [0]
for _ in range(n):
    duration, *demands, successors = itertools.islice(words, resources + 2)
    start.append(start[-1] + duration)
    list(itertools.islice(words, successors))
start.pop()
print("my last words", file=sys.stderr, flush=True)
"""
LEAVE_A_CHILD = """
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
open("draft", "w").write(f"{os.getpid()} {child.pid}")
os.rename("draft", "pids")
"""


def command(body, more=""):
    Path("my rival.py").write_text(PREAMBLE + body)
    return f"solver.command={shlex.quote(sys.executable)} 'my rival.py' {{instance}} {more}"


def run(body, *words, instance=SMALL, more=""):
    return solve(instance, "external", [command(body, more), *words], seed=7)


def none_is_left():
    pids = map(int, Path("pids").read_text().split())
    return not any(psutil.pid_exists(pid) and is_alive(psutil.Process(pid)) for pid in pids)


def test_a_program_gets_its_arguments_without_a_shell_and_is_counted_as_it_says():
    body = """
assert sys.argv[2:] == ["--budget=50", "2.5", "7", "$HOME;", ">", "x"], sys.argv
print(3, *(time + 5 for time in start)); print(); print(20, *start); print(50, *start)
"""
    instance = read_instance(CASES / "unordered_no_dummies.rcp")
    more, total = "--budget={schedules} {seconds} {seed} $HOME; > x", instance.durations.sum()
    result = run(body, "budget.schedules=50", "budget.seconds=2.5", instance=instance, more=more)
    # `solve` then left-justifies the schedule, which adds a last point to the trace.
    assert (result.trace[:2], result.schedules) == (((3, total + 5), (20, total)), 50)
    assert result.self_counted


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print(1, *start); sys.exit(3)", "exited with status 3"),
        ("", "printed no schedule"),
        ("print('hello')", "wrong line 1: 'hello' is not a row of whole numbers"),
        ("print(*start)", "it has 8 numbers"),
        ("print(1, *start); print(2, *[0] * n)", "wrong line 2: the schedule is not feasible"),
        ("print(1, *start[:-1], 0)", "the sink last"),
        ("print(1, *start[:-1], 'nan')", "not a row of whole numbers"),
        ("print(5, *start); print(4, *start)", "must count up"),
        ("print(50, *start); print(51, *start)", "overrun budget.schedules=50"),
        ("while True: print('y' * 999, end='')", "not a row of whole numbers"),
    ],
)
def test_a_program_that_goes_wrong_fails_with_its_standard_error(body, message):
    with pytest.raises(RunError, match=f"(?s){message}.*my last words"):
        run(body, "budget.schedules=50")


@posix_only
@pytest.mark.parametrize("limit", ["solver.timeout=2", "budget.seconds=1"])
def test_a_program_that_overruns_is_killed_with_its_children(limit):
    with pytest.raises(RunError, match=f"overran {limit}"):
        run(LEAVE_A_CHILD + "print(1, *start, flush=True); time.sleep(600)", limit)
    wait_for(none_is_left, seconds=10)


@posix_only
def test_what_a_program_leaves_behind_neither_blocks_nor_survives():
    assert run(LEAVE_A_CHILD + "print(1, *start)").schedules == 1
    wait_for(none_is_left, seconds=10)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_program_never_outlives_the_run(store, stop):
    words = "algorithm=external", command(LEAVE_A_CHILD + "time.sleep(600)"), "workers=1"
    with started(*COMMAND, "run", *TINY, *words) as parent:
        wait_for(Path("pids").exists)
        parent.send_signal(stop)
        wait_for(none_is_left, seconds=30)


def test_a_command_that_cannot_work_is_refused():
    for text, message in {
        "./nothing {instance}": "cannot run ./nothing: there is no such program",
        "x {instance} {seconds}": "needs budget.seconds",
        "x {instance} {sead}": "Did you mean {seed}",
        "x {instance} 'open": "quote open",
    }.items():
        with pytest.raises(InputError, match=message):
            solve(SMALL, "external", [f"solver.command={text}"])


def test_a_command_is_taken_as_typed_unless_it_is_a_list_of_quoted_ones():
    for text, expected in {
        "'./my rival' {instance} -x 1,2 '${a}'": ["'./my rival' {instance} -x 1,2 '${a}'"],
        "'./a {instance}','./b {instance}'": ["./a {instance}", "./b {instance}"],
    }.items():
        assert parse([f"solver.command={text}"], multirun=True) == {"solver.command": expected}
    assert compose("algorithm=external solver.command=${x}{instance}").solver.command[0] == "$"


def test_a_halt_ends_the_program_with_its_best_so_far():
    @contextmanager
    def halting(counter):
        counter.halted = True
        yield

    body = LEAVE_A_CHILD + "print(1, *start, flush=True); time.sleep(600)"
    solver = COMPOSER.compose(parse_without_sweep(["algorithm=external", command(body)])).solver
    result = solving.solve(SMALL, solver, Budget(schedules=50), 1, callback=halting)
    assert (result.schedules, result.makespan) == (1, SMALL.durations.sum())
    wait_for(none_is_left)


def test_under_a_limit_in_cpu_seconds_a_program_may_wait_but_not_work_on(monkeypatch):
    monkeypatch.setattr("rcpsp_lab.methods.external.method.GRACE_SECONDS", 0.3)
    monkeypatch.setattr("rcpsp_lab.methods.external.method.GRACE_SHARE", 0)
    waiting = "assert sys.argv[2] == '0.1'; time.sleep(0.8); print(1, *start)"
    assert run(waiting, "budget.cpu_seconds=0.1", more="{seconds}").schedules == 1
    working = "subprocess.run([sys.executable, '-c', 'while True: pass'])"
    with pytest.raises(RunError, match=r"overran budget.cpu_seconds=0.1"):
        run(working, "budget.cpu_seconds=0.1")


@pytest.mark.parametrize("in_a_child", [False, True])
def test_a_running_programs_cpu_time_is_taken_at_each_improvement(in_a_child):
    body = f"""
if {in_a_child} and len(sys.argv) == 2:
    sys.exit(subprocess.call([sys.executable, *sys.argv, "child"]))
for delay in (2, 1, 0):
    while time.process_time() < 0.1 * (3 - delay):
        pass
    print(1, *(each + delay for each in start), flush=True)
time.sleep(0.2)
"""
    result = run(body, "budget.schedules=1")
    times = result.trace_seconds
    assert len(times) == len(result.trace) >= 3
    # The system counts a running program's time in hundredths of a second.
    assert all(seconds > work - 0.03 for seconds, work in zip(times, (0.1, 0.2, 0.3), strict=False))
    assert [*times, result.cpu_seconds] == sorted([*times, result.cpu_seconds])
