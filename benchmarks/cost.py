"""Measure what a schedule of bpga_plus costs beside the last release, and a large solve's memory.

Each version runs in a process of its own. They take turns with each other and with the textbook
SGS, so that a machine whose speed drifts favours none of them.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from command import ROOT, environment, release_in
from searcher import samples
from textbook import decode_both

from rcpsp_lab import Instance
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.support.statistics import compare
from rcpsp_lab.support.terminal import show_table

SEEDS = (1, 2, 3)
TARGETS = {"J120": 0.65, "MMLIB100": 1.8}  # textbook decodes of a J120 instance
LARGE = 12_000  # activities
LARGE_BUDGET = "budget.cpu_seconds=10"
MAX_MEGABYTES = 500


class Searcher:
    """A process that runs `searcher.py` with the code in `source`, and its caches in `folder`."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("searcher.py")],
            env=environment(source, folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def search(self, title: str, instance: Instance, seed: int) -> dict[str, float]:
        """Return a search's CPU seconds, its schedules, and its % above the critical path."""
        print(title, instance.name, seed, file=self._process.stdin, flush=True)
        seconds, schedules, makespan = map(float, self._process.stdout.readline().split())
        deviation = 100 * (makespan / critical_path(instance) - 1)
        return {"seconds": seconds, "schedules": schedules, "deviation": deviation}

    def close(self) -> None:
        self._process.communicate()


def searches(searchers: dict[str, Searcher]) -> tuple[pd.DataFrame, float]:
    """Return a row for each search of each version, and the seconds of one textbook decode."""
    sets, rows, textbook = samples(), [], []
    for seed in SEEDS:
        for instances in zip(*sets.values(), strict=True):
            textbook.append(decode_both(instances[0], 1000)[0])
            for title, instance in zip(sets, instances, strict=True):
                for version, searcher in searchers.items():
                    keys = {"set": title, "version": version, "instance": instance.name}
                    rows.append(keys | searcher.search(title, instance, seed))
    return pd.DataFrame(rows), sum(textbook) / len(textbook)


def show_costs(folder: Path) -> None:
    """Print the cost of a schedule and the mean deviation, of this code and of the release."""
    sources = {"now": ROOT, "then": release_in(folder)}
    searchers = {version: Searcher(path, folder / version) for version, path in sources.items()}
    table, unit = searches(searchers)
    for searcher in searchers.values():
        searcher.close()
    costs, qualities = [], []
    for title, runs in table.groupby("set"):
        totals = runs.groupby("version")[["seconds", "schedules"]].sum()
        now, then = totals["seconds"] / totals["schedules"] / unit
        costs.append([title, f"{now:.2f}", f"{then:.2f}", f"{now / then:.2f}", TARGETS[title]])
        deviation = runs.pivot_table("deviation", "instance", "version")
        test = compare(deviation["now"].to_numpy(), deviation["then"].to_numpy())
        difference = f"{test.difference:+.2f} ({test.low:+.2f} to {test.high:+.2f})"
        qualities.append([title, *(f"{mean:.2f}" for mean in deviation.mean()), difference])
    print(f"At 5,000 schedules. A textbook decode takes {1e6 * unit:.2f} µs.")
    versions = ["this code", "the release"]
    show_table(["textbook decodes for each schedule", *versions, "ratio", "target"], costs)
    show_table(["% above the critical path", *versions, "difference, 95% interval"], qualities)


def peak_megabytes(folder: Path, *words: str) -> float:
    """Run a command of this code, and return the peak of its resident memory."""
    process = subprocess.Popen(
        [sys.executable, "-m", "rcpsp_lab", *words],
        cwd=folder,
        env=environment(ROOT, folder / "now"),
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), process.args)
    return usage.ru_maxrss * 1024 / 1e6  # Linux counts in KiB


def show_memory(folder: Path) -> None:
    """Print the peak memory of the whole command `solve`, on a large generated project."""
    peak_megabytes(folder, "data", "generate", f"--activities={LARGE}", "--count=1", "--out=large")
    (project,) = (folder / "large").iterdir()
    commands = {"the first solve, which compiles": [], "a later solve": ["algorithm=bpga_plus"]}
    rows = [
        [
            title,
            f"{peak_megabytes(folder, 'solve', project, LARGE_BUDGET, *words):.0f}",
            MAX_MEGABYTES,
        ]
        for title, words in commands.items()
    ]
    show_table([f"{LARGE:,} activities", "peak MB", "target"], rows)


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        show_memory(Path(scratch))  # first, since a child's peak counts its parent's memory too
        show_costs(Path(scratch))
