"""Runs with made-up makespans, for the tests of reports and verdicts."""

from functools import cache

import numpy as np
import pandas as pd
import support

from rcpsp_lab.analysis.groups import group_runs
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.analysis.variants import Choice, Lineup
from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.lab.running.jobs import Job
from rcpsp_lab.lab.running.results import PERCENTILE_COLUMNS

compose = cache(support.compose)
J60 = "dataset=j60 budget.schedules=5000"


def run(line, makespans, public=True, seeds=(1, 2)):
    """Instances with a critical path of 100 and a best known of 110. One makespan is for two."""
    config = compose(line)
    name = config.settings.dataset.name
    job = Job(line, config, Dataset(name, (), {}, public))
    makespans = [makespans] * 2 * len(seeds) if isinstance(makespans, int) else list(makespans)
    rows = [
        (f"{name}{1 + n}_1", seed) for n in range(len(makespans) // len(seeds)) for seed in seeds
    ]
    table = pd.DataFrame(rows, columns=["instance", "seed"]).assign(
        makespan=makespans,
        objective="makespan",
        value=makespans,
        status=[_status(each) for each in makespans],
        lft=np.nan,
        scale=np.nan,
        standard_error=np.nan,
        **dict.fromkeys(PERCENTILE_COLUMNS.values(), np.nan),
        critical_path=100,
        lower_bound=100,
        best_known=110,
        cpu_seconds=1.0,
        schedules=config.settings.budget.schedules or 2000,
        trace=[_trace(each) for each in makespans],
        trace_seconds=[np.array([0.01, 0.2, 0.5])[: len(_trace(each))] for each in makespans],
    )
    params = {key: str(value) for key, value in job.params.items()}
    tags = job.tags | {"cpu": "A CPU with a long name (znver4)", "git_commit": "0" * 40}
    return Run("f" * 32, line, "e", tags, params, config.tree, table)


def _status(makespan):
    if np.isnan(makespan):
        return "unknown"
    return "optimal" if makespan == 100 else "feasible"


def _trace(makespan):
    if np.isnan(makespan):
        return np.empty((0, 2))
    return np.array([[1, 200], [1000, 150], [1001, makespan]])


def grouped(*runs, **choice):
    return group_runs(Lineup.of(list(runs), Choice(**choice)))


def records(table):
    table = table.without_empty_columns()
    return [
        dict(zip([c.full_title for c in table.columns], row, strict=True)) for row in table.rows
    ]


def column(table, title):
    return [record.get(title) for record in records(table)]
