"""What the deadlines of activities imply if resources are ignored."""

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.precedence import longest_from

FAR = 2**50  # a time after any schedule, from which a calendar can still count back


def latest_finishes(instance: Instance) -> np.ndarray:
    """Return each activity's latest finish time by its own deadline and those of its successors.

    It is infinite if no deadline binds the activity. A deadline that the links cannot meet counts
    as the activity's earliest finish time, which is the closest that a schedule can come.
    """
    deadlines = np.maximum(instance.attributes["deadline"], instance.earliest_finishes)
    if instance.calendars is not None:
        latest_by_calendars = instance.latest_times(deadlines.clip(max=2 * FAR).astype(np.int64))[1]
        return np.where(latest_by_calendars < FAR, latest_by_calendars, np.inf)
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
