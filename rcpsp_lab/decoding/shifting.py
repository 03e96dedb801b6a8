"""Move the activities of a finished schedule, one at a time, so that it always stays feasible.

Unlike a serial pass, this can never lengthen it, whatever the lags and the capacities are.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.schedule import Schedule, resource_load

MOST_SWEEPS = 1000  # where a greatest lag lets two activities only creep after each other


class _Moves(NamedTuple):
    side: int  # 1 if time is mirrored
    may_jump: bool  # over times at which the activity would not fit
    movable: np.ndarray
    least: Integers  # start of each


def left_justified(schedule: Schedule, may_shorten: bool = True) -> Schedule:
    """The schedule in which no activity can start earlier while the others stay where they are.

    If that is shorter and may not be, the activities that finish last are left in place.
    """
    instance, start = schedule.fixed.instance, schedule.start_times()
    finish, calendar = start + instance.durations, instance.calendar
    moves = _Moves(
        0, True, np.ones(len(start), bool), instance.attributes["release"].astype(np.int64)
    )
    moved = _shifted(instance, calendar, start, moves)
    if not may_shorten and (moved + instance.durations).max() < finish.max():
        moved = _shifted(instance, calendar, start, moves._replace(movable=finish < finish.max()))
    return replace(schedule, start=dict(zip(instance.ids, moved.tolist(), strict=True)))


def floats(schedule: Schedule) -> dict[str, int]:
    """How far each activity gets when all slide to the end, as far as links and resources allow."""
    instance, end = schedule.fixed.instance, schedule.makespan
    mirrored = end - schedule.start_times() - instance.durations
    by_deadline = (end - instance.attributes["deadline"]).clip(0).astype(np.int64)
    moves = _Moves(1, False, np.ones(len(instance), bool), by_deadline)
    moved = _shifted(instance, instance.calendar.mirrored(end), mirrored, moves)
    return dict(zip(instance.ids, (mirrored - moved).tolist(), strict=True))


def _shifted(instance: Instance, calendar: Calendar, start: Integers, moves: _Moves) -> Integers:
    """The start times once no activity can move to the left."""
    (arcs, gaps), step = instance.all_arcs, -1 if moves.side else 1
    durations, demands = instance.durations.tolist(), instance.demands
    leading: list[list[tuple[int, int]]] = [[] for _ in durations]
    for (i, j), gap in zip(arcs[:, ::step].tolist(), gaps.tolist(), strict=True):
        leading[j].append((i, durations[i] + gap))  # from start to start
    room = _Room(instance, calendar, start)
    starts, rank = start.tolist(), instance.order[::step].argsort()
    for _ in itertools.count() if instance.back_links is None else range(MOST_SWEEPS):
        before, order = starts.copy(), np.lexsort((rank, starts))
        for j in order[moves.movable[order]].tolist():
            earliest = max([moves.least[j], *(starts[i] + lag for i, lag in leading[j])])
            if earliest < starts[j]:
                starts[j] = room.move(demands[j], durations[j], starts[j], earliest, moves.may_jump)
        if starts == before:
            break
    return np.array(starts, np.int64)


class _Room:
    """What a schedule leaves of the resources, as a step function."""

    def __init__(self, instance: Instance, calendar: Calendar, start: Integers) -> None:
        changes, load = resource_load(instance, start)
        self._times = np.union1d(changes, calendar.times)
        used = np.vstack([load[-1:], load])[changes.searchsorted(self._times, side="right")]
        self._left = (calendar.at(self._times) - used).T.astype(np.int32, order="C")

    def move(
        self, demand: Integers, duration: int, start: int, earliest: int, may_jump: bool
    ) -> int:
        """Move an activity as far towards `earliest` as it fits, and give its new start."""
        first, last = self._times.searchsorted([earliest + 1, start]) - (1, 0)
        full = first + np.flatnonzero((self._left[:, first:last] < demand[:, None]).any(axis=0))
        opens = np.append(earliest, self._times[full + 1])  # the last opening reaches `start`
        is_wide = np.append(may_jump & (self._times[full] - opens[:-1] >= duration), True)
        time = int(opens[is_wide.argmax()])
        if time < start:
            self._add(demand, start, start + duration)
            self._add(-demand, time, time + duration)
        return time

    def _add(self, amounts: Integers, begin: int, end: int) -> None:
        first, last = self._split(begin), self._split(end)
        self._left[:, first:last] += amounts[:, None]

    def _split(self, time: int) -> int:
        """The step that begins at this time, which is made if there is none."""
        step = int(self._times.searchsorted(time))
        if step == len(self._times) or self._times[step] != time:
            self._times = np.concatenate([self._times[:step], [time], self._times[step:]])
            self._left = np.hstack([self._left[:, :step], self._left[:, step - 1 :]])
        return step
