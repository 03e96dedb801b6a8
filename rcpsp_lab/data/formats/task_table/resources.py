"""Each task's demands, and the capacities and budgets, all as whole numbers."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.capacities import (
    Amounts,
    Shortage,
    Steps,
    describe_shortages,
    flags_by_resource,
    scales,
    with_flag,
)
from rcpsp_lab.data.formats.task_table.labels import Labels, TaskRow
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.table import When
from rcpsp_lab.data.formats.task_table.layout.words import fold
from rcpsp_lab.data.formats.task_table.pool import Pool
from rcpsp_lab.data.formats.task_table.times import Scale
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import require_start
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.text import natural_key


class Resources(NamedTuple):
    demands: list[dict[str, int]]  # for each row
    capacities: dict[str, int]
    changes: dict[int, dict[str, int]]
    budgets: dict[str, int]
    scales: dict[str, int]  # by resource, the amount that stands for one unit of it
    ignored: list[str]


def read_resources(
    columns: Columns,
    labels: Labels,
    rows: list[TaskRow],
    summaries: Collection[str],
    durations: list[int | None],
    given: Mapping[str, float | str],
    scale: Scale,
    working: WorkingTime | None,
) -> Resources:
    """Read the resources of the rows that are no summaries, and apply the user's capacities."""
    table, pool = columns.table, Pool(columns)
    listed, assigned = pool.read_capacities(), pool.read_assignments(labels.resolver)
    tasks, demands = list[TaskRow](), list[Amounts]()
    for task in rows:
        with at(place := f"{task.row.place}: activity {task.id!r}"):
            amounts = assigned.get(task.id, {}) | pool.amounts(task.row, "the demand for")
        if task.id not in summaries:
            tasks.append(task)
            demands.append(amounts)
        elif any(amounts.values()):
            table.omissions.add("summary-assignments", place)
    changes, budgets = _capacity_rows(columns, pool, scale, working), {}
    stated = pool.beside_demands | listed | changes.pop(0, {})
    for row in table.budgets:
        with at(row.place):
            budgets = pool.amounts(row, "the budget of")

    flags = flags_by_resource(pool.names.values(), given)
    left_out = {*pool.used_up, *(name for name in flags if flags[name] == "unlimited")}
    titled = {name: k for name, k in pool.titled.items() if name not in left_out}
    _require_limits(columns, titled, {*stated, *flags.keys() - budgets}, budgets)
    named = {name for each in demands for name in each} - {*titled, *left_out}
    check_size(resources=len(named) + len(titled))
    names = [*titled, *sorted(named, key=natural_key)]

    capacities: dict[int, Amounts] = {time: {} for time in (0, *changes)}
    shortages = []
    for name in names:
        if name in budgets and name not in stated:
            if isinstance(total := flags.get(name), Fraction):
                budgets[name] = total
            continue
        largest, user = _largest_demand(name, tasks, demands, durations)
        steps: Steps = {0: stated.get(name, Fraction(1))}
        steps |= {time: each[name] for time, each in changes.items() if name in each}
        steps = with_flag(steps, largest, flags.get(name)) or steps
        if largest > max(steps.values()):
            shortages.append(Shortage(name, max(steps.values()), largest, user))
        for time, amount in steps.items():
            capacities[time][name] = amount
    if shortages:
        table.omissions.object(describe_shortages(shortages))

    factors = scales([*demands, budgets, *capacities.values()])

    def whole(amounts: Amounts) -> dict[str, int]:
        return {name: int(amounts[name] * factors[name]) for name in names if name in amounts}

    return Resources(
        list(map(whole, demands)),
        whole(capacities.pop(0)),
        {time: whole(amounts) for time, amounts in capacities.items()},
        whole(budgets),
        {name: factors[name] for name in names},
        [*pool.ignored_titles, *(f"the material or cost {name!r}" for name in pool.used_up)],
    )


def _largest_demand(
    name: str, tasks: list[TaskRow], demands: list[Amounts], durations: list[int | None]
) -> tuple[Fraction, str]:
    """Return the most that any activity must take of a resource, and where that activity is.

    An activity with modes must take only the least of their demands, and a milestone takes nothing.
    """
    least: dict[str, tuple[Fraction, str]] = {}
    for (id_, _, row), amounts, duration in zip(tasks, demands, durations, strict=True):
        need = amounts.get(name, Fraction(0)) if duration != 0 else Fraction(0)
        if id_ not in least or need < least[id_][0]:
            least[id_] = need, row.place
    id_ = max(least, key=lambda id_: least[id_][0])
    return least[id_][0], f"{least[id_][1]}: activity {id_!r}"


def _capacity_rows(
    columns: Columns, pool: Pool, scale: Scale, working: WorkingTime | None
) -> dict[int, Amounts]:
    """Return the capacities by period. If several dates fall on one period, the later holds."""
    found: dict[int, Amounts] = defaultdict(dict)
    for when, row in sorted(columns.table.capacities.items(), key=lambda each: str(each[0])):
        with at(row.place):
            time = _period(when, scale, working)
            found[time] |= pool.amounts(row, "the capacity of")
            for k in columns.all("unknown", "ignore") if time else ():
                if row.cells[k][:1].isdigit() and not columns.table.titles[k].is_mapped:
                    raise InputError(f"{columns.name(k)!r} changes, but has no capacity before")
    return found


def _period(when: When, scale: Scale, working: WorkingTime | None) -> int:
    """Return the period of a row's label. A bare number is in the durations' largest unit."""
    if isinstance(when, int):
        return when
    if not isinstance(when, Span):
        return require_start(working, "its label").earliest(when)
    factors = dict.fromkeys([None, "period", scale.unit or "day"], Fraction(1)) | scale.factors
    factors[None] = scale.periods_per_unit
    if when.unit not in factors:
        raise InputError(f"its label is in {when.unit}s; relate them to the durations with --unit")
    periods = Scale(scale.unit, factors).amount(when)
    if periods.denominator > 1:
        raise InputError(f"its label falls within a period ({float(periods):g})")
    return int(periods)


def _require_limits(
    columns: Columns, titled: dict[str, int], capacities: set[str], budgets: Amounts
) -> None:
    table = columns.table
    for name, k in titled.items():
        with at(table.capacities.get(0, table.header).place):
            if not table.titles[k].text:
                raise InputError(f"{name} has a capacity but no title")
            if name not in capacities and name not in budgets:
                raise InputError(f"the resource {name!r} has no capacity")
            if "nonrenewable" in fold(name) and name in capacities:
                raise InputError(
                    f"{name!r} is non-renewable, so its total belongs in a row 'budget'"
                )
