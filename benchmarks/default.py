"""Measure the default of `solve`: its proofs on J30, and its quality and time on J120.

On J120 it is compared with bpga_plus alone. An argument N takes a balanced sample of N instances
from each set.
"""

import sys
import time
from statistics import mean

import rcpsp_lab as lab
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import public_set
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.support.terminal import show_table

TITLES = [
    "set",
    "algorithm",
    "instances",
    "proved, %",
    "without the GA, %",
    "false bounds",
    "above the critical path, %",
    "mean CPU s",
    "longest CPU s",
]


def measure(name: str, algorithm: str, sample: int | None) -> list[object]:
    """Solve each instance of a set, and return a row of the table."""
    dataset = public_set(PUBLIC_SETS[name], 1, sample, None)
    lab.solve(dataset.instances[0], algorithm)  # import, and compile
    results, seconds = [], []
    for instance in dataset.instances:
        began = time.process_time()
        results.append(lab.solve(instance, algorithm))
        seconds.append(time.process_time() - began)
    pairs = list(zip(dataset.instances, results, strict=True))
    return [
        name,
        algorithm,
        len(results),
        f"{100 * mean(result.status == 'optimal' for result in results):.1f}",
        f"{100 * mean(result.schedules == 0 for result in results):.1f}",
        sum(result.lower_bound > dataset.known[each.name].best for each, result in pairs),
        f"{100 * mean(result.makespan / critical_path(each) - 1 for each, result in pairs):.2f}",
        f"{mean(seconds):.3f}",
        f"{max(seconds):.2f}",
    ]


if __name__ == "__main__":
    print(cpu_name())
    size = int(sys.argv[1]) if sys.argv[1:] else None
    runs = [("j120", "bpga_plus"), ("j120", "auto"), ("j30", "auto")]
    show_table(TITLES, [measure(name, algorithm, size) for name, algorithm in runs], 2)
