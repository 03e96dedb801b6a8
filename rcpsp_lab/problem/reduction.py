"""Preprocessing of multi-mode instances, and the search for a first feasible choice of modes.

The preprocessing follows Sprecher, Hartmann and Drexl (1997). A *budget* is the total amount of
a non-renewable resource.
"""

import numpy as np

from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.modes import Modes
from rcpsp_lab.support.errors import NoModesError
from rcpsp_lab.support.shell import output_to_stderr

REWEIGHTINGS = 40
MAX_NODES = 20_000  # in branch and bound; a time limit would not give the same answer twice
NONE_EXISTS = "no choice of modes stays within the budgets, and that is proved"


def reduced(modes: Modes, may_be_shorter: np.ndarray, names: tuple[str, ...]) -> Modes:
    """Remove non-executable and dominated modes, and non-renewable resources that cannot bind.

    `may_be_shorter` says for each activity whether a shorter mode is always at least as good.
    `names` are those of the non-renewable resources. If the budgets evidently leave no choice of
    modes, a NoModesError is raised.
    """
    labels = np.array(names, object)
    while True:
        cheapest = modes.costs.min(axis=1)
        if len(over := np.flatnonzero(cheapest.sum(axis=0) > modes.budgets)):
            k = over[0]
            need = f"at least {cheapest[:, k].sum():,} of {labels[k]!r} is needed"
            raise NoModesError(
                f"{NONE_EXISTS}: {need}, and its budget is {modes.budgets[k]:,}", True
            )
        binds = modes.costs.max(axis=1).sum(axis=0) > modes.budgets
        spare = (modes.budgets - cheapest.sum(axis=0))[binds]
        cheapest = cheapest[:, binds]
        labels = labels[binds]
        modes = modes._replace(costs=modes.costs[..., binds], budgets=modes.budgets[binds])
        affordable = (modes.costs - cheapest[:, None] <= spare).all(axis=2)
        wanted = modes.exists & affordable & ~_dominated(modes, may_be_shorter)
        if not wanted.any(axis=1).all():
            raise NoModesError(NONE_EXISTS, proved=True)
        if (wanted == modes.exists).all():
            return modes
        modes = modes.keeping(wanted)


def _dominated(modes: Modes, may_be_shorter: np.ndarray) -> np.ndarray:
    """Mark each mode to which another mode of its activity is superior or equal in all respects.

    Of modes that are equal, the first is not marked.
    """
    durations = modes.durations[..., None]
    # Where a shorter mode may be worse, the negated duration makes only equal durations compare.
    amounts = np.concatenate(
        [durations, -durations * ~may_be_shorter[:, None, None], modes.demands, modes.costs], axis=2
    )
    dominated = np.zeros(modes.numbers.shape, bool)
    index = np.arange(modes.numbers.shape[1])
    for rival in index:
        rival_amounts = amounts[:, rival, None]
        is_ahead = (rival_amounts < amounts).any(axis=2) | (rival < index)
        dominated |= (
            (rival_amounts <= amounts).all(axis=2) & is_ahead & modes.exists[:, rival, None]
        )
    return dominated


def fitting_choice(modes: Modes) -> Integers:
    """Return a choice of modes within the budgets, or raise a NoModesError.

    It takes the cheapest modes under weights that rise for each exceeded budget. If that fails, an
    integer program decides.
    """
    shares = modes.costs / np.maximum(modes.budgets, 1)
    weights = np.ones(len(modes.budgets))
    for attempt in range(REWEIGHTINGS):
        choice = (shares * weights).sum(axis=2).argmin(axis=1)
        is_over = modes.spent(choice) > modes.budgets
        if not is_over.any():
            return choice
        weights[is_over] *= 1 + 2 / (1 + attempt)
    return _exact_choice(modes)


def _exact_choice(modes: Modes) -> Integers:
    """Find a choice of modes within the budgets by integer programming, or raise a NoModesError."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    activity, mode = np.nonzero(modes.exists)
    ones = np.ones(len(mode))
    one_each = LinearConstraint(csr_array((ones, (activity, np.arange(len(mode))))), 1, 1)
    within = LinearConstraint(modes.costs[activity, mode].T, ub=modes.budgets)
    with output_to_stderr():  # HiGHS may print, whatever it is told
        solution = milp(
            0 * ones,
            integrality=ones,
            bounds=Bounds(0, 1),
            constraints=[one_each, within],
            options={"node_limit": MAX_NODES},
        )
    if solution.status == 2:  # infeasible
        raise NoModesError(NONE_EXISTS, proved=True)
    choice = mode[solution.x > 0.5] if solution.x is not None else None
    if choice is None or (modes.spent(choice) > modes.budgets).any():
        raise NoModesError(
            "no choice of modes within the budgets was found, "
            "but it is not proved that there is none"
        )
    return choice
