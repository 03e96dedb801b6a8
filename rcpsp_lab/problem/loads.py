"""The load that a schedule puts on each renewable resource over time."""

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers


def resource_load(instance: Instance, start: Integers) -> tuple[Integers, Integers]:
    """Return the times at which a load or a capacity may change, and the loads from each on."""
    if instance.calendars is not None:
        return _load_with_pauses(instance, start)
    demands, (changes, capacities) = instance.demands, instance.calendar
    times = np.concatenate([start, start + instance.durations, changes[1:]])
    steps = np.concatenate([demands, -demands, 0 * capacities[1:]])
    order = times.argsort()
    times = times[order]
    load = steps.take(order, axis=0).cumsum(axis=0)
    is_last = np.append(times[:-1] != times[1:], True)  # the last of the events at each time
    return times[is_last], load.compress(is_last, axis=0)


def _load_with_pauses(instance: Instance, start: Integers) -> tuple[Integers, Integers]:
    """Return `resource_load` under calendars, where an activity holds nothing in its pauses."""
    calendars = instance.calendars
    assert calendars is not None
    amounts = list(instance.demands.copy())
    runs = calendars.intervals(start, instance.durations * instance.demands.any(axis=1))
    for (j, k), stretches in calendars.stretches.items():
        for stretch in stretches:  # Each counts like an activity with that demand alone.
            runs.append(calendars.runs_of_stretch(j, stretch, int(start[j])))
            amounts.append(np.where(np.arange(len(instance.resources)) == k, stretch[2], 0))
        amounts[j][k] = 0
    times = np.unique(np.concatenate([start, instance.calendar.times[1:], *map(np.ravel, runs)]))
    steps = np.zeros((len(times), len(instance.resources)), np.int64)
    for rows, demands in zip(map(times.searchsorted, runs), amounts, strict=True):
        steps[rows[:, 0]] += demands
        steps[rows[:, 1]] -= demands
    return times, steps.cumsum(axis=0, out=steps)
