"""What passes give: start times and makespans, with the modes and the costs that go with them.

Under changing capacity a schedule cannot be moved in time, so a backward pass builds it from a
deadline. Like any pass, it gives start times from 0 and its length. Such an unanchored schedule
will do to rank an individual and to order the next list. It is feasible only if it is no longer
than the deadline, and once it is anchored: put back to end there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rcpsp_lab.decoding.project import Project

Choices = np.ndarray | None  # rows of a mode for each activity, or None in a project without modes
Pair = TypeVar("Pair", bound=Any)


class CarriesModes:
    """For a named pair of arrays. What else it carries is no element, so all pairs unpack alike."""

    modes: Choices = None

    def in_modes(self: Pair, modes: Choices) -> Pair:
        return self if modes is None else self._replace(modes=modes)

    def _replace(self: Pair, **changes: Any) -> Pair:
        """That of a named tuple, which by itself would drop what is carried."""
        first, second = self._fields
        twin = type(self)(changes.pop(first, self[0]), changes.pop(second, self[1]))
        vars(twin).update(vars(self), **changes)
        return twin

    def take(self: Pair, rows: Any) -> Pair:
        taken = type(self)(_rows(self[0], rows), self[1][rows])
        for name, carried in vars(self).items():
            setattr(taken, name, rows_of(carried, rows))
        return taken


def rows_of(modes: Choices, rows: Any) -> Choices:
    return None if modes is None else _rows(modes, rows)


def _rows(table: np.ndarray, rows: Any) -> np.ndarray:
    """`table[rows]`, by a faster way if they are an array of row numbers."""
    are_numbers = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"
    return table.take(rows, axis=0) if are_numbers else table[rows]


class _Times(NamedTuple):
    start: np.ndarray
    makespan: Any


class Schedules(CarriesModes, _Times):
    """What passes give, with a row for each schedule. A single schedule has no rows.

    Attributes:
        start: The start of each activity.
        makespan: The last finish.
        modes: Each activity's mode, counted from 0, or None in a project without modes.
    """

    costs: Any = None  # under another objective than the makespan
    points: Any = None  # under several objectives: the cost by each, in a last dimension
    failures: Any = None  # with maximum time lags

    @property
    def failed(self) -> Any:
        """Whether its pass failed, as it can under maximum time lags. Then it is no schedule, and
        its makespan and its cost are above those of any that is.
        """
        if self.failures is None:
            return np.zeros(np.shape(self.makespan), bool)[()]
        return self.failures

    @property
    def cost(self) -> Any:
        """By the objective: lower is better. It is the makespan by default."""
        return self.makespan if self.costs is None else self.costs

    @classmethod
    def of_one(cls, start: np.ndarray, makespan: int, modes: Choices) -> "Schedules":
        """One schedule as a row."""
        return cls(start[None], np.array([makespan], np.int64)).in_modes(rows_of(modes, None))

    def only(self) -> "Schedules":
        """The one row as a single schedule."""
        single = self.take(0)
        return single._replace(makespan=self.makespan.item())

    @classmethod
    def join(cls, groups: Sequence["Schedules"]) -> "Schedules":
        joined = cls(*map(np.concatenate, zip(*groups, strict=True)))
        for name in vars(groups[0]):
            setattr(joined, name, np.concatenate([getattr(each, name) for each in groups]))
        return joined


def anchored(project: Project, made: Schedules, backward: np.ndarray, deadline: int) -> Schedules:
    """With each at its true times. One that would begin before 0 has the makespan never."""
    start, makespan = made.start, np.where(backward, project.network.never, made.makespan)
    if len(fitting := np.flatnonzero(backward & (made.makespan <= deadline))):
        start = start.copy()
        start[fitting] += (deadline - made.makespan[fitting, None]).astype(start.dtype)
        makespan[fitting] = (start + project.durations_in(made.modes))[fitting].max(axis=1)
    return made._replace(start=start, makespan=makespan)
