"""Measure how often a schedule is found for drawn projects with tight deadlines.

Each project has 60 activities and a planted schedule, which comes from a random list or from a
search. A share of the activities get their finish time in it as their deadline, without any slack.

    python benchmarks/deadlines.py [PROJECTS_PER_ROW] [OVERRIDE ...]
"""

import sys
from itertools import product
from random import Random
from statistics import mean

import rcpsp_lab as lab
from rcpsp_lab.support.terminal import show_table

ACTIVITIES = 60
SHARES = (0.05, 0.15, 0.3, 0.5, 1.0)
PLANTINGS = ("random", "good")
PLANTING_SCHEDULES = 5000


def with_deadlines(instance: lab.Instance, deadlines: dict[str, int]) -> lab.Instance:
    """Return a classic instance with these deadlines, by id."""
    columns = instance.ids, instance.durations.tolist(), instance.demands.tolist()
    rows = [
        lab.Activity(
            id_,
            duration,
            dict(zip(instance.resources, demands, strict=True)),
            links,
            deadline=deadlines.get(id_),
        )
        for id_, duration, demands, links in zip(*columns, instance.predecessors, strict=True)
    ]
    capacities = dict(zip(instance.resources, instance.capacities.tolist(), strict=True))
    return lab.Instance(rows, capacities, instance.name)


def planted(seed: int, planting: str, share: float) -> tuple[lab.Instance, lab.Schedule]:
    """Return a project with deadlines, and the schedule that shows that they can be met."""
    random = Random(f"{seed} {planting} {share}")
    instance = lab.generate(
        ACTIVITIES,
        network_complexity=random.choice((1.5, 1.8, 2.1)),
        resource_factor=random.choice((0.25, 0.5, 0.75, 1)),
        resource_strength=random.choice((0.2, 0.5, 0.7)),
        seed=random.randrange(10**9),
    )
    if planting == "good":
        words = [f"budget.schedules={PLANTING_SCHEDULES}"]
        schedule = lab.solve(instance, "bpga_plus", words, seed=0).schedule
    else:
        schedule = lab.decode(instance, random.sample(instance.ids, len(instance)))
    finish = schedule.finish
    chosen = random.sample(instance.ids[1:-1], round(share * ACTIVITIES))
    return with_deadlines(instance, {id_: finish[id_] for id_ in chosen}), schedule


def main(count: int, words: list[str]) -> None:
    """Print the share of the projects that get a schedule, and its makespan."""
    rows, total = [], 0
    for planting, share in product(PLANTINGS, SHARES):
        excess = []
        for seed in range(count):
            instance, schedule = planted(seed, planting, share)
            try:
                result = lab.solve(instance, overrides=words)
            except lab.NoScheduleError as failure:
                assert not failure.proved
            else:
                excess.append(100 * result.makespan / schedule.makespan - 100)
        total += len(excess)
        rows.append([planting, f"{share:.0%}", f"{len(excess)}/{count}", f"{mean(excess):+.2f}%"])
    show_table(["planted", "with a deadline", "found", "makespan against planted"], rows, 1)
    print(f"Found {total} of {count * len(rows)}: {total / (count * len(rows)):.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50, sys.argv[2:])
