"""What passes give: schedules, and where capacity changes also drafts.

Under changing capacity a schedule cannot be moved in time, so a backward pass builds it from a
deadline. Like any pass, it gives start times from 0 and its length. That is a draft, which will
do to rank an individual and to order the next list. It is a schedule only if it is no longer than
the deadline, and once it is put back to end there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rcpsp_lab.decoding.project import Project

Choices = np.ndarray | None  # rows of a mode for each activity, or None in a project without modes
Pair = TypeVar("Pair", bound=Any)


class CarriesModes:
    """For a pair of arrays. The modes are no third element, so that all pairs unpack alike."""

    modes: Choices = None

    def in_modes(self: Pair, modes: Choices) -> Pair:
        if modes is None:
            return self
        twin = type(self)(*self)
        twin.modes = modes
        return twin

    def _replace(self: Pair, **changes: Any) -> Pair:
        """That of a named tuple, which by itself would drop the modes."""
        modes = changes.pop("modes", self.modes)
        return type(self)(**self._asdict() | changes).in_modes(modes)

    def take(self: Pair, rows: Any) -> Pair:
        first, second = self
        taken = type(self)(_rows(first, rows), second[rows])
        if self.modes is not None:
            taken.modes = _rows(self.modes, rows)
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
    """Start times and makespans, with a row for each schedule. A single schedule has no rows."""

    @classmethod
    def join(cls, groups: Sequence["Schedules"]) -> "Schedules":
        modes = [each.modes for each in groups if each.modes is not None]
        joined = cls(*map(np.concatenate, zip(*groups, strict=True)))
        return joined.in_modes(np.concatenate(modes) if modes else None)


def anchored(project: Project, made: Schedules, backward: np.ndarray, deadline: int) -> Schedules:
    """With each draft at its true times. One that would begin before 0 has the makespan never."""
    start, makespan = made.start, np.where(backward, project.network.never, made.makespan)
    if len(fitting := np.flatnonzero(backward & (made.makespan <= deadline))):
        start = start.copy()
        start[fitting] += (deadline - made.makespan[fitting, None]).astype(start.dtype)
        makespan[fitting] = (start + project.durations_in(made.modes))[fitting].max(axis=1)
    return Schedules(start, makespan).in_modes(made.modes)
