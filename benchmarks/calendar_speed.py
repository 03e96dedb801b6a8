"""Measure what calendars cost: a pass at 120 activities, and `solve` on a large plan in hours."""

import argparse
import random
import resource
import time
from datetime import date, timedelta

import numpy as np
from textbook import decode_both, random_lists, sample, timed

from rcpsp_lab import ELAPSED, Activity, Instance, Link, Project, WorkCalendar, check, solve
from rcpsp_lab.decoding.schemes.general import GeneralScheme
from rcpsp_lab.decoding.schemes.interface import Batch, Scratch
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.decoding.schemes.single import UNLIMITED_ALLOWANCE
from rcpsp_lab.support.terminal import show_table

START = date(2027, 3, 1)
PASSES = 250
WEEKS = [None, None, "mon-thu", "mon-sat", {"mon-fri": "06:00-14:00"}, {"mon-sat": "10:00-20:00"}]


def absences(rng: random.Random, years: int, per_year: int, days: int) -> list[tuple[date, date]]:
    """Return random ranges of days off."""
    firsts = [START + timedelta(rng.randrange(365 * years)) for _ in range(per_year * years)]
    return [(first, first + timedelta(days - 1)) for first in firsts]


def with_calendars(plain: Instance) -> Instance:
    """Give a PSPLIB instance holidays, three resources with calendars, and elapsed durations."""
    rng = random.Random(0)
    rows = [
        Activity(
            id_,
            int(plain.durations[j]),
            dict(zip(plain.resources, plain.demands[j].tolist(), strict=True)),
            links,
            calendar=ELAPSED if j % 20 == 10 else None,
        )
        for j, (id_, links) in enumerate(zip(plain.ids, plain.predecessors, strict=True))
    ]
    weeks = zip(plain.resources, ["mon-thu", "mon-sat", None], strict=False)
    return Instance(
        rows,
        dict(zip(plain.resources, plain.capacities.tolist(), strict=True)),
        start=START,
        project_calendar=WorkCalendar(days_off=absences(rng, 2, 8, 1)),
        resource_calendars={k: WorkCalendar(week, absences(rng, 2, 2, 7)) for k, week in weeks},
    )


def large_plan(tasks: int, longer: int | None = None) -> Instance:
    """Draw a plan in hours, with 60 people who have shifts and vacations, and 6 shared crews.

    The task with the number `longer` takes a day more.
    """
    rng = random.Random(0)
    people, crews = [f"person {k}" for k in range(60)], [f"crew {k}" for k in range(6)]
    rows = []
    for j in range(tasks):
        links = [
            Link(str(i), *rng.choice([("FS", 0)] * 6 + [("FS", 16), ("SS", 8), ("FF", 4)]))
            for i in rng.sample(range(max(0, j - 150), j), min(j, 2))
        ]
        demands = dict.fromkeys(rng.sample(people, rng.randint(1, 2)), 1)
        if rng.random() < 0.5:
            demands[rng.choice(crews)] = rng.randint(1, 3)
        if j % 50 == 0:
            rows.append(Activity(str(j), 72, {}, links, calendar=ELAPSED))
        else:
            hours = rng.randint(2, 60) + (8 if j == longer else 0)
            rows.append(Activity(str(j), hours, demands, links))
    return Instance(
        rows,
        dict.fromkeys(people, 1) | dict.fromkeys(crews, 6),
        start=START,
        unit="hour",
        project_calendar=WorkCalendar(days_off=absences(rng, 8, 8, 1)),
        resource_calendars={
            name: WorkCalendar(rng.choice(WEEKS), absences(rng, 8, 2, 12)) for name in people
        },
    )


def seconds_per_pass(instance: Instance, backward: bool) -> float:
    """Return the CPU seconds of one serial pass of the general scheme."""
    project = Project.of(instance)
    scheme, scratch = GeneralScheme(SERIAL), Scratch(project)
    lists = random_lists(project, PASSES)
    batch = Batch(lists, np.zeros(PASSES, bool), None, UNLIMITED_ALLOWANCE)
    scratch.move_deadline(int(scheme.passes(scratch, batch).makespan.min()))
    return (
        timed(scheme.passes, scratch, batch._replace(backward=np.full(PASSES, backward)))[1]
        / PASSES
    )


def measure_passes() -> None:
    """Compare a pass with calendars to a textbook decode of the same instance without them."""
    times = []
    for plain in sample("j120"):
        instance = with_calendars(plain)
        passes = [seconds_per_pass(instance, backward) for backward in (False, True)]
        times.append([decode_both(plain, PASSES)[0], *passes])
    means = np.mean(times, axis=0)
    names = ["textbook C, no calendars", "forward pass", "backward pass"]
    rows = [
        [name, f"{1e6 * mean:.1f}", f"{mean / means[0]:.2f}"]
        for name, mean in zip(names, means, strict=True)
    ]
    show_table(["J120", "µs", "textbook decodes"], rows)


def measure_plan(tasks: int, overrides: list[str]) -> None:
    """Time the building, the default solution and the floats of a large plan."""
    solve(large_plan(200), overrides=["budget.schedules=200", *overrides])  # compiles the kernels
    began, cpu_began = time.perf_counter(), time.process_time()
    result = solve(large_plan(tasks), overrides=overrides)
    critical = list(result.floats.values()).count(0)
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    assert not check(result.schedule)
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    own, worker = (each.ru_maxrss // 1024 for each in usage)
    print(
        f"{tasks:,} tasks in hours: {seconds:.1f} s ({cpu_seconds:.1f} s of CPU in this process), "
        f"{own} MB, and {worker} MB in the largest child process\n"
        f"{result.schedules:,} schedules, makespan {result.trace[0][1]:,} at first and "
        f"{result.makespan:,} at last, bound {result.lower_bound:,}, {critical} critical tasks"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["passes", "plan"])
    parser.add_argument("overrides", nargs="*", help="for the large plan, as in workers=1")
    parser.add_argument("--tasks", type=int, default=4000)
    arguments = parser.parse_args()
    if arguments.what == "passes":
        measure_passes()
    else:
        measure_plan(arguments.tasks, arguments.overrides)
