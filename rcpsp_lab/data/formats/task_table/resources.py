"""Each task's demands, and the capacities and budgets, all as whole numbers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from rcpsp_lab.data.formats.dates import require_start
from rcpsp_lab.data.formats.options import UNLIMITED
from rcpsp_lab.data.formats.task_table.labels import Labels, TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, share
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.words import fold
from rcpsp_lab.data.formats.task_table.pool import Amounts, Pool, key_of
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at, suggest
from rcpsp_lab.support.shell import join_words
from rcpsp_lab.support.text import natural_key


class Resources(NamedTuple):
    demands: list[dict[str, int]]  # for each row
    capacities: dict[str, int]
    changes: dict[int, dict[str, int]]
    budgets: dict[str, int]
    in_percent: set[str]  # those that are counted in hundredths, as a task takes a share of one
    ignored: list[str]


def read_resources(
    columns: Columns,
    labels: Labels,
    tasks: list[TaskRow],
    given: Mapping[str, int | str],
    working: WorkingTime | None,
) -> Resources:
    pool = Pool(columns)
    listed, assigned, demands = pool.read_capacities(), pool.read_assignments(labels.resolver), []
    for task in tasks:
        with at(f"{task.row.place}: activity {task.id!r}"):
            demands.append(assigned.get(task.id, {}) | pool.amounts(task.row, "the demand for"))
    if idle := sorted(assigned.keys() - {task.id for task in tasks}):
        columns.table.omit(f"the assignments of summary rows, such as {idle[0]!r}, are left out")
    changes, budgets = _capacity_rows(columns, pool, working), {}
    flagged, unlimited = from_flags(pool.names.values(), given)
    stated = pool.beside_demands | listed | changes.pop(0, {}) | flagged
    for row in columns.table.budgets:
        with at(row.place):
            budgets = pool.amounts(row, "the budget of")
    titled = {name: k for name, k in pool.titled.items() if name not in unlimited}
    _require_limits(columns, titled, stated, budgets)

    named = {name for each in demands for name in each} - {*titled, *pool.used_up, *unlimited}
    check_size(resources=len(named) + len(titled))
    names = [*titled, *sorted(named, key=natural_key)]
    capacities = {k: stated.get(k, Fraction(1)) for k in names if k in stated or k not in budgets}
    for task, amounts in zip(tasks, demands, strict=True):
        for name in (k for k in amounts if amounts[k] > 1 and k in named - {*stated, *budgets}):
            flag = join_words(["--capacity", f"{name}=N"])
            raise InputError(
                f"{task.row.place}: activity {task.id!r} needs {float(amounts[name]):g} of "
                f"{name!r}, whose capacity is 1 unless it is stated: give {flag}, or a table of "
                "resources"
            )

    scale = scales([*demands, capacities, budgets, *changes.values()])

    def whole(amounts: Amounts) -> dict[str, int]:
        return {name: int(amounts[name] * scale[name]) for name in names if name in amounts}

    return Resources(
        list(map(whole, demands)),
        whole(capacities),
        {time: whole(amounts) for time, amounts in changes.items()},
        whole(budgets),
        {name for name in names if scale[name] == 100},
        [*pool.ignored_titles, *(f"the material or cost {name!r}" for name in pool.used_up)],
    )


def _capacity_rows(columns: Columns, pool: Pool, working: WorkingTime | None) -> dict[int, Amounts]:
    """Several dates may fall on one period, and then the later holds."""
    found: dict[int, Amounts] = defaultdict(dict)
    for when, row in sorted(columns.table.capacities.items(), key=lambda each: str(each[0])):
        with at(row.place):
            time = (
                when
                if isinstance(when, int)
                else require_start(working, "its label").earliest(when)
            )
            found[time] |= pool.amounts(row, "the capacity of")
            for k in columns.all("unknown", "ignore") if time else ():
                if not is_blank(row.cells[k]) and row.cells[k][0].isdigit():
                    raise InputError(f"{columns.name(k)!r} changes, but has no capacity before")
    return found


def from_flags(names: Iterable[str], given: Mapping[str, int | str]) -> tuple[Amounts, set[str]]:
    """The capacities that the user gives, and the resources that are to be left out."""
    known, found, unlimited = {key_of(name): name for name in names}, {}, set()
    for name, capacity in given.items():
        if key_of(name) not in known:
            raise InputError(
                f"--capacity: there is no resource {name!r}. {suggest(name, known.values())}"
            )
        if fold(str(capacity)) == UNLIMITED:
            unlimited.add(known[key_of(name)])
        else:
            found[known[key_of(name)]] = share(str(capacity), f"--capacity {name}")
    return found, unlimited


def _require_limits(
    columns: Columns, titled: dict[str, int], capacities: Amounts, budgets: Amounts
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


def scales(everything: list[Amounts]) -> dict[str, int]:
    """By what each resource's amounts must be multiplied: 1, or if it is shared 100 or more."""
    scale: dict[str, int] = defaultdict(lambda: 1)
    for amounts in everything:
        for name, amount in amounts.items():
            if amount.denominator > 1:
                scale[name] = lcm(scale[name], 100, amount.denominator)
    return scale
