"""Measure replanning: the local search against CP-SAT's optimum, and the time on a large plan."""

import argparse
import random
import time
from unittest.mock import patch

from calendar_speed import large_plan
from textbook import sample

from rcpsp_lab import Activity, Instance, solve
from rcpsp_lab.support.terminal import show_table


def with_longer_tasks(instance: Instance, seed: int) -> Instance:
    """Return a benchmark instance in which three activities take up to three periods longer."""
    rng = random.Random(seed)
    longer = rng.sample(range(1, len(instance) - 1), 3)
    rows = [
        Activity(
            id_,
            int(instance.durations[j]) + (rng.randint(1, 3) if j in longer else 0),
            dict(zip(instance.resources, instance.demands[j].tolist(), strict=True)),
            links,
        )
        for j, (id_, links) in enumerate(zip(instance.ids, instance.predecessors, strict=True))
    ]
    capacities = dict(zip(instance.resources, instance.capacities.tolist(), strict=True))
    return Instance(rows, capacities, instance.name)


def measure_quality(name: str) -> None:
    """Compare the sum of the moves with and without CP-SAT, at the same makespan."""
    rows = []
    for seed, instance in enumerate(sample(name)):
        first, changed = solve(instance), with_longer_tasks(instance, seed)
        default = solve(changed, baseline=first)
        with patch("rcpsp_lab.lab.planning.replanning.suits_cp_sat", return_value=False):
            local = solve(changed, baseline=first)
        assert default.replanning
        assert local.replanning
        is_proved = "yes" if default.replanning.is_least else "no"
        rows.append([instance.name, default.replanning.total, is_proved, local.replanning.total])
    show_table(["instance", "by default", "proved", "local search alone"], rows)


def measure_plan(tasks: int, overrides: list[str]) -> None:
    """Time a large plan in hours: alone, unchanged, with a longer task, and with --what-if."""
    small = solve(large_plan(200), overrides=["budget.schedules=200"])
    solve(large_plan(200, longer=99), overrides=["budget.schedules=200"], baseline=small)
    plan, rows = large_plan(tasks), []

    def timed(title: str, instance: Instance, **options: object) -> object:
        began = time.process_time()
        result = solve(instance, overrides=overrides, **options)
        moves = result.replanning
        counts = [len(moves.moves), moves.total] if moves else ["", ""]
        rows.append([title, f"{time.process_time() - began:.1f}", result.makespan, *counts])
        return result

    first = timed("first schedule", plan)
    timed("unchanged", plan, baseline=first)
    timed("one task a day longer", large_plan(tasks, tasks // 2 + 1), baseline=first)
    timed("what-if", plan, what_if=True)
    show_table([f"{tasks:,} tasks", "CPU seconds", "makespan", "moved", "sum of moves"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["j30", "j60", "plan"])
    parser.add_argument("overrides", nargs="*", help="for the large plan, as in workers=1")
    parser.add_argument("--tasks", type=int, default=4000)
    arguments = parser.parse_args()
    if arguments.what == "plan":
        measure_plan(arguments.tasks, arguments.overrides)
    else:
        measure_quality(arguments.what)
