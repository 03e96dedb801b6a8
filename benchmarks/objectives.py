"""Measure bpga_plus under each objective: its quality against CP-SAT, and its cost.

Each task has one core, and as many tasks run at once as there are cores.
"""

from tempfile import TemporaryDirectory

import pandas as pd

import rcpsp_lab as lab
from rcpsp_lab.support.terminal import show_table

OBJECTIVES = ["tardiness", "earliness_tardiness", "npv", "levelling"]
METHODS = {
    "bpga_plus, 50,000 schedules": "algorithm=bpga_plus budget.schedules=50000",
    "bpga_plus, 500,000 schedules": "algorithm=bpga_plus budget.schedules=500000 seed=2",
    "bpga_plus, 1 s": "algorithm=bpga_plus budget.seconds=1",
    "CP-SAT, 10 s": "algorithm=cpsat budget.seconds=10",
}


def quality(folder: str) -> None:
    """Print each method's mean gap to the best value that any method found."""
    common = f"objective={','.join(OBJECTIVES)} dataset=j30,j120 dataset.sample=8"
    places = f"tracking.dir={folder}/store", f"output_dir={folder}/out"
    results = pd.concat(
        lab.run(*f"{common} {words}".split(), *places, multirun=True).assign(method=name)
        for name, words in METHODS.items()
    ).reset_index(drop=True)
    cost = results.value.where(results.scale > 0, -results.value)
    best = cost.groupby([results.objective, results.instance]).transform("min")
    results["gap"] = 100 * (cost - best) / best.abs().clip(lower=1)
    rows = []
    for (name, method), of_method in results.groupby(["dataset", "method"], sort=False):
        gaps = [of_method.gap[of_method.objective == objective] for objective in OBJECTIVES]
        missed = [f" ({n} without a schedule)" if (n := gap.isna().sum()) else "" for gap in gaps]
        rows.append([name, method, *map("{:.2f}{}".format, map(pd.Series.mean, gaps), missed)])
    show_table(["% from the best found", "", *OBJECTIVES], rows, text_columns=2)


def costs() -> None:
    """Print the CPU time for one schedule under each objective."""
    seconds = dict.fromkeys(["makespan", *OBJECTIVES], 0.0)
    schedules = dict.fromkeys(seconds, 0)
    for instance in lab.load_dataset("j120", sample=30):
        for objective in seconds:
            result = lab.solve(
                instance, "bpga_plus", [f"objective={objective}", "budget.schedules=5000"]
            )
            seconds[objective] += result.cpu_seconds
            schedules[objective] += result.schedules
    microseconds = {name: 1e6 * seconds[name] / schedules[name] for name in seconds}
    rows = [
        [name, f"{cost:.1f}", f"{cost / microseconds['makespan']:.2f}"]
        for name, cost in microseconds.items()
    ]
    show_table(["a schedule of bpga_plus on J120", "µs", "over the makespan"], rows)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        quality(scratch)
    costs()
