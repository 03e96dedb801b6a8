"""rcpsp-lab check"""

import argparse
from pathlib import Path

from rcpsp_lab.cli.shared_arguments import project_of
from rcpsp_lab.data.results.schedules import read_schedules
from rcpsp_lab.problem.bounds import lower_bound
from rcpsp_lab.problem.schedule import check
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.terminal import printable


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    if account.ignored:
        warn(f"{arguments.file}: ignored {', '.join(account.ignored)}")
    status = 0
    for schedule, false_claims in read_schedules(Path(arguments.schedule), instance):
        if faults := check(schedule) + false_claims:
            status = 1
            title = f"Not valid: {len(faults)} violation{'s' * (len(faults) > 1)}"
            print(printable("\n  ".join([title, *faults])))
        else:
            print(f"Feasible. Makespan {schedule.makespan}, lower bound {lower_bound(instance)}.")
    return status
