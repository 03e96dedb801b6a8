"""Measure how `rcpsp-lab run` scales with workers and with tasks, by running the real command."""

import subprocess
import sys
import time
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.terminal import show_table

PARENT = """
import resource, time
from rcpsp_lab.cli.main import main
assert main() == 0
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
J120 = ("dataset=j120", "budget.schedules=5000")
TRIVIAL = ("algorithm=sampling_random", "population.size=2", "budget.schedules=1")
DEMO_INSTANCES = 24


class Cost(NamedTuple):
    """The time and memory that one command took, and the metrics of its run."""

    command_seconds: float
    parent_cpu_seconds: float
    parent_megabytes: float
    metrics: dict[str, float]


def run(folder: str, *words: str) -> Cost:
    """Run `rcpsp-lab run` with these overrides and a store in `folder`, and return its cost."""
    command = [
        sys.executable,
        "-c",
        PARENT,
        "run",
        *words,
        f"tracking.dir={folder}",
        f"output_dir={folder}/out",
    ]
    began = time.perf_counter()
    seconds, peak = subprocess.check_output(command, text=True).split()[-2:]
    elapsed = time.perf_counter() - began
    store = Store(TrackingSettings(dir=folder))
    (latest,) = store.client.search_runs(list(store.experiments()), max_results=1)
    megabytes = int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(elapsed, float(seconds), megabytes, latest.data.metrics)


def main(folder: str) -> None:
    """Print the speed-up from a second worker, and how many tasks the parent can hand out."""
    for words in (J120, TRIVIAL):  # compile, and create the store
        run(folder, *words, "dataset.every=100")

    one, two = (run(folder, *J120, f"workers={count}") for count in (1, 2))
    pairs = {
        "the tasks": (one.metrics["wall_seconds"], two.metrics["wall_seconds"]),
        "the whole command": (one.command_seconds, two.command_seconds),
    }
    rows = [[name, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"] for name, (a, b) in pairs.items()]
    show_table(["gaps on J120, wall seconds", "one worker", "two workers", "ratio"], rows)

    costs = {n: run(folder, *TRIVIAL, f"repeats={n // DEMO_INSTANCES}") for n in (6000, 60_000)}
    rows = [
        [n, f"{c.parent_cpu_seconds:.1f}", f"{c.parent_megabytes:.0f}"] for n, c in costs.items()
    ]
    show_table(["tasks", "parent's CPU s", "parent's peak MB"], rows)
    ceiling = 54_000 / (costs[60_000].parent_cpu_seconds - costs[6000].parent_cpu_seconds)
    task_seconds = one.metrics["cpu_seconds"] / 600
    print(
        f"The parent's ceiling is {ceiling:,.0f} tasks a second. At the {task_seconds:.3f} s that "
        f"gaps takes for a J120 task, that feeds about {ceiling * task_seconds:,.0f} workers."
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(scratch)
