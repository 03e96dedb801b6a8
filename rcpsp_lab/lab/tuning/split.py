"""Which instances a study tunes on, and which it keeps apart."""

import random
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.data.sets.design import balanced_sample, levels_of
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.shell import output_to_stderr

TOLERANCE = 0.2  # points, by which the tuning part may be easier or harder than the set
MAX_NODES = 500  # of branch and bound


class Split(NamedTuple):
    """The tuning part is in an order in which pruning sees a fair sample early."""

    tuning: Dataset
    kept_apart: Dataset

    @classmethod
    def of(cls, dataset: Dataset, tuning_names: list[str]) -> "Split":
        rest = {instance.name: instance for instance in dataset.instances}
        tuning = tuple(map(rest.pop, tuning_names))
        name, part = dataset.name, partial(replace, dataset, public=False)
        return cls(
            part(name=f"{name} (tuning part)", instances=tuning),
            part(name=f"{name} (kept apart)", instances=tuple(rest.values()), is_held_out=True),
        )


def balanced_names(dataset: Dataset, set_name: str, holdout: float) -> list[str]:
    """The tuning part. It and the rest are alike in the set's factors, and in difficulty."""
    count = len(dataset.instances) - held_out(dataset, holdout)
    levels = levels_of(set_name, dataset.instances)
    table = pd.get_dummies(pd.DataFrame(levels.values()).astype("category"), dtype=float)
    # A level may be off by less than one instance, and the mean difficulty by a little.
    table["difficulty"] = np.array([*map(_difficulty, dataset.instances)]) / (count * TOLERANCE)
    chosen = _balanced_rows(table.to_numpy(), count)
    return balanced_sample({name: levels[name] for name in compress(levels, chosen)}, count)


def _difficulty(instance: Instance) -> float:
    """How far a justified pass of the latest finish time rule is above the critical path, in %."""
    if instance.back_links is not None:  # its pass may fail
        return 0.0
    project = Project.of(instance)
    search = Search(project, None, Budget(schedules=9), seed=0, lower_bound=-1)  # never spent
    modes = project.modes and project.fitting_modes
    first = search.decode(np.argsort(project.latest_finish, kind="stable"), modes=modes)
    search.justify(first.start, modes=modes)
    return 100 * search.incumbent.makespan / max(1, critical_path(instance)) - 100


def _balanced_rows(features: np.ndarray, count: int) -> np.ndarray:
    """So many rows whose sum in each column is within 0.9 of its share, or as close as can be."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows, columns = features.shape
    share, excess = features.sum(axis=0) * count / rows, np.eye(columns)
    is_row = np.arange(rows + columns) < rows  # the other variables are each column's excess
    with output_to_stderr():
        found = milp(
            ~is_row * 1.0,
            integrality=is_row,
            bounds=Bounds(0, np.where(is_row, 1, np.inf)),
            constraints=[
                LinearConstraint(is_row * 1.0, count, count),
                LinearConstraint(np.hstack([features.T, -excess]), ub=share + 0.9),
                LinearConstraint(np.hstack([features.T, excess]), lb=share - 0.9),
            ],
            options={"node_limit": MAX_NODES},
        )
    if found.x is None:
        return np.arange(rows) * count % rows < count  # evenly spread
    return found.x[:rows] > 0.5


def shuffled_names(dataset: Dataset, holdout: float) -> list[str]:
    """The tuning part of a study of format 1, which does not record it."""
    names = [instance.name for instance in dataset.instances]
    random.Random(0).shuffle(names)
    return names[held_out(dataset, holdout) :]


def held_out(dataset: Dataset, holdout: float) -> int:
    size = len(dataset.instances)
    if size < 2:
        raise InputError(
            "tuning needs at least two instances: one to tune on and one to keep apart"
        )
    return min(max(1, round(holdout * size)), size - 1)
