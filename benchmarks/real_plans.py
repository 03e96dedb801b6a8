"""Compare our dates with those that planning programs stored in their files.

    python benchmarks/real_plans.py FOLDER

Each plan in the folder is solved without limits on its resources and without `--ignore`, so that
both sides compute a critical path. Of a file with several projects, the largest is taken.
"""

import sys
import warnings
from collections import Counter
from datetime import timedelta
from pathlib import Path

from rcpsp_lab import InputError, NoScheduleError, solve
from rcpsp_lab.cli.solve_moves import moved_from_file
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.plans import gantt_project, mpxj_bridge, mpxj_reader
from rcpsp_lab.data.formats.plans.conversion import convert
from rcpsp_lab.data.formats.plans.model import Plan
from rcpsp_lab.data.formats.plans.reader import is_plan

UNLIMITED = ReadOptions(capacities={"*": "unlimited"})


def largest_plan(path: Path) -> Plan:
    data, source = path.read_bytes(), str(path)
    if gantt_project.is_gantt_project(source, data):
        return gantt_project.plan_of(gantt_project.parse_xml(data, source, None))
    projects = filter(mpxj_bridge.is_candidate, mpxj_bridge.open_projects(data, source, None))
    return mpxj_reader.plan_of(max(projects, key=lambda project: len(project.getTasks())))


def compare(path: Path) -> tuple[bool, str]:
    """Return whether the plan ends on its stored day, and a line that describes the result."""
    plan = largest_plan(path)
    stored_end = max(task.finish for task in plan.tasks if task.finish)
    instance, _ = convert(plan, path.stem, UNLIMITED)
    remark = ""
    try:
        schedule = solve(instance, "priority_rule", ["workers=1"]).schedule
    except NoScheduleError as failure:
        if failure.closest is None:
            raise
        schedule, remark = failure.closest, " (misses a deadline)"
    end = max(finish for _, finish in schedule.moments.values())
    # Work that ends at midnight ends on the day before.
    days = [(when - timedelta(seconds=1)).date() for when in (stored_end, end)]
    moved = moved_from_file(schedule) or {}
    line = f"{len(instance):6,} {days[0]} {days[1]} {len(moved):6,}{remark}"
    return days[0] == days[1], line


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    paths = [path for path in folder.iterdir() if is_plan(str(path), path.read_bytes())]
    counts, agreeing = Counter(path.suffix for path in paths), Counter[str]()
    print(f"{'file':24} {'':7} {'tasks':>6} {'stored end':10} {'our end':10} {'moved':>6}")
    for path in sorted(paths, key=lambda path: (path.suffix, path.name)):
        try:
            agrees, line = compare(path)
        except InputError as error:
            agrees, line = False, " ".join(str(error).split())[:200]
        agreeing[path.suffix] += agrees
        print(f"{path.name:24} {'same' if agrees else 'differs':7} {line}", flush=True)
    parts = ", ".join(f"{suffix} {agreeing[suffix]} of {counts[suffix]}" for suffix in counts)
    print(f"{agreeing.total()} of {len(paths)} plans end on the stored day ({parts})")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
