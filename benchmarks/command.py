"""What a user waits for besides the search. It runs the real command, and the last release's,
which it takes from the git history.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd
from scaling import run

from rcpsp_lab.data.sets.catalog import data_folder
from rcpsp_lab.lab.running.results import read_table
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.support.terminal import show_table

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "afb2548"
SOLVE = ("solve", str(ROOT / "tests" / "cases" / "arrows.csv"))
SHORT_SEARCHES = ("algorithm=bpga", "budget.schedules=1000")
# With fewer tasks, their cost is lost in the noise of starting the command.
SWEEP = ("run", "-m", *SHORT_SEARCHES, "dataset=j120", "seed=1,2,3,4,5,6")
REPEATS = 5


def around_the_tasks(folder: str) -> None:
    rows = []
    for name in ("j120", "rg300"):
        words = (*SHORT_SEARCHES, f"dataset={name}")
        run(folder, *words, "dataset.sample=2")  # compile, and create the store
        costs = [run(folder, *words) for _ in range(REPEATS)]
        whole = median(cost.command_seconds for cost in costs)
        search = median(cost.metrics["cpu_seconds"] for cost in costs)
        rows.append([name, f"{whole:.1f}", f"{search:.1f}", f"{whole / search:.1f}"])
    titles = ["bpga at 1,000 schedules", "the command, wall s", "its searches, CPU s", "ratio"]
    show_table(titles, rows)


def wall_seconds(source: Path, folder: Path, *words: str) -> float:
    """Of the code in `source`. The folder holds its store and its caches, which the two would
    otherwise keep replacing for each other.
    """
    folder.mkdir(parents=True, exist_ok=True)
    variables = os.environ | {
        "PYTHONPATH": str(source),
        "RCPSP_LAB_DATA": str(data_folder().resolve()),
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
        "XDG_CACHE_HOME": str(folder / "cache"),
    }
    command, began = [sys.executable, "-m", "rcpsp_lab", *words], time.perf_counter()
    subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
    return time.perf_counter() - began


def in_turn(
    measure: Callable[..., float], release: Path, folder: Path, *words: str
) -> tuple[float, float]:
    """The figure of this code, and then that of the release."""
    return measure(ROOT, folder / "now", *words), measure(release, folder / "then", *words)


def beside_the_search(source: Path, folder: Path, *words: str) -> float:
    """CPU milliseconds for each task of a sweep, in the parent and the workers together.

    What a command or a run takes only once is left out, by way of a sweep on two instances.
    """
    seconds, tasks = [], []
    for subset in (["dataset.sample=2"], []):
        with TemporaryDirectory() as out:
            began = _cpu_of_children()
            wall_seconds(source, folder, *words, *subset, f"output_dir={out}")
            searches = pd.concat(map(read_table, Path(out).glob("*/results.csv")))["cpu_seconds"]
        seconds.append(_cpu_of_children() - began - searches.sum())
        tasks.append(len(searches))
    return 1000 * (seconds[1] - seconds[0]) / (tasks[1] - tasks[0])


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def row_of_medians(title: str, turns: list[tuple[float, float]]) -> list[str]:
    now, then = map(median, zip(*turns, strict=True))
    return [title, f"{now:.1f}", f"{then:.1f}", f"{now / then:.2f}"]


def release_in(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--prefix=release/", RELEASE])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder / "release"


def against_the_release(folder: Path) -> None:
    release, used = release_in(folder), folder / "0"
    first_solves = [in_turn(wall_seconds, release, folder / str(n), *SOLVE) for n in range(REPEATS)]
    later_solves = [in_turn(wall_seconds, release, used, *SOLVE) for _ in range(REPEATS)]
    in_turn(wall_seconds, release, used, "run")  # compile, and create the stores
    later_runs = [in_turn(wall_seconds, release, used, "run") for _ in range(REPEATS)]
    in_turn(wall_seconds, release, used, "run", *SHORT_SEARCHES, "dataset=j120")  # and parse
    overheads = [in_turn(beside_the_search, release, used, *SWEEP) for _ in range(REPEATS)]
    rows = [
        row_of_medians("the first solve, wall s", first_solves),
        row_of_medians("a later solve, wall s", later_solves),
        row_of_medians("a later run, wall s", later_runs),
        row_of_medians("a J120 task beside its search, CPU ms", overheads),
    ]
    show_table(["", "this code", "the release", "ratio"], rows)


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        around_the_tasks(scratch)
        against_the_release(Path(scratch))
