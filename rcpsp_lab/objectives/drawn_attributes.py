"""Randomly drawn due dates, weights and cash flows, for instances that state none."""

import hashlib
import math
from random import Random

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.objectives.base import lft_schedule
from rcpsp_lab.problem.attributes import DEFAULTS
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import NoModesError

DUE_DATE_SLACK = 5  # periods
RANGES = {"weight": (1, 10), "earliness_weight": (0, 5), "cash_flow": (-300, 500)}


def with_drawn_attributes(instance: Instance, seed: int) -> Instance:
    """Return the instance with uniformly drawn whole numbers for the attributes that it lacks.

    They depend only on the seed and on the instance's content. With E the makespan of one serial
    LFT pass, an activity whose earliest finish is f is due between f and f × E / the critical path
    length + 5. Dummy activities keep the defaults.
    """
    try:
        project = Project.of(instance)
        stretch = lft_schedule(project).makespan / max(1, critical_path(instance))
    except NoModesError:  # there is nothing to schedule
        return instance
    earliest = instance.earliest_finishes.tolist()
    # Only `random()` gives the same numbers in every version of Python.
    unit = Random(hashlib.sha256(f"{seed} {instance.constraints_digest}".encode()).digest()).random
    columns = {name: np.full(len(instance), float(DEFAULTS[name])) for name in ("due", *RANGES)}
    for j in sorted(project.kept.tolist()):
        due = earliest[j], math.floor(earliest[j] * stretch) + DUE_DATE_SLACK
        for name, (low, high) in ({"due": due} | RANGES).items():
            columns[name][j] = low + math.floor(unit() * (high - low + 1))
    return instance.with_attributes(columns)
