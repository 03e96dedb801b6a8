"""Schedule generation schemes. Each has a file with its kernel, and a class that calls it."""

import copy
from typing import NamedTuple, Protocol

import numpy as np

from rcpsp_lab.decoding.modes import Chosen
from rcpsp_lab.decoding.project import Project


class Scratch:
    """The buffers in which the passes of one search work."""

    def __init__(self, project: Project) -> None:
        self.project = project
        # With modes, each pass writes its own durations and gaps.
        self.network = copy.deepcopy(project.network) if project.modes else project.network
        # Backward passes end at this time, where capacity changes.
        self.deadline = min(project.horizon, project.deadline or project.horizon)
        self.profiles = project.new_profile(self.deadline), project.new_profile(self.deadline)
        self.remembered_deadline = self.deadline  # of the steps in a scheme's `Memory`
        self._wider: Scratch | None = None

    def move_deadline(self, deadline: int) -> None:
        if (deadline := max(0, deadline)) != self.deadline:
            self.deadline = deadline
            self.profiles = self.project.new_profile(deadline), self.project.new_profile(deadline)

    def reaching(self, time: int) -> "Scratch":
        """Other buffers, for passes that wait until this time, or go backward from it."""
        if self._wider is None or self._wider.deadline != time:
            self._wider = Scratch(self.project.reaching(time))
            self._wider.move_deadline(time)
        return self._wider


class Batch(NamedTuple):
    lists: np.ndarray
    backward: np.ndarray
    chosen: Chosen | None  # their modes
    allowance: int  # the most activities that may be placed

    def affordable(self) -> tuple[np.ndarray, np.ndarray, Chosen | None]:
        """A kernel's arguments, with only as many lists as can have a whole pass."""
        return self.lists[: self.allowance // self.lists.shape[1]], self.backward, self.chosen


class Passes(NamedTuple):
    rows: np.ndarray | range  # of the lists whose pass was completed
    start: np.ndarray
    makespan: np.ndarray
    placed: np.ndarray | range  # the activities so far, after each list that was begun
    are_anchored: bool = False  # whether backward passes gave their true times already
    failed: np.ndarray | None = None  # for each row, if a pass can fail

    @classmethod
    def whole(cls, start: np.ndarray, makespan: np.ndarray, are_anchored: bool = False) -> "Passes":
        count, n = start.shape
        return cls(range(count), start, makespan, range(n, n * count + 1, n), are_anchored)


class Scheme(Protocol):
    def passes(self, scratch: Scratch, batch: Batch) -> Passes:
        """Turn lists into schedules, in order, until the allowance is spent."""
