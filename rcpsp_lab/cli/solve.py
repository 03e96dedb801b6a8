"""rcpsp-lab solve"""

import argparse
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

from rcpsp_lab.cli import answers
from rcpsp_lab.cli.shared_arguments import composer_of, project_of
from rcpsp_lab.cli.waiting import Waiting
from rcpsp_lab.data.formats.plans import why_missing
from rcpsp_lab.data.formats.plans.writer import project_xml
from rcpsp_lab.lab.config.commands import single_config
from rcpsp_lab.lab.executors.race import Race
from rcpsp_lab.objectives.pareto import Pareto
from rcpsp_lab.problem.attributes import ESTIMATES
from rcpsp_lab.search.method import require_fit
from rcpsp_lab.support.errors import at
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.shell import output_to_stderr
from rcpsp_lab.support.terminal import printable
from rcpsp_lab.uncertainty import Uncertain

XML = "schedule.xml"  # for MS Project


def main(arguments: argparse.Namespace) -> int:
    instance, account = project_of(arguments)
    config = single_config(composer_of(arguments), arguments.words, instance)
    objective, is_uncertain = config.objective, isinstance(config.objective, Uncertain)
    require_fit(config.solver, instance, objective)
    has_xml = bool(arguments.out and instance.working_time) and why_missing() is None
    if folder := arguments.out and OutputFolder(Path(arguments.out), "--out"):
        names = list(answers.FILES)
        names += answers.FRONT_FILES if isinstance(objective, Pareto) else []
        names += answers.POLICY_FILES if is_uncertain else []
        names += [XML] if has_xml else []
        folder.reserve(names, inputs=[Path(arguments.file)])
    _say(account)
    if is_uncertain:
        _say(f"Durations are uncertain, by durations={config.choices['durations']}.")
    elif all(name in instance.attributes for name in ESTIMATES):
        _say("Durations are fixed. To use the three estimates, give durations=pert.")
    waiting = Waiting(race := Race(instance, config), objective)
    with output_to_stderr() if arguments.json else nullcontext(), waiting.shown():
        with at(arguments.file):  # so that what the project lacks is said with its file
            _ = instance.reduced.fitting_modes, objective.project_of(instance)
        result, seed = race.run()
    if folder:
        files = dict(answers.files(result, seed))
        if has_xml:
            files[XML] = project_xml(result.schedule, account)
        folder.write(files, replacing=[*answers.FRONT_FILES, *answers.POLICY_FILES, XML])
        _say(f"Wrote {', '.join(files)} in {folder.path}")
    if arguments.json:
        print(answers.record(result, seed), end="")
    else:
        answers.show(result, objective.quantile)
    return 128 + signal.SIGINT if waiting.interrupted else 0


def _say(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)
