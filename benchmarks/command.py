"""What a user waits for besides the search. It runs the real command."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from scaling import run

from rcpsp_lab.lab.terminal import show_table
from rcpsp_lab.lab.tracking.provenance import cpu_name

PROJECT = Path(__file__).parents[1] / "tests" / "cases" / "arrows.csv"
SHORT_SEARCHES = ("algorithm=bpga", "budget.schedules=1000")


def solve_seconds(kernels: str) -> float:
    command = [sys.executable, "-m", "rcpsp_lab", "solve", str(PROJECT)]
    began = time.perf_counter()
    subprocess.run(
        command, env=os.environ | {"NUMBA_CACHE_DIR": kernels}, check=True, capture_output=True
    )
    return time.perf_counter() - began


def main(folder: str) -> None:
    runs = {
        "rcpsp-lab run": (),
        "bpga on J120 at 1,000 schedules": (*SHORT_SEARCHES, "dataset=j120"),
        "bpga on RG300 at 1,000 schedules": (*SHORT_SEARCHES, "dataset=rg300"),
    }
    rows = []
    for name, words in runs.items():
        run(folder, *words, "dataset.sample=2")  # compile, and create the store
        cost = run(folder, *words)
        whole, tasks = cost.command_seconds, cost.metrics["wall_seconds"]
        rows.append([name, f"{whole:.1f}", f"{tasks:.1f}", f"{whole / tasks:.1f}"])
    show_table(["wall seconds", "the command", "its tasks", "ratio"], rows)

    first, later = (solve_seconds(f"{folder}/kernels") for _ in range(2))
    print(f"solve takes {first:.1f} s the first time, and then {later:.1f} s.")


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        main(scratch)
