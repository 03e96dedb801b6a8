"""The execution modes of all activities as arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.activity import Activity, ActivityError, Mode
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.limits import MAX_MODE_CELLS, MAX_MODES, Integers, checked_number
from rcpsp_lab.support.errors import InputError


class Modes(NamedTuple):
    """Arrays that are indexed by activity, and then by mode from 0.

    A *choice* holds one such mode index for each activity. An activity with fewer modes than others
    is padded with copies of its first mode.
    """

    counts: Integers  # the number of modes of each activity
    numbers: Integers  # each mode's number, as the file or the user gave it
    durations: Integers
    demands: Integers  # activities × modes × renewable resources
    costs: Integers  # activities × modes × non-renewable resources
    budgets: Integers  # the total amount of each non-renewable resource

    def of(self, activities: Integers) -> "Modes":
        """Return the modes of the activities at these positions."""
        return Modes._make([*(array[activities] for array in self[:-1]), self.budgets])

    @property
    def exists(self) -> np.ndarray:
        """A mask by activity and mode that is False for the padding."""
        return np.arange(self.numbers.shape[1]) < self.counts[:, None]

    def keeping(self, wanted: np.ndarray) -> "Modes":
        """Return only the modes that the mask marks. It must mark at least one of each activity."""
        counts = wanted.sum(axis=1)
        order = (~wanted).argsort(axis=1, kind="stable")[:, : counts.max()]
        order = np.where(np.arange(counts.max()) < counts[:, None], order, order[:, :1])
        index = np.arange(len(counts))[:, None], order
        return Modes._make([counts, *(array[index] for array in self[1:-1]), self.budgets])

    def spent(self, choice: np.ndarray) -> Integers:
        """Return how much of each non-renewable resource a choice uses, or each row of choices."""
        return self.costs[np.arange(len(self.counts)), choice].sum(axis=-2)


def modes_of(
    activities: list[Activity],
    resources: tuple[str, ...],
    calendar: Calendar,
    budgets: Mapping[str, int],
) -> Modes:
    """Check the activities' modes and the non-renewable `budgets`, and lay them out as arrays."""
    if both := [name for name in budgets if name in resources]:
        raise InputError(f"the resource {both[0]!r} has both a capacity and a budget")
    totals = [checked_number(total, f"the budget of {name!r}") for name, total in budgets.items()]
    limits = dict(zip(resources, calendar.capacities.T.tolist(), strict=True))
    tables = []
    for j, activity in enumerate(activities):
        try:
            tables.append(_rows(activity, limits, tuple(budgets)))
        except InputError as error:
            raise ActivityError(j, f"activity {activity.id!r}: {error}") from None
    max_modes = max(map(len, tables))
    first_cost_column = 2 + len(resources)
    if len(tables) * max_modes * (first_cost_column + len(budgets)) > MAX_MODE_CELLS:
        raise InputError(f"activities × modes × resources is above the limit of {MAX_MODE_CELLS:,}")
    # Each activity is padded to `max_modes` rows with copies of its first mode.
    table = np.array([rows + rows[:1] * (max_modes - len(rows)) for rows in tables], np.int64)
    # The columns are the mode's number, its duration, its demands and its costs.
    columns = (
        table[..., 0],
        table[..., 1],
        table[..., 2:first_cost_column],
        table[..., first_cost_column:],
    )
    counts = np.array([len(rows) for rows in tables], np.int64)
    return Modes._make([counts, *(column.copy() for column in columns), np.array(totals, np.int64)])


def amounts_of(
    mode: Mode | Activity, resources: Mapping[str, object], budgets: tuple[str, ...] = ()
) -> list[int]:
    """Return the checked duration, renewable demands and non-renewable demands as one row.

    A mode that takes no time uses no renewable resource.
    """
    duration = checked_number(mode.duration, "the duration")
    if unknown := [k for k in mode.demands if k not in resources and k not in budgets]:
        raise InputError(f"the resource {unknown[0]!r} has no capacity")
    row = [duration]
    for k in (*resources, *budgets):
        demand = checked_number(mode.demands.get(k, 0), f"the demand for {k!r}")
        row.append(demand if duration or k in budgets else 0)
    return row


def _rows(
    activity: Activity, capacities: dict[str, list[int]], budgets: tuple[str, ...]
) -> list[list[int]]:
    """Return a row for each mode of an activity: its number, followed by its `amounts_of`.

    `capacities` holds each resource's capacity in each step of the calendar.
    """
    if activity.modes and (activity.duration or activity.demands):
        raise InputError("give it either modes, or a duration and demands")
    modes = activity.numbered_modes
    if len(modes) > MAX_MODES:
        raise InputError(f"its {len(modes)} modes are above the limit of {MAX_MODES}")
    rows = []
    excesses = []
    for number, mode in modes.items():
        try:
            if not isinstance(mode, Mode):
                raise InputError(f"it must be a Mode, not {mode!r}")
            rows.append(
                [checked_number(number, "its number"), *amounts_of(mode, capacities, budgets)]
            )
            excesses.append(_excess(rows[-1][2:], capacities))
        except InputError as error:
            raise InputError(f"mode {number}: {error}") from None
    if all(excesses):
        raise InputError(f"it has no mode that can run; mode {rows[0][0]} {excesses[0]}")
    return sorted(rows)


def _excess(demands: list[int], capacities: dict[str, list[int]]) -> str | None:
    """Say which demand exceeds its resource's last capacity, or return None if none does.

    Each activity needs at least one mode that can still run when the last capacities hold.
    """
    for demand, (name, steps) in zip(demands, capacities.items(), strict=False):
        if demand > steps[-1]:
            capacity = "last capacity" if steps[-1] < max(steps) else "capacity"
            return f"needs {demand} of {name!r}, whose {capacity} is {steps[-1]}"
    return None
