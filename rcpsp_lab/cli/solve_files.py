"""Builds the files that `rcpsp-lab solve --out` writes."""

import json
from collections.abc import Callable
from functools import cache, partial

from rcpsp_lab.cli.solve_output import json_record
from rcpsp_lab.data.results.schedules import json_line, schedule_csv
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.pareto import Pareto
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.search.result import Result
from rcpsp_lab.support.files import Files

FILES = ("schedule.csv", "schedule.json", "gantt.png", "gantt.pdf")
FRONT_FILES = ("front.jsonl", "front.png")
POLICY_FILES = ("policy.json", "distribution.png")
XML = "schedule.xml"  # for MS Project
ALL_FILES = (*FILES, *FRONT_FILES, *POLICY_FILES, XML)

Makers = dict[str, Callable[[], str | bytes]]  # For each file name, a function gives the content.


def names_under(objective: Objective) -> list[str]:
    """Return the names of the schedule files and the figures that this objective gives."""
    if isinstance(objective, Pareto):
        return [*FILES, *FRONT_FILES]
    return (
        [*FILES, *POLICY_FILES] if Feature.UNCERTAIN_DURATIONS in objective.features else [*FILES]
    )


def schedule_files(result: Result, seed: int) -> Files:
    """Return the schedule as CSV and JSON, and any Pareto front or policy, by file name."""
    files = {
        "schedule.csv": schedule_csv(result.schedule, result.floats),
        "schedule.json": json_record(result, seed),
    }
    if result.front:
        files["front.jsonl"] = "".join(
            json_line(plan, seed, values=values) for values, plan in result.front
        )
    if result.policy:
        files["policy.json"] = json.dumps(result.policy.as_record()) + "\n"
    return files


def figures(result: Result) -> Makers:
    """Return a function that renders each figure, so that one failure does not lose the others."""
    from rcpsp_lab.analysis.plots.gantt import plot  # Matplotlib takes a second to import.
    from rcpsp_lab.analysis.plots.outlook import distribution
    from rcpsp_lab.support.figures import fronts, printed_at, render

    def front() -> bytes:
        points = [point.values for point in result.front]
        with printed_at():
            return render(fronts({"": points}, f"{result.schedule.instance.name}: the front"))

    def finish_times() -> bytes:
        with printed_at():
            return render(distribution(result))

    chart = cache(partial(plot, result))
    makers: Makers = {
        "gantt.png": lambda: render(chart()),
        "gantt.pdf": lambda: render(chart(), "pdf"),
    }
    if result.front:
        makers["front.png"] = front
    if result.outlook:
        makers["distribution.png"] = finish_times
    return makers
