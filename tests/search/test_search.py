"""What `Search` offers to a method."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pytest
from reference import Naive, random_instance
from support import HARD, searching

from rcpsp_lab import (
    Activity,
    InputError,
    Instance,
    Mode,
    Project,
    Schedule,
    Schedules,
    check,
    decode,
    generate,
    solve,
)
from rcpsp_lab.decoding.jit import when_compiling
from rcpsp_lab.decoding.schedules import Decisions
from rcpsp_lab.search import solver
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import UserMethod

N = 30
ORDER = np.arange(N)


@dataclass
class Doing:
    action: object

    def run(self, search):
        self.action(search)


def outcome(action, *overrides):
    return solve(HARD, Doing(action), overrides)


@pytest.mark.parametrize("seed", range(15))
def test_decode_equals_the_naive_schemes_for_one_list_and_for_many(seed):
    search = searching("algorithm=tabu", random_instance(seed))
    lists = [search.rng.permutation(search.activities) for _ in range(3)]
    for scheme in ("serial", "parallel"):
        for backward in (False, True):
            naive = [getattr(Naive(search.project, backward), scheme)(list(o)) for o in lists]
            many = search.decode(lists, scheme, backward)
            singly = [search.decode(order.tolist(), scheme, backward) for order in lists]
            assert many.start.tolist() == [each.start.tolist() for each in singly] == naive
            assert many.makespan.tolist() == [each.makespan for each in singly]
    assert search.counter.schedules == 24


def test_the_project_is_read_only_and_in_the_searchs_numbering():
    rows = [
        Activity("end", 0, {}, ["b", "c"]),
        Activity("b", 2, {"crew": 1}, ["a"]),
        Activity("a", 3, {"crew": 2}),
        Activity("c", 1),
    ]
    project = searching("algorithm=tabu", Instance(rows, {"crew": 2})).project
    expected = {
        "durations": [3, 2, 1],
        "demands": [[2], [1], [0]],
        "capacities": [2],
        "earliest_start": [0, 3, 0],
        "latest_start": [0, 3, 4],
        "latest_finish": [3, 5, 5],
    }
    assert project.ids == ("a", "b", "c")
    assert {name: getattr(project, name).tolist() for name in expected} == expected
    assert [each.tolist() for each in project.predecessors] == [[], [0], []]
    assert [each.tolist() for each in project.successors] == [[1], [], []]
    arrays = [*(getattr(project, name) for name in expected), project.successors[0]]
    assert not any(array.flags.writeable for array in [*arrays, project.network.duration])


def test_justify_is_a_backward_and_a_forward_pass():
    search = searching("algorithm=tabu")
    start, durations = search.decode(ORDER).start, search.project.durations
    back = Naive(search.project, True).serial(np.argsort(start + durations, kind="stable").tolist())
    forth = Naive(search.project).serial(np.argsort(back, kind="stable").tolist())
    assert (search.justify(start).start.tolist(), search.counter.schedules) == (forth, 3)


@pytest.mark.parametrize("seed", range(25))
def test_submit_accepts_just_what_the_independent_check_does(seed):
    search = searching("algorithm=tabu", random_instance(seed))
    project, rng = search.project, search.rng
    for _ in range(20):
        start = search.decode(rng.permutation(len(project))).start
        start[rng.integers(len(start))] = rng.integers(start.max() + 2)
        accepted = False
        with suppress(InputError):
            accepted = bool(search.submit(start))
        assert accepted == (not check(Schedule(project.instance, project.starts_by_id(start))))


def test_submit_counts_as_declared_and_keeps_nothing_that_the_budget_cannot_pay():
    good = searching("algorithm=tabu").decode(ORDER).start

    def submit(search):
        search.submit(good + 7, schedules=40)
        search.submit(good + 3, schedules=0)
        search.submit(good + 1, schedules=30)
        search.submit(good, schedules=31)

    # The public `solve` would left-justify the answer, and so hide which schedule was kept.
    result = solver.solve(HARD, UserMethod(Doing(submit)), Budget(schedules=100), seed=1)
    best = result.makespan
    assert result.trace == ((40, best + 6), (40, best + 2), (70, best))
    assert result.schedules == 100
    assert result.self_counted


def test_the_stop_gets_past_except_exception_and_progress_runs_to_one():
    seen = []

    def stubborn(search):
        while True:
            with suppress(Exception):
                seen.append(search.progress)
                search.decode([ORDER] * 30)

    result = outcome(stubborn, "budget.schedules=100")
    assert (seen, result.schedules, result.self_counted) == ([0, 0.3, 0.6, 0.9], 100, False)


def test_a_logged_curve_keeps_the_last_value_up_to_each_step():
    def logging(search):
        for used in range(1, 14):
            search.decode(ORDER)
            search.log("used", used)

    assert outcome(logging).curves["used"][-4:] == [(8, 8), (10, 10), (12, 12), (15, 13)]


def spin(search):
    while True:
        pass


def swallow_the_stop(search):
    while True:
        try:  # noqa: SIM105
            search.decode(ORDER)
        except:  # noqa: E722
            pass


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda s: s.decode([0, 0, *range(2, N)]), "this one repeats 0 and lacks 1"),
        (lambda s: s.decode([ORDER, ORDER + 1]), "list 1 holds 30"),
        (lambda s: s.decode(ORDER - 1), "holds -1"),
        (lambda s: s.decode(ORDER + 2**16), "holds 65536"),
        (lambda s: s.decode(range(N + 2)), "dummy source and sink are left out"),
        (lambda s: s.decode([ORDER, ORDER[1:]]), "differ in length"),
        (lambda s: s.decode(ORDER + 0.5), "whole numbers"),
        (lambda s: s.decode(s.project.ids), "array of numbers, not of the type str"),
        (lambda s: s.decode(None), "NoneType"),
        (lambda s: s.decode(ORDER, "paralel"), "'serial' or 'parallel'"),
        (lambda s: s.decode([ORDER] * 3, backward=[True]), "one flag or 3"),
        (lambda s: s.justify(-ORDER), "from 0 to"),
        (lambda s: s.submit(ORDER * 10**12), "from 0 to"),
        (lambda s: s.submit(0 * ORDER), "not feasible: activity"),
        (lambda s: s.submit(ORDER * 10, schedules=-1), "from 0 up"),
        (lambda s: s.log("a=b", 1), "cannot name a curve"),
        (lambda s: s.log("a", np.nan), "finite"),
        (lambda s: exit(3), "called exit"),
        (lambda s: s.justify(s.decode(ORDER)), "give the .start"),
        (lambda s: s.decode(ORDER, backward=0.3), "only True and False"),
        (lambda s: time.sleep(999), "no schedule for 0.3 s"),
        (spin, "no schedule for 0.3 s"),
        (swallow_the_stop, "keeps catching the stop"),
    ],
)
def test_a_mistake_names_the_class_the_fault_and_the_line(action, message):
    with pytest.raises(InputError, match=f"^Doing: .*{message}") as caught:
        outcome(action, "budget.schedules=50", "patience=0.3")
    assert f'File "{__file__}"' in str(caught.value)
    assert "core.py" not in str(caught.value)


class Idle:
    def run(self, search):
        pass


class Misnamed:
    def run(self):
        pass


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (Idle(), "Idle ended without a schedule"),
        (Idle, r"give an object, as in Idle\(\)"),
        (Misnamed(), r"Misnamed.run must be run\(self, search\)"),
        (object(), "needs a method run"),
    ],
)
def test_what_is_no_method_is_refused(method, message):
    with pytest.raises(InputError, match=message):
        solve(HARD, method)


def test_a_method_that_ignores_the_clock_is_ended_with_its_best_so_far(monkeypatch):
    monkeypatch.setattr("rcpsp_lab.search.watchdog.GRACE", 0.1)

    def sleepy(search):
        with suppress(BaseException):  # on a busy machine the time may be up already
            search.decode(ORDER)
        while True:
            time.sleep(0.01)

    assert outcome(sleepy, "budget.seconds=0.1").schedules == 1


def test_a_method_that_hangs_in_another_thread_is_stopped_too():
    with ThreadPoolExecutor() as pool, pytest.raises(InputError, match="no schedule for"):
        pool.submit(outcome, spin, "patience=0.3").result()


def test_an_exception_reaches_the_caller_as_it_is():
    with pytest.raises(ZeroDivisionError):
        outcome(lambda search: 1 / 0)


def test_decode_takes_ids_with_or_without_the_dummies():
    inner = HARD.ids[1:-1]
    naive = Naive(searching("").project).serial(list(range(N)))
    for ids in (HARD.ids, inner, map(int, inner)):
        assert [*decode(HARD, ids).start.values()][1:-1] == naive
    for ids, fault in ((inner[1:], "lacks"), (inner * 2, "repeats"), (["x"], "unknown")):
        with pytest.raises(InputError, match=fault):
            decode(HARD, ids)


def test_compiling_a_users_code_is_not_charged():
    import numba

    def compiling(search):
        began = time.process_time()

        @numba.experimental.jitclass([("total", numba.int64)])
        class Tally:
            def __init__(self):
                self.total = np.sort(np.arange(3)).sum()

        Tally()
        took.extend([time.process_time() - began, search.counter.elapsed])
        search.decode(ORDER)

    took = []
    with when_compiling(lambda: None):
        result = outcome(compiling, "budget.seconds=600")
    assert max(result.cpu_seconds, took[1]) < took[0] / 2


def test_schedules_unpack_and_know_their_finishes_in_their_modes():
    dig = Activity("dig", modes=[Mode(1, {"crew": 2}), Mode(3, {"crew": 1})])
    instance = Instance([dig, Activity("pour", 2, predecessors=["dig"])], {"crew": 2})
    decisions = Decisions(np.array([[0, 0], [1, 0]], np.uint8))
    schedules = Schedules.of(Project.of(instance), np.array([[0, 1], [0, 4]]), decisions)
    _, makespan = schedules
    assert (makespan.tolist(), schedules.finish.tolist()) == ([3, 6], [[1, 3], [3, 6]])
    last = Schedules.join([schedules, schedules]).take(3)
    assert (last.finish.tolist(), last.by_id().finish) == ([3, 6], {"dig": 3, "pour": 6})


def test_a_limit_in_cpu_seconds_does_not_count_waiting():
    def waiting(search):
        search.decode(ORDER)
        time.sleep(0.3)
        while True:
            search.decode(ORDER)

    result = outcome(waiting, "budget.cpu_seconds=0.1")
    assert result.cpu_seconds >= 0.1
    assert result.schedules > 10


@pytest.mark.parametrize("preset", ["bpga_plus", "cpsat", "bpga_plus_cpsat"])
def test_a_limit_in_cpu_seconds_ends_each_kind_of_method(preset):
    result = solve(generate(120, 4, 1.5, 1.0, 0.2), preset, "budget.cpu_seconds=0.2")
    assert (result.cpu_seconds >= 0.2, result.status) == (True, "feasible")
