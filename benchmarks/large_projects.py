"""Measure the dispatcher and bpga_plus on MPLIB's projects of 1,488 activities.

The first table has the time of a pass of rule=learned, with this code and with the last release.
The second has the makespans beside the published runs of 900 s, which the data folder's
mplib_sample.csv lists for the instances in mplib_sample.zip.
"""

import argparse
import json
import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from command import ROOT, release_in
from textbook import sample

import rcpsp_lab as lab
from rcpsp_lab.data.sets.catalog import data_folder
from rcpsp_lab.data.sets.datasets import user_set
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.methods.rules.rule_search import LEARNED
from rcpsp_lab.problem.bounds import lower_bound
from rcpsp_lab.problem.precedence import neighbours
from rcpsp_lab.support.terminal import show_table

TURNS = 3
ROUNDS, CHILDREN, PARENTS, SPREAD = 15, 20, 5, 0.4  # of the plain tuning of the weights
WEIGHT = re.compile(r"\d+\.\d+")
PUBLISHED = {"CP-SAT, 900 s": "cp_sat_900s", "CP Optimizer, 900 s": "cp_optimizer_900s"}


def as_plain_data(instance: lab.Instance) -> tuple[list[tuple], dict[str, int]]:
    """Return the arguments of each activity and the capacities, which any version can take."""

    def by_resource(amounts: np.ndarray) -> dict[str, int]:
        return dict(zip(instance.resources, amounts.tolist(), strict=True))

    before = neighbours(len(instance), instance.arcs[:, ::-1])
    rows = [
        (str(j), duration, by_resource(instance.demands[j]), [str(i) for i in before[j]])
        for j, duration in enumerate(instance.durations.tolist())
    ]
    return rows, by_resource(instance.capacities)


def timed_passes(source: Path, kernels: Path, projects: bytes) -> list[list[float]]:
    """Return the seconds of a pass and the makespan for each project, with the code in `source`."""
    variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(kernels)}
    command = [sys.executable, Path(__file__).with_name("timed_passes.py")]
    return json.loads(subprocess.check_output(command, input=projects, env=variables))


def compare_dispatchers(large: Sequence[lab.Instance], folder: Path) -> None:
    """Print the mean time of a pass. The versions take turns, and medians count."""
    projects = pickle.dumps([as_plain_data(each) for each in (*large, *sample("j120"))])
    versions = (ROOT, folder / "now"), (release_in(folder), folder / "then")
    turns = np.array([[timed_passes(*each, projects) for each in versions] for _ in range(TURNS)])
    seconds, makespans = np.median(turns, axis=0).transpose(2, 0, 1)
    assert (makespans[0] == makespans[1]).all()
    rows = []
    for name, part in (("MPLIB", slice(len(large))), ("J120", slice(len(large), None))):
        now, then = 1000 * seconds[:, part].mean(axis=1)
        rows.append([name, f"{now:.3f}", f"{then:.3f}", f"{now / then:.2f}"])
    show_table(["a pass of rule=learned, CPU ms", "this code", "the release", "ratio"], rows)


def plain_tuning(instance: lab.Instance) -> tuple[float, float]:
    """Tune the learned rule's weights in 300 passes, and justify the best schedule.

    Each round multiplies the weights of the best few formulas by lognormal factors.
    """
    rng, best = np.random.default_rng(1), [(lab.evaluate(instance, [LEARNED]).iloc[0, 0], LEARNED)]
    began = time.process_time()
    for _ in range(ROUNDS):
        children = [
            WEIGHT.sub(lambda weight: f"{float(weight[0]) * rng.lognormal(0, SPREAD):.4f}", parent)
            for _, parent in (best * CHILDREN)[:CHILDREN]
        ]
        makespans = lab.evaluate(instance, children, workers=1).iloc[:, 0]
        best = sorted([*best, *zip(makespans, children, strict=True)])[:PARENTS]
    seconds = time.process_time() - began
    words = ["rule=formula", f"rule.expression={best[0][1]}", "improvement=fbi"]
    return lab.solve(instance, "priority_rule", words).value, seconds


def solved(algorithm: str, words: str, instance: lab.Instance) -> tuple[float, float]:
    result = lab.solve(instance, algorithm, words.split())
    return result.value, result.cpu_seconds


METHODS: dict[str, Callable[[lab.Instance], tuple[float, float]]] = {
    "rule=learned": partial(solved, "priority_rule", "rule=learned"),
    "rule=learned, justified": partial(solved, "priority_rule", "rule=learned improvement=fbi"),
    "its weights tuned in 300 passes, justified": plain_tuning,
    "bpga_plus init=lft_biased, 1,000 schedules": partial(
        solved, "bpga_plus", "init=lft_biased budget.schedules=1000"
    ),
    "bpga_plus, 1,000 schedules": partial(solved, "bpga_plus", "budget.schedules=1000"),
    "bpga_plus, 10 CPU s": partial(
        solved, "bpga_plus", "budget.schedules=null budget.cpu_seconds=10"
    ),
}


def compare_quality(instances: Sequence[lab.Instance], published: pd.DataFrame) -> None:
    """Print each method's mean deviation from the best-known makespans, and its CPU seconds."""

    def deviation(makespans: Sequence[float]) -> str:
        return f"{100 * (np.array(makespans) / published['best_known'] - 1).mean():.2f}"

    rows = [[name, deviation(published[column]), ""] for name, column in PUBLISHED.items()]
    for name, method in METHODS.items():
        makespans, seconds = zip(*map(method, instances), strict=True)
        rows.append([name, deviation(makespans), f"{np.mean(seconds):.2f}"])
    rows.append(["the lower bound", deviation([*map(lower_bound, instances)]), ""])
    show_table([f"{len(instances)} instances", "% from the list of 2024", "CPU s"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every so many instances")
    mplib = user_set(data_folder() / "mplib_sample.zip", every=parser.parse_args().every).instances
    table = pd.read_csv(data_folder() / "mplib_sample.csv", index_col="instance")
    print(cpu_name())
    with TemporaryDirectory() as scratch:
        compare_dispatchers(mplib, Path(scratch))
    compare_quality(mplib, table.loc[[each.name for each in mplib]])
