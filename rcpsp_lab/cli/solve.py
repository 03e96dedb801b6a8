"""rcpsp-lab solve"""

import argparse
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

from rcpsp_lab.cli.shared_arguments import composer_of, project_of
from rcpsp_lab.cli.waiting import Waiting
from rcpsp_lab.data.results.schedules import json_line, schedule_csv, timetable
from rcpsp_lab.lab.config.commands import single_config
from rcpsp_lab.lab.executors.race import Race
from rcpsp_lab.search.method import require_fit
from rcpsp_lab.search.solver import Result
from rcpsp_lab.support.errors import at
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.shell import output_to_stderr
from rcpsp_lab.support.terminal import printable, show_table

FILES = ("schedule.csv", "schedule.json", "gantt.png", "gantt.pdf")


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    config = single_config(composer_of(arguments), arguments.words)
    require_fit(config.solver, instance)
    if folder := arguments.out and OutputFolder(Path(arguments.out), "--out"):
        folder.reserve(FILES, inputs=[Path(arguments.file)])
    print(printable(account), file=sys.stderr, flush=True)
    waiting = Waiting(race := Race(instance, config))
    with output_to_stderr() if arguments.json else nullcontext(), waiting.shown():
        with at(arguments.file):
            _ = instance.reduced.fitting_modes  # if there are none, the error names the file
        result, seed = race.run()
    details = {
        "lower_bound": result.lower_bound,
        "gap": round(result.gap, 2),
        "float": result.floats,
        "objective": result.objective,
        "value": result.value,
        "status": result.status,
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
        _write(folder, result, record)
    if arguments.json:
        print(record, end="")
    else:
        _show(result)
    return 128 + signal.SIGINT if waiting.interrupted else 0


def _show(result: Result) -> None:
    excess = result.makespan - result.lower_bound
    print(f"Makespan: {result.makespan}{'' if excess else ' (optimal)'}")
    print(f"Lower bound: {result.lower_bound}\nGap to the bound: {excess} ({result.gap:.1f}%)")
    for name, spent, budget in result.schedule.spending():
        print(printable(f"Budget of {name}: {spent:,} of {budget:,} used"))
    print()
    schedule, named = result.schedule, any(result.schedule.instance.names)
    titles = ["id", *["name"] * named, "start", "finish", "float", *["mode"] * bool(schedule.mode)]
    rows = []
    for id_, name, start, finish in timetable(schedule):
        mode = [schedule.mode[id_]] if schedule.mode else []
        rows.append([id_, *[name] * named, start, finish, result.floats[id_], *mode])
    show_table(titles, rows, text_columns=1 + named)


def _write(folder: OutputFolder, result: Result, record: str) -> None:
    from rcpsp_lab.analysis.plots.gantt import plot  # Matplotlib takes a second to import
    from rcpsp_lab.support.figures import render

    table, figure = schedule_csv(result.schedule, result.floats), plot(result.schedule)
    contents: list[str | bytes] = [table, record, render(figure), render(figure, "pdf")]
    folder.write(dict(zip(FILES, contents, strict=True)))
    print(printable(f"Wrote {', '.join(FILES)} in {folder.path}"), file=sys.stderr)
