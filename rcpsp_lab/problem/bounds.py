"""Lower bounds on the makespan, and the measures by which ProGen classifies instances."""

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.schedule import resource_load


def longest_paths(instance: Instance, backward: bool = False) -> Integers:
    """Each activity's earliest start; if `backward`, the least time that must follow its finish."""
    return instance.heads_and_tails[int(backward)]


def critical_path(instance: Instance) -> int:
    """With each activity in its shortest mode, even one that cannot run."""
    return int((longest_paths(instance) + instance.durations).max())


def resource_bound(instance: Instance) -> int:
    """The periods that the busiest resource needs for its work, at full use."""
    if instance.modes is None:
        each = instance.durations[:, None] * instance.demands
    else:
        each = (instance.modes.durations[..., None] * instance.modes.demands).min(axis=1)
    work = each.astype(object).sum(axis=0)  # it may pass 2**63
    times, capacities = instance.calendar
    pairs = zip(work, capacities.T.tolist(), strict=True)
    return max((_time_for(total, times.tolist(), steps) for total, steps in pairs), default=0)


def _time_for(work: int, times: list[int], capacities: list[int]) -> int:
    step = 0
    while step + 1 < len(times):
        offered = capacities[step] * (times[step + 1] - times[step])
        if work <= offered:
            break
        work, step = work - offered, step + 1
    return times[step] - (-work // max(1, capacities[step])) if work else 0


def horizon(instance: Instance) -> int:
    """No pass of a scheme takes longer, even if it places one activity after the other."""
    waits = np.zeros((2, len(instance)), np.int64)  # the longest lag after each, and before each
    if instance.links is not None:
        for side, ends in enumerate(instance.arcs[instance.links.arc].T):
            np.maximum.at(waits[side], ends, instance.links.lag)
    if (back := instance.back_links) is not None:
        np.maximum.at(waits[0], back.before, back.lag)
        np.maximum.at(waits[1], back.after, back.lag)
    longest = instance.durations if instance.modes is None else instance.modes.durations.max(axis=1)
    settled = max(instance.calendar.times[-1], instance.attributes["release"].max())
    return int(settled + longest.sum() + waits.sum(axis=1).max())


def lower_bound(instance: Instance) -> int:
    return max(critical_path(instance.reduced), resource_bound(instance.reduced))


def resource_factor(instance: Instance) -> float:
    """The share of the resources that an activity uses, on average."""
    used = instance.demands[instance.durations > 0] > 0
    return float(used.mean()) if used.size else 0.0


def capacity_range(instance: Instance) -> tuple[Integers, Integers]:
    """For each resource: the least capacity that is feasible, and the least that never binds."""
    _, load = resource_load(instance, longest_paths(instance))
    return instance.demands.max(axis=0), load.max(axis=0)


def resource_strength(instance: Instance) -> float:
    """Where the capacities lie in their range, on average: 0 is tightest and 1 never binds."""
    least, peak = capacity_range(instance)
    binds = peak > least
    shares = (instance.calendar.capacities[-1] - least)[binds] / (peak - least)[binds]
    return float(shares.clip(0, 1).mean()) if shares.size else 1.0
