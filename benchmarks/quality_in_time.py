"""Compare bpga_plus with that of the last release, which gets more time. Both run the command."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from command import ROOT, release_in, wall_seconds

from rcpsp_lab.lab.running import results
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.support.statistics import compare
from rcpsp_lab.support.terminal import show_table

SHARE = 0.5  # the share of the release's time that this code gets
SETS = ("j120", "mmlib50")
# Each trial is the release's seconds for a task, the number of instances and the number of seeds.
TRIALS = ((0.4, 120, 4), (4.0, 30, 2))


def outcomes(source: Path, folder: Path, seconds: float, *words: str) -> pd.DataFrame:
    """Run bpga_plus with the code in `source`, and return its results with their deviations."""
    limit = f"budget.seconds={seconds:g}"
    wall_seconds(source, folder, "run", "algorithm=bpga_plus", limit, *words, "output_dir=out")
    table = results.read_table(folder / "out" / "results.csv")
    return table.assign(deviation=results.deviation(table, "critical_path"))


def row(
    release: Path, folder: Path, name: str, seconds: float, count: int, seeds: int
) -> list[str]:
    """Return the table row for one data set and time limit.

    The two versions take turns, so that a machine whose speed drifts favours neither.
    """
    sides = [(ROOT, folder / "now", SHARE * seconds), (release, folder / "then", seconds)]
    words = f"dataset={name}", f"dataset.sample={count}"
    turns = [
        [outcomes(*side, *words, f"seed={seed}") for side in sides] for seed in range(1, seeds + 1)
    ]
    current, released = (
        pd.concat(tables).groupby("instance")[["deviation", "schedules"]].mean()
        for tables in zip(*turns, strict=True)
    )
    test = compare(current["deviation"].to_numpy(), released["deviation"].to_numpy())
    return [
        f"{name}, {count} × {seeds}, {SHARE * seconds:g} s and {seconds:g} s",
        *(
            f"{t['deviation'].mean():.2f} after {t['schedules'].mean():,.0f}"
            for t in (current, released)
        ),
        f"{test.difference:+.2f} ({test.low:+.2f} to {test.high:+.2f})",
    ]


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        release = release_in(Path(scratch))
        rows = [row(release, Path(scratch), name, *trial) for name in SETS for trial in TRIALS]
    print("In % above the critical path, after so many schedules on average.")
    show_table(["instances × seeds", "this code", "the release", "difference, 95% interval"], rows)
