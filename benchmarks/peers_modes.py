"""Compare bpga_plus with PyJobShop on CP-SAT, on a sample of MMLIB100.

It needs pyjobshop. Each task of either solver has one core, and as many tasks run at once as there
are cores. The limit is on the search: neither is charged for reading or for building its model.
"""

import zipfile
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import PurePath
from tempfile import TemporaryDirectory

import numpy as np
import pyjobshop

from rcpsp_lab import Instance, load_dataset, solve
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS, data_folder
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.support.terminal import show_table

SET, SAMPLE, LIMITS = "mmlib100", 24, (0.1, 1, 10)


def bpga_plus_makespan(instance: Instance, seconds: float) -> float:
    return solve(instance, "bpga_plus", [f"budget.seconds={seconds}", "workers=1"]).makespan


def pyjobshop_makespan(instance: Instance, seconds: float) -> float:
    """Return the makespan that PyJobShop finds, or infinity if it finds no schedule."""
    path = data_folder() / PUBLIC_SETS[SET].archive
    with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
        (member,) = (name for name in archive.namelist() if PurePath(name).stem == instance.name)
        data = pyjobshop.read(archive.extract(member, folder), "psplib")
    return pyjobshop.solve(data, time_limit=seconds, num_workers=1).objective


def compare(pool: ProcessPoolExecutor, instances: list[Instance], seconds: float) -> list[object]:
    """Return the table row for one time limit.

    The mean deviations cover the instances for which both solvers found a schedule.
    """
    makespans = np.array(
        [
            list(pool.map(solver, instances, repeat(seconds)))
            for solver in (bpga_plus_makespan, pyjobshop_makespan)
        ]
    )
    paths = np.array([critical_path(instance) for instance in instances])
    both = np.isfinite(makespans).all(axis=0)
    deviations = (100 * (makespans - paths) / paths)[:, both]
    means = [f"{row.mean():.2f}" if both.any() else "" for row in deviations]
    outcomes = (relation(*makespans).sum() for relation in (np.less, np.equal, np.greater))
    return [seconds, both.sum(), *means, " / ".join(map(str, outcomes))]


if __name__ == "__main__":
    print(cpu_name())
    sample = load_dataset(SET, sample=SAMPLE)
    with ProcessPoolExecutor() as workers:
        rows = [compare(workers, sample, seconds) for seconds in LIMITS]
    titles = ["seconds", "both solve", "bpga_plus %", "PyJobShop %", "wins / ties / losses"]
    show_table(titles, rows)
