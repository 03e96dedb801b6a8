"""Which instances a study tunes on, and which it keeps apart."""

import random
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rcpsp_lab.data.sets.datasets import Dataset
from rcpsp_lab.data.sets.design import balanced_sample, levels_of
from rcpsp_lab.support.errors import InputError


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
            part(name=f"{name} (kept apart)", instances=tuple(rest.values()), is_kept_apart=True),
        )


def balanced_names(dataset: Dataset, set_name: str, holdout: float) -> list[str]:
    """The tuning part. It is balanced over the set's factors, and so the rest is too."""
    count = len(dataset.instances) - _kept_apart(dataset, holdout)
    return balanced_sample(levels_of(set_name, dataset.instances), count)


def shuffled_names(dataset: Dataset, holdout: float) -> list[str]:
    """The tuning part of a study of format 1, which does not record it."""
    names = [instance.name for instance in dataset.instances]
    random.Random(0).shuffle(names)
    return names[_kept_apart(dataset, holdout) :]


def _kept_apart(dataset: Dataset, holdout: float) -> int:
    size = len(dataset.instances)
    if size < 2:
        raise InputError(
            "tuning needs at least two instances: one to tune on and one to keep apart"
        )
    return min(max(1, round(holdout * size)), size - 1)
