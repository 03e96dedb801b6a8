"""The capacities of renewable resources over time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.limits import Integers, checked_number
from rcpsp_lab.support.errors import InputError


class Calendar(NamedTuple):
    """The capacities as a step function of time from 0 on. The last step never ends."""

    times: Integers  # the time at which each step begins
    capacities: Integers  # steps × resources

    @classmethod
    def of(cls, first: Mapping[str, int], later: Mapping[int, Mapping[str, int]]) -> "Calendar":
        """Build the steps from the capacities at time 0 and their `later` changes by period."""
        now = {k: checked_number(c, f"the capacity of {k!r}") for k, c in first.items()}
        changes = {checked_number(t, "the time of a change of capacity"): later[t] for t in later}
        steps = {0: list(now.values())}
        for time in sorted(changes):
            for resource, capacity in changes[time].items():
                if resource not in now:
                    raise InputError(f"the resource {resource!r} changes, but has no capacity")
                now[resource] = checked_number(
                    capacity, f"the capacity of {resource!r} from {time}"
                )
            if list(now.values()) != next(reversed(steps.values())):
                steps[time] = list(now.values())
        return cls(np.array(list(steps), np.int64), np.array(list(steps.values()), np.int64))

    @property
    def changes(self) -> bool:
        """True if some capacity changes over time."""
        return len(self.times) > 1

    def at(self, times: Integers) -> Integers:
        """Return a row of capacities for each time. The first ones also hold before time 0."""
        return self.capacities.take(self.times[1:].searchsorted(times, side="right"), axis=0)

    def mirrored(self, deadline: int) -> "Calendar":
        """Return the calendar in reversed time, counted from the deadline, for a backward pass.

        Beyond the original time 0 the last capacities hold, which have room for every activity.
        """
        steps = self.times.searchsorted(deadline)  # the number of steps that begin before it
        times = np.append(0, deadline - self.times[:steps][::-1])
        return Calendar(times, np.vstack([self.capacities[:steps][::-1], self.capacities[-1:]]))
