"""Multi-mode ProGen/max files, whose time lags depend on the modes of both activities."""

import itertools
import random
from pathlib import Path

import pytest
from support import CASES

from rcpsp_lab import InputError, NoScheduleError, Schedule, check, read_instance, solve

CASE = CASES / "multi_mode_max.sch"
CP_SAT = ["budget.seconds=60", "workers=1"]
CAPACITY, BUDGET = 3, 7


def drawn(seed):
    """Three activities between the dummies, as modes of (duration, demand, cost) and lags."""
    rng = random.Random(seed)
    real = [
        [(rng.randint(1, 3), rng.randint(1, 3), rng.randint(1, 3)) for _ in range(count)]
        for count in (2, 3, 2)
    ]
    modes = [[(0, 0, 0)], *real, [(0, 0, 0)]]
    ranges = {(0, 1): (0, 0), (0, 3): (0, 1), (1, 2): (0, 4), (2, 1): (-4, 0), (3, 2): (-2, 2)}
    lags = {
        (i, j): [[rng.randint(*limits) for _ in modes[j]] for _ in modes[i]]
        for (i, j), limits in ranges.items()
    }
    return modes, lags | {(i, 4): [[mode[0]] for mode in modes[i]] for i in (1, 2, 3)}


def as_text(modes, lags):
    lines = [[3, 1, 1, 0]]
    for i in range(5):
        successors = [j for before, j in lags if before == i]
        tables = [" ".join(map(str, itertools.chain(*lags[i, j]))) for j in successors]
        lines.append([i, len(modes[i]), len(successors), *successors, *(f"[{t}]" for t in tables)])
    for i in range(5):
        lines += [["" if m else i, m + 1, *mode] for m, mode in enumerate(modes[i])]
    return "".join("\t".join(map(str, line)) + "\n" for line in [*lines, [CAPACITY, BUDGET]])


def is_feasible(modes, lags, choice, start):
    durations, demands, costs = zip(*(modes[j][m] for j, m in enumerate(choice)), strict=True)
    return (
        sum(costs) <= BUDGET
        and all(start[j] - start[i] >= lags[i, j][choice[i]][choice[j]] for i, j in lags)
        and all(
            sum(demands[j] for j in range(5) if 0 <= time - start[j] < durations[j]) <= CAPACITY
            for time in start
        )
    )


def all_schedules(modes):
    for choice in itertools.product(*(range(len(each)) for each in modes)):
        for starts in itertools.product(range(11), repeat=3):
            end = max(starts[j - 1] + modes[j][choice[j]][0] for j in (1, 2, 3))
            yield choice, (0, *starts, end)


@pytest.mark.parametrize("seed", range(8))
def test_cp_sat_and_the_check_agree_with_enumeration(seed):
    modes, lags = drawn(seed)
    Path("drawn.txt").write_text(as_text(modes, lags))
    instance = read_instance("drawn.txt")
    schedules = list(all_schedules(modes))
    feasible = [each for each in schedules if is_feasible(modes, lags, *each)]
    for choice, start in feasible[::20] + random.Random(seed).sample(schedules, 40):
        numbers = {str(j): m + 1 for j, m in enumerate(choice)}
        schedule = Schedule(instance, dict(zip("01234", start, strict=True)), numbers)
        assert (not check(schedule)) == is_feasible(modes, lags, choice, start)
    if not feasible:
        with pytest.raises(NoScheduleError, match="that is proved"):
            solve(instance, "cpsat", CP_SAT)
        return
    result = solve(instance, "cpsat", CP_SAT)
    assert (result.status, result.makespan) == ("optimal", min(start[4] for _, start in feasible))
    choice = [number - 1 for number in result.schedule.mode_numbers()]
    late = [time + result.floats[id_] for id_, time in result.schedule.start.items()]
    assert is_feasible(modes, lags, choice, result.schedule.start_times())
    assert is_feasible(modes, lags, choice, late)


def test_a_method_that_cannot_honour_the_lags_refuses_them():
    assert solve(read_instance(CASE), "cpsat", CP_SAT).makespan == 3
    with pytest.raises(InputError, match=r"depend on the modes.*take algorithm=cpsat"):
        solve(read_instance(CASE), "bpga_plus")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3 3 2 2]", "[3 3]", "line 3: it has 6 numbers, but must have 8"),
        ("2\t1\t0\t0\n", "2\t1\t0\t1\n", "line 1: .*Doubly constrained"),
        ("\t2\t1\t2\n", "\t3\t1\t2\n", "line 10: it is for mode 3, but mode 2 of activity 2"),
        ("\t2\t2\t2\n", "", "cut short: 2 activities take 12 lines"),
        ("2\t2\t1\t3", "2\t0\t1\t3", "line 4: activity 2 needs its number of modes"),
    ],
)
def test_a_fault_names_its_line(old, new, message):
    Path("wrong.sch").write_text(CASE.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_instance("wrong.sch")
