"""rcpsp-lab solve"""

import argparse
import math
import signal
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

from rcpsp_lab.cli.shared_arguments import composer_of, project_of
from rcpsp_lab.cli.waiting import Waiting
from rcpsp_lab.data.results.schedules import due_columns, json_line, schedule_csv, timetable
from rcpsp_lab.lab.config.commands import single_config
from rcpsp_lab.lab.executors.race import Race
from rcpsp_lab.objectives.pareto import Pareto
from rcpsp_lab.search.method import require_fit
from rcpsp_lab.search.result import Result
from rcpsp_lab.support.errors import at
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.shell import output_to_stderr
from rcpsp_lab.support.terminal import printable, show_table
from rcpsp_lab.support.text import spelt

FILES = ("schedule.csv", "schedule.json", "gantt.png", "gantt.pdf")
FRONT_FILES = ("front.jsonl", "front.png")


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    config = single_config(composer_of(arguments), arguments.words)
    require_fit(config.solver, instance, config.objective)
    if folder := arguments.out and OutputFolder(Path(arguments.out), "--out"):
        folder.reserve(
            [*FILES, *FRONT_FILES * isinstance(config.objective, Pareto)],
            inputs=[Path(arguments.file)],
        )
    print(printable(account), file=sys.stderr, flush=True)
    waiting = Waiting(race := Race(instance, config), config.objective)
    with output_to_stderr() if arguments.json else nullcontext(), waiting.shown():
        with at(arguments.file):
            _ = instance.reduced.fitting_modes  # if there are none, the error names the file
            config.objective.project_of(instance)  # likewise if it lacks a column
        result, seed = race.run()
    details: dict[str, object] = {
        "lower_bound": result.lower_bound,
        "gap": round(result.gap, 2) if math.isfinite(result.gap) else None,
        "float": result.floats,
        "objective": result.objective,
        "value": result.value,
        "status": result.status,
    }
    if not config.objective.is_makespan:
        details |= {"bound": result.bound, "deadline": result.deadline}
    if result.front:
        details |= {
            "reference_point": result.reference_point,
            "front": [each.values for each in result.front],
        }
    record = json_line(
        instance.name,
        seed,
        result.makespan,
        result.schedule.start,
        result.schedule.mode,
        **details,
    )
    if folder:
        _write(folder, result, seed, record)
    if arguments.json:
        print(record, end="")
    else:
        _show(result)
    return 128 + signal.SIGINT if waiting.interrupted else 0


def _show(result: Result) -> None:
    print(printable("\n".join(_headlines(result))))
    for name, spent, budget in result.schedule.spending():
        print(printable(f"Budget of {name}: {spent:,} of {budget:,} used"))
    print()
    if result.front:
        names = list(result.front[0].values)
        show_table(names, [list(map(spelt, each.values.values())) for each in result.front], 0)
        print(printable(f"\nThe best by {names[0]}, with --out for them all:\n"))
    schedule, named = result.schedule, any(result.schedule.instance.names)
    # Floats keep the makespan, but no other value.
    floats = result.floats if result.objective == "makespan" else {}
    more: dict[str, Mapping[str, object]] = {
        "float": floats,
        "mode": schedule.mode,
        **due_columns(schedule),
    }
    more = {title: column for title, column in more.items() if column}
    rows = [
        [id_, *[name] * named, start, finish, *(column[id_] for column in more.values())]
        for id_, name, start, finish in timetable(schedule)
    ]
    show_table(["id", *["name"] * named, "start", "finish", *more], rows, text_columns=1 + named)


def _headlines(result: Result) -> list[str]:
    optimal = " (optimal)" * (result.status == "optimal")
    if result.objective == "makespan":
        excess = result.makespan - result.lower_bound
        return [
            f"Makespan: {result.makespan}{optimal}",
            f"Lower bound: {result.lower_bound}",
            f"Gap to the bound: {excess} ({result.gap:.1f}%)",
        ]
    if result.front:
        point = ", ".join(f"{name} {spelt(each)}" for name, each in result.reference_point.items())
        lines = [f"Hypervolume: {spelt(result.value)}", f"Reference point: {point}"]
    else:
        lines = [f"Value by {result.objective}: {spelt(result.value)}{optimal}"]
        lines += [] if result.bound is None else [f"Bound: {spelt(result.bound)}"]
        lines += [f"Makespan: {result.makespan}"]
    return lines + [f"Deadline: {result.deadline}"] * (result.deadline is not None)


def _write(folder: OutputFolder, result: Result, seed: int, record: str) -> None:
    from rcpsp_lab.analysis.plots.gantt import plot  # Matplotlib takes a second to import
    from rcpsp_lab.support.figures import fronts, printed_at, render

    table, figure = schedule_csv(result.schedule, result.floats), plot(result)
    contents: list[str | bytes] = [table, record, render(figure), render(figure, "pdf")]
    files, name = dict(zip(FILES, contents, strict=True)), result.schedule.instance.name
    if result.front:
        files["front.jsonl"] = "".join(
            json_line(name, seed, each.makespan, each.start, each.mode, values=values)
            for values, each in result.front
        )
        with printed_at():
            figure = fronts({"": [each.values for each in result.front]}, f"{name}: the front")
            files["front.png"] = render(figure)
    folder.write(files, replacing=FRONT_FILES)
    print(printable(f"Wrote {', '.join(files)} in {folder.path}"), file=sys.stderr)
