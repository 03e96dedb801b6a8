"""An instance as a task table."""

from rcpsp_lab.data.text import csv_text
from rcpsp_lab.problem.instance import Instance


def format_task_table(instance: Instance) -> str:
    rows: list[list[object]] = [["id", "duration", "predecessors", *instance.resources]]
    for j, links in enumerate(instance.predecessors):
        amounts = instance.demands[j].tolist()
        rows.append([instance.ids[j], instance.durations[j], ";".join(map(str, links)), *amounts])
    for time, capacities in zip(*instance.calendar, strict=True):
        rows.append([f"capacity from {time}" if time else "capacity", "", "", *capacities])
    return csv_text(rows)
