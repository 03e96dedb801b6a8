"""The holdout split of a data set into a training set and a test set, for tuning and learning."""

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

# The training set's mean difficulty may differ from the whole set's by this many percentage points.
TOLERANCE = 0.2
SLACK = 0.9  # A column sum may miss its share by this much, which is just under one instance.
MAX_NODES = 500  # The node limit of the branch and bound that balances the split.


class Split(NamedTuple):
    """A training set, and the test set that is held out from it."""

    training: Dataset
    test: Dataset

    @classmethod
    def of(cls, dataset: Dataset, training_names: list[str]) -> "Split":
        """Put the named instances in the training set, in that order, and hold out the others."""
        remaining = {instance.name: instance for instance in dataset.instances}
        training = tuple(remaining.pop(name) for name in training_names)
        name = dataset.name
        subset = partial(replace, dataset, public=False)
        return cls(
            subset(name=f"{name} (training set)", instances=training),
            subset(
                name=f"{name} (test set)", instances=tuple(remaining.values()), is_held_out=True
            ),
        )


def require_splittable(dataset: Dataset) -> None:
    """Raise an InputError if the data set is too small to be split."""
    if len(dataset.instances) < 2:
        raise InputError(
            "the data set needs at least two instances: one to train on, and one to hold out"
        )


def choose_training_names(dataset: Dataset, set_name: str, holdout: float) -> list[str]:
    """Choose the training set so that it matches the test set in design factors and difficulty.

    `holdout` is the share of the instances that goes to the test set. Every prefix of the returned
    list is balanced too, so that pruning sees a fair sample early.
    """
    require_splittable(dataset)
    size = len(dataset.instances)
    count = size - min(max(1, round(holdout * size)), size - 1)
    levels = levels_of(set_name, dataset.instances)
    table = pd.get_dummies(pd.DataFrame(levels.values()).astype("category"), dtype=float)
    # A factor level may be off by less than one instance, and the mean difficulty by TOLERANCE.
    table["difficulty"] = np.array([*map(_difficulty, dataset.instances)]) / (count * TOLERANCE)
    is_training = _balanced_rows(table.to_numpy(), count)
    return balanced_sample({name: levels[name] for name in compress(levels, is_training)}, count)


def _difficulty(instance: Instance) -> float:
    """Return the deviation of a justified LFT schedule from the critical path, in percent."""
    if instance.back_links is not None:  # With maximum time lags, the pass may fail.
        return 0.0
    project = Project.of(instance)
    search = Search(project, None, Budget(schedules=9), seed=0, lower_bound=-1)  # never spent
    modes = project.modes and project.fitting_modes
    first = search.decode(np.argsort(project.latest_finish, kind="stable"), modes=modes)
    search.justify(first.start, modes=modes)
    makespan: int = instance.project_time(search.incumbent.makespan)
    return 100 * makespan / max(1, critical_path(instance)) - 100


def _balanced_rows(features: np.ndarray, count: int) -> np.ndarray:
    """Return a mask of `count` rows whose column sums are proportional to those of all rows.

    A MILP minimises the total amount by which the sums miss their share by more than SLACK.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows, columns = features.shape
    share = features.sum(axis=0) * count / rows
    excess = np.eye(columns)
    is_row = np.arange(rows + columns) < rows  # the other variables are each column's excess
    with output_to_stderr():
        solution = milp(
            ~is_row * 1.0,
            integrality=is_row,
            bounds=Bounds(0, np.where(is_row, 1, np.inf)),
            constraints=[
                LinearConstraint(is_row * 1.0, count, count),
                LinearConstraint(np.hstack([features.T, -excess]), ub=share + SLACK),
                LinearConstraint(np.hstack([features.T, excess]), lb=share - SLACK),
            ],
            options={"node_limit": MAX_NODES},
        )
    if solution.x is None:
        return np.arange(rows) * count % rows < count  # evenly spread
    return solution.x[:rows] > 0.5
