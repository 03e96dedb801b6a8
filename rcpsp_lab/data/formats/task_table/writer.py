"""An instance as a task table."""

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.text import csv_text


def format_task_table(instance: Instance) -> str:
    modes = instance.modes
    titles = ["id", "duration", "predecessors", *instance.resources, *instance.budgets]
    rows: list[list[object]] = [[*titles, *["mode"] * bool(modes)]]
    for j, (id_, links) in enumerate(zip(instance.ids, instance.predecessors, strict=True)):
        before = ";".join(map(str, links))
        if modes is None:
            rows.append([id_, instance.durations[j], before, *instance.demands[j]])
            continue
        for m in range(modes.counts[j]):
            amounts = *modes.demands[j, m], *modes.costs[j, m]
            rows.append([id_, modes.durations[j, m], before, *amounts, modes.numbers[j, m]])
    if modes and instance.budgets:
        rows.append(["budget", "", "", *[""] * len(instance.resources), *modes.budgets])
    for time, capacities in zip(*instance.calendar, strict=True):
        rows.append([f"capacity from {time}" if time else "capacity", "", "", *capacities])
    return csv_text(rows)
