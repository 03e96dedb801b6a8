"""What a user waits for besides the search. It runs the real command, and the first release's,
which it takes from the git history.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from scaling import run

from rcpsp_lab.lab.terminal import show_table
from rcpsp_lab.lab.tracking.provenance import cpu_name

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "b607776"
SOLVE = ("solve", str(ROOT / "tests" / "cases" / "arrows.csv"))
SHORT_SEARCHES = ("algorithm=bpga", "budget.schedules=1000")
REPEATS = 5


def around_the_tasks(folder: str) -> None:
    rows = []
    for name in ("j120", "rg300"):
        words = (*SHORT_SEARCHES, f"dataset={name}")
        run(folder, *words, "dataset.sample=2")  # compile, and create the store
        costs = [run(folder, *words) for _ in range(REPEATS)]
        whole = median(cost.command_seconds for cost in costs)
        tasks = median(cost.metrics["wall_seconds"] for cost in costs)
        rows.append([name, f"{whole:.1f}", f"{tasks:.1f}", f"{whole / tasks:.1f}"])
    show_table(["bpga at 1,000 schedules, wall s", "the command", "its tasks", "ratio"], rows)


def wall_seconds(source: Path, folder: Path, *words: str) -> float:
    """Of the code in `source`. The folder holds its store and its compiled kernels."""
    folder.mkdir(parents=True, exist_ok=True)
    variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    command, began = [sys.executable, "-m", "rcpsp_lab", *words], time.perf_counter()
    subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
    return time.perf_counter() - began


def compare(title: str, release: Path, folders: list[Path], *words: str) -> list[str]:
    """A row of medians. The two versions take turns, once in each folder."""
    turns = [
        (wall_seconds(ROOT, each / "now", *words), wall_seconds(release, each / "then", *words))
        for each in folders
    ]
    now, then = map(median, zip(*turns, strict=True))
    return [title, f"{now:.1f}", f"{then:.1f}", f"{now / then:.2f}"]


def against_the_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--prefix=release/", RELEASE])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    release, fresh = folder / "release", [folder / str(turn) for turn in range(REPEATS)]
    used = [fresh[0]] * REPEATS
    rows = [
        compare("the first solve", release, fresh, *SOLVE),
        compare("a later solve", release, used, *SOLVE),
    ]
    compare("to compile, and to create the stores", release, used[:1], "run")
    rows.append(compare("a later run", release, used, "run"))
    show_table(["wall s", "this code", "the first release", "ratio"], rows)


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        around_the_tasks(scratch)
        against_the_release(Path(scratch))
