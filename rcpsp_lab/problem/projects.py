"""The projects of an instance in which several projects share the resources."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.limits import Integers

NO_PROJECT = -1


class Projects(NamedTuple):
    """The names of the projects, and the project to which each activity belongs."""

    names: tuple[str, ...]  # in the order of their first activities
    of_activity: Integers  # a position in `names`, or NO_PROJECT

    @classmethod
    def of(cls, activities: Sequence[Activity]) -> "Projects | None":
        """Return the projects that the activities name, or None if they name none."""
        stated = ["" if row.project is None else str(row.project) for row in activities]
        positions = {name: k for k, name in enumerate(dict.fromkeys(filter(None, stated)))}
        if not positions:
            return None
        of_activity = np.array([positions.get(name, NO_PROJECT) for name in stated], np.int64)
        return cls(tuple(positions), of_activity)

    @property
    def labels(self) -> list[str]:
        """The name of each activity's project, or an empty text if it belongs to none."""
        return ["" if k == NO_PROJECT else self.names[k] for k in self.of_activity.tolist()]

    def latest(self, times: Integers) -> Integers:
        """Return for each project the latest of these times, which are given by activity."""
        is_member = self.of_activity != NO_PROJECT
        latest = np.full(len(self.names), times.min())
        np.maximum.at(latest, self.of_activity[is_member], times[is_member])
        return latest
