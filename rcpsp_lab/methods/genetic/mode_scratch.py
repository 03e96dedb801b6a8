"""A project's modes as the kernels that price and repair them read them, with working arrays."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.network import Network, network_of
from rcpsp_lab.decoding.project import Project


class ModeScratch(NamedTuple):
    """Modes come before activities in every array, so that loops over activities use vectors."""

    network: Network
    counts: np.ndarray
    durations: np.ndarray  # modes × activities
    work: np.ndarray  # resources × modes × activities: duration × demand / capacity
    costs: np.ndarray  # budgets × modes × activities
    budgets: np.ndarray
    weights: np.ndarray  # that bring the budgets to one scale
    fitting: np.ndarray  # a choice that is within the budgets
    # For the choice at hand.
    over: np.ndarray  # by how much each budget is exceeded, or if negative what is left of it
    load: np.ndarray  # by resource
    paths: np.ndarray  # sides × activities and the network's padding
    price: np.ndarray  # modes × activities
    change: np.ndarray  # price and each budget × cells: what a change to that mode adds
    score: np.ndarray  # of each such change

    @classmethod
    def of(cls, project: Project) -> "ModeScratch":
        modes, n = project.modes, len(project)
        assert modes is not None
        capacities = np.maximum(project.calendar.capacities[-1], 1)
        work = modes.durations[..., None] * modes.demands / capacities
        ranges = np.ptp(modes.costs, axis=1).mean(axis=0)
        cells = modes.durations.size

        def floats(array: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(array.T, np.float32)

        return cls(
            network_of(project.durations, project.arcs, None, has_plain_precedence=True),
            modes.counts,
            floats(modes.durations),
            floats(work),
            np.ascontiguousarray(modes.costs.T, np.int32),
            modes.budgets,
            floats(1 / np.where(ranges > 0, ranges, 1)),
            project.fitting_modes,
            np.zeros(len(modes.budgets), np.int64),
            np.zeros(len(capacities), np.float32),
            np.zeros((2, n + 1), np.float32),
            floats(np.zeros(modes.durations.shape)),
            np.zeros((1 + len(modes.budgets), cells), np.float32),
            np.zeros(cells, np.float32),
        )
