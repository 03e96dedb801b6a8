"""Run bpga_plus on request, for `cost.py`. It uses only the public API, so any version can run it.

Each line of input names a set, an instance of `samples` and a seed. Each line of output holds the
search's CPU seconds, its number of schedules and its makespan.
"""

import sys

from rcpsp_lab import Instance, load_dataset, solve


def samples() -> dict[str, list[Instance]]:
    """Return the 30 instances of each set on which `speed.py` measures too."""
    return {
        "J120": list(load_dataset("j120", every=20)),
        "MMLIB100": list(load_dataset("mmlib100", sample=30)),
    }


if __name__ == "__main__":
    instances = {(title, each.name): each for title, sample in samples().items() for each in sample}
    for line in sys.stdin:
        title, name, seed = line.split()
        instance = instances[title, name]
        result = solve(instance, "bpga_plus", ["budget.schedules=5000"], seed=int(seed))
        print(result.cpu_seconds, result.schedules, result.makespan, flush=True)
