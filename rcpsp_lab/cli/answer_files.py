"""The files that `rcpsp-lab solve --out` writes."""

import json
from collections.abc import Callable
from functools import cache, partial

from rcpsp_lab.cli.solve_output import record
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

Makers = dict[str, Callable[[], str | bytes]]  # by the name of the file that each makes


def names_under(objective: Objective) -> list[str]:
    """Return the names of the schedule files and the figures that this objective gives."""
    if isinstance(objective, Pareto):
        return [*FILES, *FRONT_FILES]
    return (
        [*FILES, *POLICY_FILES] if Feature.UNCERTAIN_DURATIONS in objective.features else [*FILES]
    )


def schedule_files(result: Result, seed: int) -> Files:
    """Return the files that hold the answer itself."""
    made = {
        "schedule.csv": schedule_csv(result.schedule, result.floats),
        "schedule.json": record(result, seed),
    }
    if result.front:
        made["front.jsonl"] = "".join(
            json_line(each.instance.name, seed, each.makespan, each.start, each.mode, values=values)
            for values, each in result.front
        )
    if result.policy:
        made["policy.json"] = json.dumps(result.policy.as_record()) + "\n"
    return made


def figures(result: Result) -> Makers:
    """Return a function for each figure, so that one which fails takes no other along."""
    from rcpsp_lab.analysis.plots.gantt import plot  # Matplotlib takes a second to import
    from rcpsp_lab.analysis.plots.outlook import distribution
    from rcpsp_lab.support.figures import fronts, printed_at, render

    def front() -> bytes:
        points = [each.values for each in result.front]
        with printed_at():
            return render(fronts({"": points}, f"{result.schedule.instance.name}: the front"))

    def ends() -> bytes:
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
        makers["distribution.png"] = ends
    return makers
