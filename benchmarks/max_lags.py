"""Measure bpga_plus under maximum time lags: on large projects, its cost, and against CP-SAT.

It needs a C compiler. Each task has one core.
"""

import random
from itertools import product
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from textbook import decode_both

import rcpsp_lab as lab
from rcpsp_lab.problem.generator import generate
from rcpsp_lab.support.terminal import show_table

METHODS = {
    "bpga_plus, 5,000 schedules": "algorithm=bpga_plus budget.schedules=5000",
    "bpga_plus, 1 s": "algorithm=bpga_plus budget.seconds=1",
    "CP-SAT, 1 s": "algorithm=cpsat budget.seconds=1",
    "CP-SAT, 10 s": "algorithm=cpsat budget.seconds=10",
}


def with_max_lags(plain: lab.Instance, share: float, seed: int) -> lab.Instance:
    """Give a share of the activities a maximum time lag from one of their ancestors.

    The schedule of a random activity list meets every lag with at most 5 periods to spare, so the
    project is feasible.
    """
    rng, links = random.Random(seed), dict(zip(plain.ids, plain.predecessors, strict=True))
    start = lab.decode(plain, rng.sample(plain.ids, len(plain))).start
    rows = []
    for id_, duration, demands in zip(plain.ids, plain.durations, plain.demands, strict=True):
        activity_links, ancestor = list(links[id_]), id_
        for _ in range(rng.randint(1, 3) if rng.random() < share else 0):
            if links[ancestor]:
                ancestor = rng.choice(links[ancestor]).predecessor
        if ancestor != id_ and links[ancestor]:
            max_lag = start[id_] - start[ancestor] + rng.randint(0, 5)
            activity_links.append(lab.Link(ancestor, "SS", max_lag=max_lag))
        amounts = dict(zip(plain.resources, demands.tolist(), strict=True))
        rows.append(lab.Activity(id_, int(duration), amounts, activity_links))
    return lab.Instance(rows, dict(zip(plain.resources, plain.capacities.tolist(), strict=True)))


def has_schedule(instance: lab.Instance, schedules: int) -> bool:
    try:
        lab.solve(instance, "bpga_plus", [f"budget.schedules={schedules}"])
    except lab.NoScheduleError:
        return False
    return True


def large_projects() -> None:
    """Print how many large generated projects get a feasible schedule within each budget."""
    rows = []
    for size in (200, 500):
        design = list(product((0.05, 0.1, 0.2), (0.5, 1.0), (0.1, 0.25, 0.5), (1, 2)))
        projects = [
            with_max_lags(generate(size, 4, 1.8, factor, strength, seed), share, seed)
            for seed, (share, factor, strength, _) in enumerate(design)
        ]
        missed = [project for project in projects if not has_schedule(project, 5000)]
        still_missed = [project for project in missed if not has_schedule(project, 50_000)]
        counts = len(projects), len(projects) - len(missed), len(projects) - len(still_missed)
        rows.append([str(size), *map(str, counts)])
    show_table(["activities", "projects", "found at 5,000", "at 50,000"], rows)


def cost() -> None:
    """Print the CPU time for a UBO100 instance, also in textbook decodes of J120."""
    units, seconds = [], []
    for instance, reference in zip(
        lab.load_dataset("ubo100", sample=30), lab.load_dataset("j120", sample=30), strict=True
    ):
        units.append(decode_both(reference, 1000)[0])
        try:
            seconds.append(lab.solve(instance, "bpga_plus", ["budget.schedules=5000"]).cpu_seconds)
        except lab.NoScheduleError:
            continue
    decodes = np.mean(seconds) / np.mean(units)
    print(
        f"A UBO100 instance at 5,000: {np.mean(seconds):.3f} s, or {decodes:,.0f} decodes of J120"
    )


def peers(folder: str) -> None:
    """Print the statuses and the mean deviation of each method on a sample of UBO100."""
    common = f"dataset=ubo100 dataset.sample=30 tracking.dir={folder}/store output_dir={folder}/out"
    results = pd.concat(
        lab.run(*f"{common} {words}".split()).assign(method=name) for name, words in METHODS.items()
    )
    results["deviation"] = 100 * (results.makespan / results.critical_path - 1)
    solved = results.pivot(index="instance", columns="method", values="deviation").dropna()
    statuses = ["optimal", "feasible", "infeasible", "unknown"]
    rows = [
        [
            name,
            *(str((of_method.status == status).sum()) for status in statuses),
            f"{solved[name].mean():.2f}",
        ]
        for name, of_method in results.groupby("method", sort=False)
    ]
    show_table(["30 of UBO100", *statuses, f"deviation on the {len(solved)} that all solved"], rows)


if __name__ == "__main__":
    large_projects()
    cost()
    with TemporaryDirectory() as scratch:
        peers(scratch)
