"""A schedule and its feasibility check, which shares no code with the decoders."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers


@dataclass(frozen=True)
class Schedule:
    """The start time of each activity of an instance, by id."""

    instance: Instance
    start: Mapping[str, int]

    @property
    def finish(self) -> dict[str, int]:
        durations = zip(self.instance.ids, self.instance.durations.tolist(), strict=True)
        return {id_: self.start[id_] + d for id_, d in durations if id_ in self.start}

    @property
    def makespan(self) -> int:
        return max(self.finish.values(), default=0)

    def start_times(self) -> Integers:
        """In the order of the instance's ids."""
        return np.array([self.start[id_] for id_ in self.instance.ids], np.int64)


def resource_load(instance: Instance, start: Integers) -> tuple[Integers, Integers]:
    """The times at which a load or a capacity may change, and the loads from each of them on."""
    events = np.concatenate([start, start + instance.durations, instance.calendar.times[1:]])
    times, slot = np.unique(events, return_inverse=True)
    change = np.zeros((len(times), len(instance.resources)), np.int64)
    np.add.at(change, slot[: 2 * len(start)], np.vstack([instance.demands, -instance.demands]))
    return times, change.cumsum(axis=0)


def check(schedule: Schedule) -> list[str]:
    """Every violation, as a sentence. An empty list means that the schedule is feasible."""
    instance, ids = schedule.instance, schedule.instance.ids
    known = set(ids)
    faults = [
        f"activity {id_!r} is not in the project" for id_ in schedule.start if id_ not in known
    ]
    start = np.zeros(len(ids), np.int64)
    placed = np.zeros(len(ids), bool)
    for j, id_ in enumerate(ids):
        time = schedule.start.get(id_)
        if time is None:
            faults.append(f"activity {id_!r} has no start time")
        elif time % 1 != 0 or abs(time) >= 2**62:
            faults.append(f"activity {id_!r} starts at {time}, which is not a period")
        else:
            start[j], placed[j] = time, True
    faults += [
        f"activity {ids[j]!r} starts at {start[j]}, before 0" for j in np.where(start < 0)[0]
    ]
    return faults + _broken_links(instance, start, placed) + _overloads(instance, start, placed)


def _broken_links(instance: Instance, start: Integers, placed: np.ndarray) -> list[str]:
    plain = np.zeros(len(instance.arcs), np.int64)
    arc, from_start, to_finish, lag = instance.links or (np.arange(len(plain)), *[plain] * 3)
    finish, (before, after) = start + instance.durations, instance.arcs[arc].T
    leads = np.where(from_start, start[before], finish[before])
    follows = np.where(to_finish, finish[after], start[after])
    faults = []
    for n in np.flatnonzero((follows < leads + lag) & placed[before] & placed[after]):
        faults.append(
            f"activity {instance.ids[after[n]]!r} {'finishes' if to_finish[n] else 'starts'} at "
            f"{follows[n]}, before its predecessor {instance.ids[before[n]]!r} "
            f"{'starts' if from_start[n] else 'finishes'} at {leads[n]}"
            + (f" plus the lag of {lag[n]}" if lag[n] else "")
        )
    return faults


def _overloads(instance: Instance, start: Integers, placed: np.ndarray) -> list[str]:
    # Activities without a start queue up after all else, where they overload nothing.
    queued = instance.durations * ~placed
    end = max((start + instance.durations).max(), instance.calendar.times[-1])
    start = np.where(placed, start, end + queued.cumsum() - queued)
    finish = start + instance.durations
    times, load = resource_load(instance, start)
    capacities, faults = instance.calendar.at(times), []
    for step, k in np.argwhere(load > capacities):
        running = (start <= times[step]) & (times[step] < finish) & (instance.demands[:, k] > 0)
        users = [repr(instance.ids[j]) for j in np.flatnonzero(running)[:11]]
        faults.append(
            f"resource {instance.resources[k]!r} carries {load[step, k]} of "
            f"{capacities[step, k]} from {times[step]} to {times[step + 1]} "
            f"(activities {', '.join(users[:10])}{', ...' if users[10:] else ''})"
        )
    return faults
