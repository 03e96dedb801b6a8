"""rcpsp-lab check"""

import argparse
import math
from pathlib import Path

from rcpsp_lab.cli.shared_arguments import composer_of, project_of
from rcpsp_lab.data.results.schedules import ClaimedSchedule, read_schedules
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.lab.config.commands import with_deadline_in_periods
from rcpsp_lab.lab.config.overrides import parse_single, section_name
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.makespan import MAKESPAN
from rcpsp_lab.objectives.pareto import Pareto
from rcpsp_lab.problem.bounds import lower_bound
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import check
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.terminal import printable
from rcpsp_lab.support.text import format_number


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    if account.ignored:
        warn(f"{arguments.file}: ignored {', '.join(account.ignored)}")
    objective, status = _objective(arguments, instance), 0
    with at(arguments.file):
        project = objective.project_of(instance) if objective.features else None
    for found in read_schedules(Path(arguments.schedule), instance):
        schedule, values = found.schedule, ""
        faults = check(schedule, project.deadline if project else None) + found.false_claims
        deadline = project.stated_deadline if project and objective.deadline is None else None
        if deadline is not None and schedule.makespan > deadline:
            warn(
                f"the deadline is the default of {objective.name}; objective.deadline= sets another"
            )
        if found.objective not in (None, objective.name):
            warn(f"{arguments.schedule}: to verify its value too, give objective={found.objective}")
        if project and not faults:
            values, faults = _values(objective, project, found)
        if faults:
            status = 1
            title = f"Not valid: {len(faults)} violation{'s' * (len(faults) > 1)}"
            print(printable("\n  ".join([title, *faults])))
        else:
            length = f"Makespan {schedule.makespan}, lower bound {lower_bound(instance)}"
            print(printable(f"Feasible. {length}.{values}"))
    return status


def _objective(arguments: argparse.Namespace, instance: Instance) -> Objective:
    overrides = with_deadline_in_periods(parse_single(arguments.words), instance)
    for key in overrides:
        if section_name(key) != "objective":
            raise InputError(
                f"{key} means nothing to check, which takes only objective= and its keys"
            )
    if not (overrides or arguments.config_name or arguments.config_path):
        return MAKESPAN  # without waiting for Hydra
    return composer_of(arguments).compose(overrides).objective


def _values(
    objective: Objective, project: Project, found: ClaimedSchedule
) -> tuple[str, list[str]]:
    """A sentence with the schedule's value by each objective, and any false claim about it."""
    parts = objective.parts if isinstance(objective, Pareto) else [objective]
    values = {each.name: each.value_of(project, [found.schedule]) for each in parts}
    true, claimed = values.get(str(found.objective)), found.value
    if true is not None and claimed is not None and not math.isclose(true, claimed, rel_tol=1e-6):
        return "", [f"the value is {format_number(true)}, but is given as {format_number(claimed)}"]
    text = ", ".join(f"{format_number(value)} by {name}" for name, value in values.items())
    return f" Value {text}.", []
