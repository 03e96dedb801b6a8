"""Write an instance as a task table."""

import math
from decimal import Decimal

from rcpsp_lab.data.formats.task_table.layout.notation import AMBIGUOUS
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.escaping import csv_text


def format_task_table(instance: Instance) -> str:
    """Return the instance as CSV text that the reader of task tables accepts."""
    if instance.calendars is not None:
        raise InputError(f"{instance.name} has calendars, which a table in periods cannot hold")
    modes = instance.modes
    attributes = dict(instance.attributes)
    projects: list[list[object]] = [[] for _ in instance.ids]  # one cell for each row, or none
    if instance.projects is not None:
        attributes.pop("project", None)
        projects = [[name or "none"] for name in instance.projects.labels]
    titles = ["id", "duration", "predecessors", *instance.resources, *instance.budgets]
    if modes:
        titles.append("mode")
    titles += [name.replace("_", " ") for name in attributes]
    if instance.projects is not None:
        titles.append("project")
    rows: list[list[object]] = [[*titles]]
    for j, (id_, links) in enumerate(zip(instance.ids, instance.predecessors, strict=True)):
        before = ";".join(map(str, links))
        further = [_cell(column[j].item()) for column in attributes.values()] + projects[j]
        if modes is None:
            rows.append([id_, instance.durations[j], before, *instance.demands[j], *further])
            continue
        for m in range(modes.counts[j]):
            amounts = *modes.demands[j, m], *modes.costs[j, m], modes.numbers[j, m]
            rows.append([id_, modes.durations[j, m], before, *amounts, *further])
    if modes and instance.budgets:
        rows.append(["budget", "", "", *[""] * len(instance.resources), *modes.budgets])
    for time, capacities in zip(*instance.calendar, strict=True):
        rows.append([f"capacity from {time}" if time else "capacity", "", "", *capacities])
    return csv_text(rows)


def _cell(number: float) -> object:
    """Return an attribute as the reader expects it. A due date that is not stated is infinite."""
    if math.isinf(number):
        return ""
    if number.is_integer():
        return int(number)
    # With three decimals it could be read as thousands.
    return Decimal(f"{number}0") if AMBIGUOUS.search(str(number)) else number
