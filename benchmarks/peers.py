"""Compare bpga_plus with CP-SAT, and the serial SGS with two other implementations.

It needs discrete-optimization. Each task of either solver has one core, and as many
tasks run at once as there are cores.
"""

import subprocess
import sys
import zipfile
from tempfile import TemporaryDirectory

import numpy as np
from discrete_optimization.rcpsp.parser import parse_file
from textbook import decode_both, random_lists, sample, timed

from rcpsp_lab.data.sets.catalog import PUBLIC_SETS, data_folder
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.support.terminal import show_table

SWEEP = "algorithm=bpga_plus,cpsat dataset=j120,rg300 dataset.every=20 budget.seconds=0.1,1,10"


def decoders(folder: str) -> None:
    """Print the CPU time that each serial SGS takes to decode an activity list of J120."""
    costs = []
    for instance in sample("j120"):
        with zipfile.ZipFile(data_folder() / PUBLIC_SETS["j120"].archive) as archive:
            (member,) = (
                name for name in archive.namelist() if name.endswith(f"{instance.name}.sm")
            )
            problem = parse_file(archive.extract(member, folder))
        project = Project.of(instance)
        orders = np.pad(
            project.kept[random_lists(project, 100)],
            ((0, 0), (1, 1)),
            constant_values=(0, len(instance) - 1),
        )
        modes = np.zeros(problem.n_jobs, np.int64)

        def decode(lists: np.ndarray, problem=problem, modes: np.ndarray = modes) -> None:
            for order in lists:
                problem.func_sgs(permutation_task=order, modes_array=modes)

        decode(orders[:1])
        costs.append([timed(decode, orders)[1] / len(orders), *decode_both(instance, 1000)])
    means = 1e6 * np.mean(costs, axis=0)
    names = ("discrete-optimization", "textbook C", "rcpsp-lab")
    rows = [
        [name, f"{mean:.1f}", f"{mean / means[-1]:.1f}"]
        for name, mean in zip(names, means, strict=True)
    ]
    show_table(["serial decoder on J120", "µs", "times ours"], rows)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        decoders(scratch)
    command = [
        sys.executable,
        "-m",
        "rcpsp_lab",
        "run",
        "-m",
        *SWEEP.split(),
        "tracking.experiment=peers",
    ]
    subprocess.run(command, check=True)
