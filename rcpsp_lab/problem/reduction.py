"""Take out the modes and budgets that cannot matter (Sprecher, Hartmann and Drexl 1997), and find
a first choice of modes within the budgets.
"""

import numpy as np

from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.modes import Modes
from rcpsp_lab.support.errors import NoModesError
from rcpsp_lab.support.shell import output_to_stderr

REWEIGHTINGS = 40
MAX_NODES = 20_000  # of branch and bound; a limit in time would not give the same answer twice
NONE_EXISTS = "no choice of modes stays within the budgets, and that is proved"


def reduced(modes: Modes, may_be_shorter: np.ndarray, names: tuple[str, ...]) -> Modes:
    """Without modes that are too costly or are dominated, and without budgets that cannot bind.

    `may_be_shorter` says for each activity whether a shorter mode is always at least as good.
    `names` are those of the budgets.
    """
    labels = np.array(names, object)
    while True:
        least = modes.costs.min(axis=1)
        if len(over := np.flatnonzero(least.sum(axis=0) > modes.budgets)):
            k = over[0]
            need = f"at least {least[:, k].sum():,} of {labels[k]!r} is needed"
            raise NoModesError(
                f"{NONE_EXISTS}: {need}, and its budget is {modes.budgets[k]:,}", True
            )
        binds = modes.costs.max(axis=1).sum(axis=0) > modes.budgets
        spare = (modes.budgets - least.sum(axis=0))[binds]
        least = least[:, binds]
        labels = labels[binds]
        modes = modes._replace(costs=modes.costs[..., binds], budgets=modes.budgets[binds])
        affordable = (modes.costs - least[:, None] <= spare).all(axis=2)
        wanted = modes.exists & affordable & ~_dominated(modes, may_be_shorter)
        if not wanted.any(axis=1).all():
            raise NoModesError(NONE_EXISTS, proved=True)
        if (wanted == modes.exists).all():
            return modes
        modes = modes.keeping(wanted)


def _dominated(modes: Modes, may_be_shorter: np.ndarray) -> np.ndarray:
    """Where another mode is no worse in anything. Of equal ones, the first stays."""
    durations = modes.durations[..., None]
    amounts = np.concatenate(
        [durations, -durations * ~may_be_shorter[:, None, None], modes.demands, modes.costs], axis=2
    )
    dominated, index = np.zeros(modes.numbers.shape, bool), np.arange(modes.numbers.shape[1])
    for rival in index:
        own = amounts[:, rival, None]
        is_ahead = (own < amounts).any(axis=2) | (rival < index)
        dominated |= (own <= amounts).all(axis=2) & is_ahead & modes.exists[:, rival, None]
    return dominated


def fitting_choice(modes: Modes) -> Integers:
    """The cheapest modes under some weights of the budgets, or else what an exact solver finds."""
    shares = modes.costs / np.maximum(modes.budgets, 1)
    weights = np.ones(len(modes.budgets))
    for attempt in range(REWEIGHTINGS):
        choice = (shares * weights).sum(axis=2).argmin(axis=1)
        if not (is_over := modes.spent(choice) > modes.budgets).any():
            return choice
        weights[is_over] *= 1 + 2 / (1 + attempt)
    return _exact_choice(modes)


def _exact_choice(modes: Modes) -> Integers:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    activity, mode = np.nonzero(modes.exists)
    ones = np.ones(len(mode))
    one_each = LinearConstraint(csr_array((ones, (activity, np.arange(len(mode))))), 1, 1)
    within = LinearConstraint(modes.costs[activity, mode].T, ub=modes.budgets)
    with output_to_stderr():  # HiGHS may print, whatever it is told
        found = milp(
            0 * ones,
            integrality=ones,
            bounds=Bounds(0, 1),
            constraints=[one_each, within],
            options={"node_limit": MAX_NODES},
        )
    if found.status == 2:
        raise NoModesError(NONE_EXISTS, proved=True)
    choice = mode[found.x > 0.5] if found.x is not None else None
    if choice is None or (modes.spent(choice) > modes.budgets).any():
        raise NoModesError(
            "no choice of modes within the budgets was found, "
            "but it is not proved that there is none"
        )
    return choice
