"""Read weights, cash flows and user-defined numeric columns, for tasks and for summaries."""

from contextlib import suppress
from math import isclose
from typing import Any

from rcpsp_lab.data.formats.edges import (
    Edge,
    last_tasks,
)
from rcpsp_lab.data.formats.omissions import Omissions
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.notation import AMBIGUOUS
from rcpsp_lab.problem.attributes import DEFAULTS, MAX_ATTRIBUTE, WEIGHTS, key_of
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import signed_number

Attributes = dict[str, dict[str, Any]]  # numbers, or dates for time limits; by id and then by name


def read_attributes(columns: Columns, rows: list[TaskRow]) -> Attributes:
    """Read the numbers that objectives use. An activity with several rows may state one in any."""
    names = {k: columns.meanings[k] for k in columns.indices(*WEIGHTS, "cash_flow")}
    names |= {k: key_of(columns.name(k)) for k in columns.indices("attribute")}
    attributes: Attributes = {row.id: {} for row in rows}
    for id_, _, (place, cells) in rows:
        with at(f"{place}: activity {id_!r}"):
            for k in (k for k in names if not is_blank(cells[k])):
                value = signed_number(cells[k], f"the {names[k].replace('_', ' ')}")
                first_value = attributes[id_].setdefault(names[k], value)
                if first_value != value:
                    raise InputError(f"its rows differ under {columns.name(k)!r}")
    for k in _extra_numeric_columns(columns):
        for id_, _, (_, cells) in reversed(rows):
            if not is_blank(cells[k]):
                attributes[id_][key_of(columns.name(k))] = signed_number(cells[k], "")
    return attributes


def _extra_numeric_columns(columns: Columns) -> list[int]:
    """Return the columns of projects or without a meaning that hold only numbers.

    They are attributes, for a user's objective.
    """
    extra_columns = []
    taken_keys = {*DEFAULTS, *(key_of(columns.name(k)) for k in columns.indices("attribute"))}
    for k in columns.indices("unknown", "project"):
        title = columns.table.titles[k].text
        cells = columns.table.cells(k)
        if not title or not cells:
            continue
        if key_of(title) in taken_keys or any(map(AMBIGUOUS.search, cells)):
            continue
        with suppress(InputError):
            if all(abs(signed_number(cell, "")) <= MAX_ATTRIBUTE for cell in cells):
                extra_columns.append(k)
                taken_keys.add(key_of(title))
    return extra_columns


def move_attributes_to_ends(
    attributes: Attributes,
    summaries: dict[str, list[str]],
    edges: list[Edge],
    places: dict[str, str],
    omissions: Omissions,
) -> dict[str, list[str]]:
    """Give each summary's due date, weights and cash flow to the activity with which it ends.

    That is its last task, if it has only one and that has no due date of its own. Otherwise the
    summary stays in the project as a milestone after its last tasks.

    Returns:
        The predecessors of each such milestone.
    """
    milestones = {}
    flows = {id_: values.get("cash_flow", 0) for id_, values in attributes.items()}
    for summary, tasks in summaries.items():
        moved = attributes[summary]
        names = ["due", *WEIGHTS] if "due" in moved else []
        if flows[summary] and not isclose(flows[summary], sum(flows[id_] for id_ in tasks)):
            names.append("cash_flow")  # it is not just the subtotal of its tasks
        moved = attributes[summary] = {name: moved[name] for name in names if name in moved}
        if not moved:
            continue
        last = last_tasks(tasks, edges)
        if len(last) == 1 and attributes[last[0]].keys().isdisjoint(names):
            attributes[last[0]] |= moved
        elif last and moved.get("cash_flow", 0) >= 0 and not moved.get("earliness_weight"):
            milestones[summary] = last
        else:  # a milestone would gain by coming later than the summary really ends
            omissions.add("summary-costs", places[summary])
    return milestones
