"""The capacities of renewable resources over time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.limits import Integers, checked_number
from rcpsp_lab.support.errors import InputError


class Calendar(NamedTuple):
    """A step function. It begins at 0, and its last step lasts for ever."""

    times: Integers  # at which the steps begin
    capacities: Integers  # steps × resources

    @classmethod
    def of(cls, first: Mapping[str, int], later: Mapping[int, Mapping[str, int]]) -> "Calendar":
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
        return len(self.times) > 1

    def at(self, times: Integers) -> Integers:
        """A row of capacities for each time. Before 0 the first ones hold."""
        return self.capacities.take(self.times[1:].searchsorted(times, side="right"), axis=0)

    def mirrored(self, deadline: int) -> "Calendar":
        """As seen from the deadline backwards. Beyond time 0, there is room for every activity."""
        steps = self.times.searchsorted(deadline)  # those that begin before it
        times = np.append(0, deadline - self.times[:steps][::-1])
        return Calendar(times, np.vstack([self.capacities[:steps][::-1], self.capacities[-1:]]))
