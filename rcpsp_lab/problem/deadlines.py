"""What the deadlines of activities imply if resources are ignored."""

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.precedence import longest_from


def earliest_finishes(instance: Instance) -> Integers:
    """Return each activity's earliest finish time by the links and the release dates."""
    return instance.heads_and_tails[0] + instance.durations


def latest_finishes(instance: Instance) -> np.ndarray:
    """Return each activity's latest finish time by its own deadline and those of its successors.

    It is infinite if no deadline binds the activity. A deadline that the links cannot meet counts
    as the activity's earliest finish time, which is the closest that a schedule can come.
    """
    deadlines = np.maximum(instance.attributes["deadline"], earliest_finishes(instance))
    latest = deadlines.tolist()
    arcs, gaps = instance.all_arcs
    lengths = gaps + instance.durations[arcs[:, 1]]  # from one finish to the next
    rank = instance.order.argsort()
    rows = (-rank[instance.arcs[:, 0]]).argsort()
    for (i, j), length in zip(arcs[rows].tolist(), lengths[rows].tolist(), strict=True):
        latest[i] = min(latest[i], latest[j] - length)
    if instance.back_links is None or instance.infeasibility_reason:
        return np.array(latest)
    return -longest_from(-np.array(latest), arcs[:, ::-1], lengths)[0]
