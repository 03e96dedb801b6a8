"""An even use of the resources over time."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.lists import sort_activities
from rcpsp_lab.decoding.modes import Chosen, row_in, take_modes
from rcpsp_lab.decoding.network import Network, release
from rcpsp_lab.decoding.profiles.operations import Profile
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Choices, Schedules
from rcpsp_lab.decoding.schemes.interface import Batch, Passes, Scratch
from rcpsp_lab.objectives.base import Deadline, Objective
from rcpsp_lab.support.parameters import part

LONGEST_SWEEP = 2000  # periods up to the deadline; a sweep looks at each, so its time grows


@part
class Levelling(Objective):
    """The sum over units of time and resources of the squared load. Capacities still hold."""

    deadline: Deadline = None

    name = "levelling"
    needs_deadline = True

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        times = np.hstack([schedules.start, schedules.finish])
        modes = np.zeros((1, len(project)), np.uint8) if project.modes is None else schedules.modes
        totals = _squared_loads(times, sort_activities(times), _demands(project), modes)
        return totals / project.periods_per_unit

    def bound(self, project: Project) -> float:
        """With the least work of each resource spread evenly, in whole units, to the deadline."""
        durations = project.modes.durations if project.modes else project.durations[:, None]
        work = (durations[..., None] * _demands(project)).min(axis=1).sum(axis=0)
        periods = max(1, project.deadline or 0)
        low, higher = np.divmod(work, periods)  # so many periods carry one unit more
        return float((periods * low**2 + higher * (2 * low + 1)).sum()) / project.periods_per_unit

    def local_search(self, project: Project, schedules: Schedules) -> "Sweep | None":
        can_sweep = (project.deadline or 0) <= LONGEST_SWEEP and not project.has_max_lags
        return Sweep(schedules.start) if can_sweep else None


def _demands(project: Project) -> np.ndarray:
    """Activities × modes × resources."""
    return (project.modes.demands if project.modes else project.demands[:, None]).astype(float)


@kernel
def _squared_loads(
    times: np.ndarray, events: np.ndarray, demands: np.ndarray, modes: Choices
) -> np.ndarray:
    """Event j is the start of activity j, and event n + j its finish."""
    assert modes is not None
    (n, _, resources), totals = demands.shape, np.empty(len(times))
    load = np.empty(resources)
    for row in range(len(times)):
        load[:], total, squares, clock = 0.0, 0.0, 0.0, 0
        mode = modes[row_in(modes, row)]
        for event in events[row]:
            total += squares * (times[row, event] - clock)
            clock, squares = times[row, event], 0.0
            j, sign = (event - n, -1.0) if event >= n else (event - 0, 1.0)
            for k in range(resources):
                load[k] += sign * demands[j, mode[j], k]
                squares += load[k] * load[k]
        totals[row] = total
    return totals


class Sweep(NamedTuple):
    """Moves each activity, in its list's order, to its cheapest place between its neighbours.

    The schedules must be feasible, and end by the deadline.
    """

    start: np.ndarray

    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        project, (lists, _, chosen) = scratch.project, batch.affordable()
        capacities = project.calendar.at(np.arange(project.deadline or 0)).T
        start = self.start[: len(lists)].copy()
        limits = np.ascontiguousarray(capacities, np.float32 if project.layout else float)
        makespan = _sweep(scratch.network, scratch.profiles[0], lists, chosen, limits, start)
        return Passes.whole(start, makespan, are_anchored=True)


@kernel
def _sweep(
    network: Network,
    profile: Profile,
    lists: np.ndarray,
    chosen: Chosen | None,
    capacities: np.ndarray,
    start: np.ndarray,
) -> np.ndarray:
    """Changes `start`, and gives the makespans. `capacities` is resources × periods."""
    (count, n), end = lists.shape, capacities.shape[1]
    load, price = np.empty_like(capacities), np.empty(end, capacities.dtype)
    # Finish times forward and in mirrored time, each with the network's padding.
    finish, makespan = np.zeros((2, n + 1), start.dtype), np.zeros(count, np.int64)
    for row in range(count):
        take_modes(network, profile, chosen, row)
        load[:] = 0
        for j in range(n):
            _add(load, profile.demand[j], start[row, j], network.duration[j], 1)
            finish[0, j], finish[1, j] = start[row, j] + network.duration[j], end - start[row, j]
        for j in lists[row]:
            time, duration = np.int64(start[row, j]), network.duration[j]
            opens = release(network, 0, j, finish[0])
            closes = end - release(network, 1, j, finish[1])
            if duration and closes - opens > duration:
                _add(load, profile.demand[j], time, duration, -1)
                _set_prices(load, capacities, profile.demand[j], opens, price[opens:closes])
                time = opens + _cheapest(price[opens:closes], duration, time - opens)
                _add(load, profile.demand[j], time, duration, 1)
                start[row, j], finish[0, j], finish[1, j] = time, time + duration, end - time
            makespan[row] = max(makespan[row], time + duration)
    return makespan


@inline
def _add(load: np.ndarray, demand: np.ndarray, start: int, duration: int, sign: int) -> None:
    for k in range(len(load)):
        periods, amount = load[k, start : start + duration], load.dtype.type(sign * demand[k])
        for period in range(len(periods)):
            periods[period] += amount


@inline
def _set_prices(
    load: np.ndarray, capacities: np.ndarray, demand: np.ndarray, opens: int, price: np.ndarray
) -> None:
    """What each period would add to the objective, in effect. It is infinite without room."""
    number = load.dtype.type
    price[:] = 0
    for k in range(len(load)):
        used, limit, amount = load[k, opens:], capacities[k, opens:], number(demand[k])
        for period in range(len(price) if amount else 0):
            has_room = used[period] + amount <= limit[period]
            price[period] += amount * used[period] if has_room else number(np.inf)


@inline
def _cheapest(price: np.ndarray, duration: int, now: int) -> int:
    """Where the cheapest run of so many periods with room begins. Of equals, a new one wins,
    so that activities keep moving.
    """
    best, least, total, run = now, np.inf, 0.0, 0
    for period in range(len(price)):
        total, run = (total + price[period], run + 1) if price[period] < np.inf else (0.0, 0)
        if run > duration:
            total -= price[period - duration]
        if run >= duration and (total < least or (total == least and best == now)):
            best, least = period + 1 - duration, total
    return best
