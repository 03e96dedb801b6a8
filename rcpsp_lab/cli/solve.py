"""rcpsp-lab solve"""

import argparse
import sys
from pathlib import Path

from rcpsp_lab.cli.configs import composer_of
from rcpsp_lab.data.formats import read_instance
from rcpsp_lab.data.schedules import json_line, schedule_csv, timetable
from rcpsp_lab.data.text import write_whole
from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.config.single import single_config
from rcpsp_lab.lab.terminal import printable, show_table
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.solver import solve

FILES = ("schedule.csv", "schedule.json", "gantt.png", "gantt.pdf")


def main(arguments: argparse.Namespace) -> None:
    instance = read_instance(arguments.file, arguments.encoding)
    config = single_config(composer_of(arguments), arguments.words)
    folder = _out_folder(arguments.out, Path(arguments.file)) if arguments.out else None
    seed = config.settings.seed
    result = solve(instance, config.solver, config.settings.budget, seed, config.settings.patience)
    record = json_line(instance.name, seed, result.makespan, dict(result.schedule.start))
    if folder:
        _write(folder, result.schedule, record)
    if arguments.json:
        print(record, end="")
    else:
        proof = " (optimal)" if result.makespan == result.lower_bound else ""
        print(f"Makespan: {result.makespan}{proof}\nLower bound: {result.lower_bound}\n")
        named = any(instance.names)
        rows = [row if named else (row[0], *row[2:]) for row in timetable(result.schedule)]
        show_table(["id", *["name"] * named, "start", "finish"], rows, text_columns=1 + named)


def _out_folder(name: str, source: Path) -> Path:
    folder = Path(name)
    if source.resolve() in [(folder / file).resolve() for file in FILES]:
        raise InputError(f"--out {name} would overwrite {source}; choose another folder")
    if folder.is_file():
        raise InputError(f"--out {name} is a file; give a folder")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _write(folder: Path, schedule: Schedule, record: str) -> None:
    from rcpsp_lab.analysis.gantt import plot  # Matplotlib takes a second to import
    from rcpsp_lab.lab.figures import save

    table, json, *charts = (folder / file for file in FILES)
    write_whole(table, schedule_csv(schedule))
    write_whole(json, record)
    figure = plot(schedule)
    for chart in charts:
        save(figure, chart)
    print(printable(f"Wrote {', '.join(FILES)} in {folder}"), file=sys.stderr)
