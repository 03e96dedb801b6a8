"""CPU time for each schedule, in textbook C decodes that are timed in the same run."""

from collections import defaultdict

import numpy as np
from yardstick import decode_both, decode_singly, sample

from rcpsp_lab import generate, solve
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.lab.terminal import show_table
from rcpsp_lab.lab.tracking.provenance import cpu_name

DECODERS = {"textbook C": "", "serial decoding": 0.2, "search.decode of one list": 1.0}
PRESETS = {"bpga": 0.5, "bpga_plus": 0.7, "gaps": 1.5, "annealing": "", "tabu": ""}
TARGETS = DECODERS | PRESETS
ROUNDS = 3
BUDGET = ["budget.schedules=5000"]


def on_j120() -> None:
    seconds, schedules = defaultdict(float), defaultdict(int)
    for instance in sample("j120") * ROUNDS:  # taking turns, so that noise hits all alike
        costs = *decode_both(instance, 1000), decode_singly(instance, 1000)
        for name, each in zip(DECODERS, costs, strict=True):
            seconds[name] += each
            schedules[name] += 1
        for preset in PRESETS:
            result = solve(instance, preset, BUDGET)
            seconds[preset] += result.cpu_seconds
            schedules[preset] += result.schedules
    cost = {name: seconds[name] / schedules[name] for name in seconds}
    rows = [
        [name, f"{1e6 * each:.2f}", f"{each / cost['textbook C']:.3f}", TARGETS[name]]
        for name, each in cost.items()
    ]
    show_table(["every 20th J120 instance", "µs", "units", "target"], rows)


def growth() -> None:
    sets = {
        f"generated, {n}": [generate(n, seed=seed) for seed in range(5)]
        for n in (30, 100, 300, 1000, 3000)
    }
    rows = []
    for name, instances in (sets | {"RG300, every 20th": sample("rg300")}).items():
        assert all(Project.of(instance).short for instance in instances), (
            "not on the vector profile"
        )
        count = 60_000 // len(instances[0])
        theirs, ours = 1e6 * np.mean([decode_both(each, count) for each in instances], axis=0)
        results = [solve(each, overrides=BUDGET) for each in instances]
        search = 1e6 * sum(r.cpu_seconds for r in results) / sum(r.schedules for r in results)
        rows.append([name, f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}", f"{search:.1f}"])
    show_table(["activities", "textbook µs", "serial µs", "ratio", "bpga_plus µs"], rows)


if __name__ == "__main__":
    print(cpu_name())
    on_j120()
    growth()
