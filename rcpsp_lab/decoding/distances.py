"""The distance matrix of a project with maximum time lags.

The distance from i to j is the minimum time from the start of i to the start of j, which is the
longest path between them. If two activities cannot overlap and the lags allow them only one order,
that order is added as an arc. This may force further orders (Neumann, Schwindt and Zimmermann
2003).
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import in_place, interpreted_if_small, portable
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.support.errors import NoScheduleError

NO_PATH = -(2**60)  # lengths get added to this, so anything below half of it means no path


class Distances(NamedTuple):
    """The distances between all activities, and what the unscheduling scheme derives from them.

    Side 1 is for a backward pass, in which an activity's start is its finish in mirrored time.
    """

    after: np.ndarray  # sides × i × j: start[j] is at least start[i] + this
    before: np.ndarray  # `after` transposed, so that a column can be read as a row
    first: np.ndarray  # sides × j × words: a bit for each activity that must start before j
    group: np.ndarray  # each activity's cycle structure, named by its lowest activity
    earliest: np.ndarray  # each activity's earliest start
    no_path: int  # the distance that stands for "no path"

    @classmethod
    def of(cls, instance: Instance, kept: Integers, time_type: np.dtype) -> "Distances":
        """Compute the distances between the kept activities of a single-mode instance.

        Raises:
            NoScheduleError: If the lags and capacities prove that there is no schedule.
        """
        if instance.infeasibility_reason:
            raise NoScheduleError(instance.infeasibility_reason, proved=True)
        table = _closed_table(instance)
        no_path = int(np.iinfo(time_type).min) // 4  # so that adding times to it cannot overflow
        forward, duration = table[np.ix_(kept, kept)], instance.durations[kept]
        after = np.stack([forward, (forward + duration - duration[:, None]).T])
        after = np.ascontiguousarray(
            np.where(after < NO_PATH // 2, no_path, after.clip(no_path)), time_type
        )
        before = np.ascontiguousarray(after.transpose(0, 2, 1))
        is_first = np.pad((before >= 0) & (after < 0), ((0, 0), (0, 0), (0, -len(kept) % 64)))
        bits = np.packbits(is_first, axis=2, bitorder="little")
        return cls(
            after,
            before,
            np.ascontiguousarray(bits).view("<u8"),
            ((after[0] > no_path) & (before[0] > no_path)).argmax(axis=1),
            table[-1, kept].astype(time_type),
            no_path,
        )


def _closed_table(instance: Instance) -> Integers:
    """Return the matrix of longest paths, with an extra last row and column for time 0."""
    n = len(instance)
    arcs, gaps = instance.all_arcs  # a gap is the minimum time from a finish to the next start
    table = np.full((n + 1, n + 1), NO_PATH)
    np.maximum.at(table, tuple(arcs.T), instance.durations[arcs[:, 0]] + gaps)
    np.fill_diagonal(table, 0)
    table[n, :n] = instance.attributes["release"]
    capacities = instance.calendar.capacities.max(axis=0)
    clash = np.zeros((n, n), bool)
    for demands, capacity in zip(instance.demands.T, capacities, strict=True):
        clash |= demands[:, None] + demands > capacity
    i, j = interpreted_if_small(_close, n**3)(table, instance.durations.copy(), clash)
    if i < 0:
        return table
    k = (instance.demands[i] + instance.demands[j] > capacities).argmax()
    raise NoScheduleError(
        f"the activities {instance.ids[i]!r} and {instance.ids[j]!r} fit in neither order, by the "
        f"lags and the orders that those force on others. Nor can they overlap, as "
        f"together they need more than {capacities[k]} of {instance.resources[k]!r}",
        proved=True,
    )


@in_place
def _close(table: np.ndarray, duration: np.ndarray, clash: np.ndarray) -> tuple[int, int]:
    """Compute all longest paths in place (Floyd-Warshall), and then add the forced orders.

    `clash[i, j]` is True if i and j cannot overlap. The result is a pair of activities that fits in
    neither order, or (-1, -1). After each added order, `table` holds all longest paths again.
    """
    for k in range(len(table)):
        for i in range(len(table)):
            if i != k and table[i, k] > NO_PATH // 2:
                _extend(table[i], table[i, k], table[k])
    has_changed = True
    while has_changed:
        has_changed = False
        for i in range(len(clash)):
            for j in range(len(clash)):
                # Unless i can finish before j starts, j must finish first.
                if i == j or not clash[i, j] or not -duration[i] < table[j, i] < duration[j]:
                    continue
                if table[i, j] > -duration[j]:
                    return i, j
                for origin in range(len(table)):
                    length = table[origin, j] + duration[j]
                    if length > max(NO_PATH // 2, table[origin, i]):
                        _extend(table[origin], length, table[i])
                has_changed = True
    return -1, -1


@portable
def _extend(row: np.ndarray, length: int, onward: np.ndarray) -> None:
    """Update a row of distances with the paths that reach a node at `length` and go `onward`."""
    for j in range(len(row)):
        row[j] = max(row[j], length + onward[j])
