"""rcpsp-lab solve"""

import argparse
import signal
import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from rcpsp_lab.cli import answer_files, solve_output
from rcpsp_lab.cli.answer_files import XML
from rcpsp_lab.cli.shared_arguments import composer_of, project_of
from rcpsp_lab.cli.solve_progress import Waiting
from rcpsp_lab.data.formats.plans.mpxj_bridge import why_missing
from rcpsp_lab.data.formats.plans.writer import project_xml
from rcpsp_lab.lab.config.commands import single_config
from rcpsp_lab.lab.executors.multi_start import MultiStart
from rcpsp_lab.problem.attributes import ESTIMATES
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.search.method import require_support
from rcpsp_lab.support.errors import at
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.shell import output_to_stderr
from rcpsp_lab.support.terminal import printable


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    config = single_config(composer_of(arguments), arguments.words, instance)
    objective = config.objective
    require_support(config.solver, objective, instance)
    has_xml = bool(arguments.out and instance.working_time) and why_missing() is None
    if folder := arguments.out and OutputFolder(Path(arguments.out), "--out"):
        names = answer_files.names_under(objective) + ([XML] if has_xml else [])
        folder.reserve(names, inputs=[Path(arguments.file)])
    _say(account)
    if Feature.UNCERTAIN_DURATIONS in objective.features:
        _say(f"Durations are uncertain, by durations={config.choices['durations']}.")
    elif all(name in instance.attributes for name in ESTIMATES):
        _say("Durations are fixed. To use the three estimates, give durations=pert.")
    waiting = Waiting(race := MultiStart(instance, config), objective)
    with output_to_stderr() if arguments.json else nullcontext(), waiting.shown():
        with at(arguments.file):  # so that what the project lacks is said with its file
            _ = instance.reduced.fitting_modes, objective.project_of(instance)
        result, seed = race.run()
    is_complete = True
    if folder:
        schedules = answer_files.schedule_files(result, seed)
        folder.write(schedules, replacing=answer_files.ALL_FILES)
        others = answer_files.figures(result)
        if has_xml:
            others[XML] = partial(project_xml, result.schedule, account)
        written = _write_each(folder, others)
        is_complete = len(written) == len(others)
        _say(f"Wrote {', '.join([*schedules, *written])} in {folder.path}")
    if arguments.json:
        print(solve_output.record(result, seed), end="")
    else:
        solve_output.show(result, objective.quantile)
    if waiting.interrupted:
        return 128 + signal.SIGINT
    return 0 if is_complete else 1


def _write_each(folder: OutputFolder, makers: answer_files.Makers) -> list[str]:
    """Write the files that can be made, report the others, and return the names of the former."""
    made = {}
    for name, make in makers.items():
        try:
            made[name] = make()
        except Exception as error:  # the answer matters more than a picture of it
            _say(f"error: {name} could not be made: {type(error).__name__}: {error}")
    folder.write(made)
    return list(made)


def _say(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)
