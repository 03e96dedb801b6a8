"""The rules. Each gives activities a priority, of which the lowest goes first."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.support.parameters import part


class Step(NamedTuple):
    """A point in a pass at which a dynamic rule chooses. All arrays are read-only."""

    candidates: np.ndarray  # the activities to choose from, in ascending order
    earliest: np.ndarray  # the start that each candidate would get if it were chosen
    start: np.ndarray  # of every activity, or -1 if it is not placed yet


class StaticRule(Protocol):
    def priority(self, project: Project) -> ArrayLike:
        """A number for each activity."""


@runtime_checkable
class DynamicRule(Protocol):
    def priority_at(self, project: Project, step: Step) -> ArrayLike:
        """A number for each candidate."""


Rule = StaticRule | DynamicRule


@part
class LatestFinish:
    def priority(self, project: Project) -> ArrayLike:
        return project.latest_finish


@part
class LatestStart:
    def priority(self, project: Project) -> ArrayLike:
        return project.latest_start


@part
class LeastSlack:
    def priority(self, project: Project) -> ArrayLike:
        return project.latest_start - project.earliest_start


@part
class MostSuccessors:
    """Direct or not."""

    def priority(self, project: Project) -> ArrayLike:
        below = [0] * len(project)  # each activity's successors, as the bits of an integer
        for j in reversed(range(len(project))):
            for successor in project.successors[j].tolist():
                below[j] |= below[successor] | 1 << successor
        return [-bits.bit_count() for bits in below]


@part
class GreatestWeight:
    """The rank positional weight: an activity's own duration plus its direct successors'."""

    def priority(self, project: Project) -> ArrayLike:
        durations = project.durations
        return -durations - [durations[following].sum() for following in project.successors]


@part
class ShortestDuration:
    def priority(self, project: Project) -> ArrayLike:
        return project.durations


@part
class WorstCaseSlack(LatestStart):
    """The latest start, less the latest time to which starting any one other candidate now would
    push the activity (Kolisch 1996). The parallel scheme subtracts that time at each step, in
    `compiled.parallel_lists`.
    """
