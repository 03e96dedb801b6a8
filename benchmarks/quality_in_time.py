"""bpga_plus against the last release's, which is given more time. Both run the real command."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from command import ROOT, release_in, wall_seconds

from rcpsp_lab.lab.running import results
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.support.statistics import compare
from rcpsp_lab.support.terminal import show_table

SHARE = 0.6  # of the release's time
SETS = ("j120", "mmlib50")
# The release's seconds for a task, the instances, and the seeds.
TRIALS = ((0.4, 120, 2), (4.0, 60, 1))


def deviations(source: Path, folder: Path, seconds: float, *words: str) -> np.ndarray:
    """By instance, in % above the critical path."""
    limit = f"budget.seconds={seconds:g}"
    wall_seconds(source, folder, "run", "algorithm=bpga_plus", limit, *words, "output_dir=out")
    table = results.read_table(folder / "out" / "results.csv")
    return results.by_instance(table, results.deviation(table, "critical_path")).mean().to_numpy()


def row(
    release: Path, folder: Path, name: str, seconds: float, count: int, seeds: int
) -> list[str]:
    words = f"dataset={name}", f"dataset.sample={count}", f"repeats={seeds}"
    now = deviations(ROOT, folder / "now", SHARE * seconds, *words)
    then = deviations(release, folder / "then", seconds, *words)
    test = compare(now, then)
    return [
        f"{name}, {count} instances, {seeds} seeds",
        f"{now.mean():.2f} in {SHARE * seconds:g} s",
        f"{then.mean():.2f} in {seconds:g} s",
        f"{test.difference:+.2f} ({test.low:+.2f} to {test.high:+.2f})",
    ]


if __name__ == "__main__":
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        release = release_in(Path(scratch))
        rows = [row(release, Path(scratch), name, *trial) for name in SETS for trial in TRIALS]
    show_table(["sample", "this code", "the release", "difference, with its 95% interval"], rows)
