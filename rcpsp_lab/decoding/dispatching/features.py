"""The features that a priority formula can read. docs/rules.md defines each of them.

Static features are known before a pass. Dynamic features are measured for the candidates at each
decision. A *share* is a demand divided by the resource's capacity.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_lab.decoding.dispatching.forward_pass import EVENTS, PATH_CURSOR, PLACED, Plan, State
from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.profiles.operations import Profile, room
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import LANES, at_most


@lru_cache(maxsize=2)
def _transitive_closure(project: Project, side: int) -> list[int]:
    """Return bit sets of each activity's transitive successors (side 1) or predecessors (0)."""
    direct = project.successors if side else project.predecessors
    bits = [0] * len(project)
    for j in range(len(project))[:: -1 if side else 1]:
        for other in direct[j].tolist():
            bits[j] |= bits[other] | 1 << other
    return bits


def _transitive_count(project: Project, side: int) -> list[int]:
    """Count each activity's transitive successors (side 1) or predecessors (side 0)."""
    return [bits.bit_count() for bits in _transitive_closure(project, side)]


def _sum_over_successors(project: Project, values: np.ndarray) -> np.ndarray:
    """Return for each activity the sum of the values of its direct and indirect successors."""
    n, sums = len(project), []
    for bits in _transitive_closure(project, 1):
        packed = np.frombuffer(bits.to_bytes(-(-n // 8), "little"), np.uint8)
        follows = np.unpackbits(packed, count=n, bitorder="little").view(bool)
        sums.append(values[follows].sum(axis=0))
    return np.array(sums)


def _shares(project: Project) -> np.ndarray:
    return project.demands / np.maximum(project.calendar.capacities.max(axis=0), 1)


def _successor_work(project: Project) -> np.ndarray:
    """Return the successors' work on their busiest resource, relative to the highest total work."""
    work = project.durations[:, None] * _shares(project)
    max_work = work.sum(axis=0).max(initial=0) or 1
    return _sum_over_successors(project, work).max(axis=1, initial=0) / max_work


def _direct_successor_duration(project: Project) -> np.ndarray:
    predecessor, successor = project.arcs.T
    return np.bincount(predecessor, project.durations[successor], minlength=len(project))


def _due(project: Project) -> np.ndarray:
    """Return each activity's due date, or the horizon if it has none."""
    due = project.attributes["due"]
    return np.where(np.isfinite(due), due, project.horizon)


STATIC: dict[str, Callable[[Project], ArrayLike]] = {
    "duration": lambda project: project.durations,
    "earliest_start": lambda project: project.earliest_start,
    "earliest_finish": lambda project: project.earliest_start + project.durations,
    "latest_start": lambda project: project.latest_start,
    "latest_finish": lambda project: project.latest_finish,
    "slack": lambda project: project.latest_start - project.earliest_start,
    "path": lambda project: project.tail + project.durations,
    "successors": lambda project: _transitive_count(project, 1),
    "predecessors": lambda project: _transitive_count(project, 0),
    "direct_successors": lambda project: project.network.degree[1],
    "direct_predecessors": lambda project: project.network.degree[0],
    "successor_duration": lambda project: _sum_over_successors(project, project.durations),
    "successor_work": _successor_work,
    "resources_used": lambda project: (project.demands > 0).sum(axis=1),
    "total_demand": lambda project: _shares(project).sum(axis=1),
    "max_demand": lambda project: _shares(project).max(axis=1, initial=0),
    "min_demand": lambda project: _shares(project).min(axis=1, initial=1),
    "activities": len,
    "mean_duration": lambda project: project.mean_duration,
    "critical_path": lambda project: project.latest_finish.max(),
    "release": lambda project: project.attributes["release"],
    "due": _due,
    "weight": lambda project: project.attributes["weight"],
    "earliness_weight": lambda project: project.attributes["earliness_weight"],
    "cash_flow": lambda project: project.attributes["cash_flow"],
    "successor_weight": lambda project: _sum_over_successors(project, project.attributes["weight"]),
    "successor_cash": lambda project: _sum_over_successors(
        project, project.attributes["cash_flow"]
    ),
    "direct_successor_duration": _direct_successor_duration,
}
DYNAMIC = (
    *("start", "waited", "progress", "candidates", "tightness", "fit", "pressure", "squeeze"),
    *("blocked", "partner", "worst_delay"),
)
START, WAITED, PROGRESS, CANDIDATES, TIGHTNESS, FIT, PRESSURE, SQUEEZE = range(8)
BLOCKED, PARTNER, WORST_DELAY = range(8, 11)
FEATURES = (*DYNAMIC, *STATIC)  # in the order of their rows in a table
MAX_TIGHTNESS = 2.0
MIN_FREE_SHARE = 0.05  # keeps `squeeze` finite on a resource that is fully used
MIN_DIVISOR = 1e-9  # avoids a division by zero when no work or no path is left


@inline
def measure(
    plan: Plan,
    profile: Profile | None,
    state: State,
    size: int,
    feature_bits: int,
    table: np.ndarray,
    by_resource: np.ndarray,
) -> None:
    """Fill the table's rows of dynamic features, with a column for each of the `size` candidates.

    `feature_bits` has a bit for each feature that the formula reads, and the costly features are
    computed only if their bit is set. The three rows of `by_resource` are working space for each
    resource's pressure, its unused capacity, and that capacity as a share.
    """
    counts, pressure, unused, free = state.counts, by_resource[0], by_resource[1], by_resource[2]
    max_work = MIN_DIVISOR
    for work in state.work_left:
        max_work = max(max_work, work)
    for k in range(len(pressure)):
        relative_work = max(state.work_left[k], 0.0) / max_work
        pressure[k] = relative_work * relative_work * relative_work * relative_work
        unused[k] = state.free[k]
        free[k] = unused[k] / max(plan.capacity[k], 1)
    while state.start[plan.by_path[counts[PATH_CURSOR]]] >= 0:
        counts[PATH_CURSOR] += 1
    tightness = min(
        MAX_TIGHTNESS, max_work / max(plan.path[plan.by_path[counts[PATH_CURSOR]]], MIN_DIVISOR)
    )
    for column in range(size):
        weighted = 0.0
        for k in range(len(free)):
            weighted += plan.share[state.candidates[column], k] * pressure[k]
        table[PRESSURE, column] = weighted
    for column in range(size):
        j, start = state.candidates[column], state.clock[0]
        if profile is not None:
            start = state.earliest[j]
            for k in range(len(free)):
                unused[k] = room(profile, k, np.int64(start))
                free[k] = unused[k] / max(plan.capacity[k], 1)
        fit = squeeze = 0.0
        for k in range(len(free)):
            fit += plan.share[j, k] * free[k]
            squeeze += plan.share[j, k] * pressure[k] / (free[k] + MIN_FREE_SHARE)
        table[START, column], table[WAITED, column] = start, start - state.allowed[j]
        table[PROGRESS, column] = counts[PLACED] / len(plan.duration)
        table[CANDIDATES, column], table[TIGHTNESS, column] = size, tightness
        table[FIT, column], table[SQUEEZE, column] = fit, squeeze
        if feature_bits & (1 << BLOCKED | 1 << PARTNER):
            _measure_rivals(plan, state.candidates[:size], column, unused, table)
        if feature_bits & (1 << WORST_DELAY):
            table[WORST_DELAY, column] = _worst_delay(plan, state, j, size)


@inline
def _measure_rivals(
    plan: Plan, candidates: np.ndarray, column: int, unused: np.ndarray, table: np.ndarray
) -> None:
    """Fill `blocked` and `partner` for the candidate in this column.

    `blocked` is the longest path of the other candidates that would no longer fit beside it.
    `partner` is the highest pressure of those that still would.
    """
    j, row = candidates[column], plan.demand.shape[1]
    blocked, partner, word, fitting = 0.0, 0.0, -1, np.uint64(0)
    for other in range(np.uint64(len(candidates))):
        i = np.uint64(candidates[other])
        if candidates[other] // LANES != word:  # test the next 64 activities at once
            word, fitting = candidates[other] // LANES, ~np.uint64(0)
            for k in range(len(unused)):
                spare = np.int64(unused[k]) - np.int64(plan.demand[k, j])
                fitting &= at_most(plan.demand, k * row + word * LANES, spare)
        fits = (fitting >> (i % np.uint64(LANES))) & np.uint64(1) != 0
        is_rival = candidates[other] != j
        # Multiplying by a condition avoids a branch that the CPU would mispredict.
        blocked = max(blocked, plan.path[i] * (is_rival & (not fits)))
        partner = max(partner, table[PRESSURE, other] * (is_rival & fits))
    table[BLOCKED, column], table[PARTNER, column] = blocked, partner


@inline
def _worst_delay(plan: Plan, state: State, j: int, size: int) -> float:
    """Return the longest time that j would have to wait if any one other candidate started now.

    This is the delay in the worst-case slack rule (Kolisch 1996). It reads the pending finish
    times, so it is valid only for the parallel scheme in a classic project.
    """
    worst = 0.0
    for other in state.candidates[:size]:
        if other == j or plan.duration[other] <= worst:
            continue
        # It waits until the other finishes, or until running activities have made room for both.
        for k in range(len(state.free)):
            both = np.int64(plan.demand[k, j]) + np.int64(plan.demand[k, other])
            lacking, slot = both - np.int64(state.free[k]), state.counts[EVENTS]
            if lacking <= 0:
                continue
            while slot and lacking > 0:
                slot -= 1
                lacking -= np.int64(plan.demand[k, state.event[slot]])
            wait = plan.duration[other]
            if lacking <= 0:
                wait = min(wait, state.event_time[slot] - state.clock[0])
            worst = max(worst, wait)
    return worst
