"""The command `rcpsp-lab run`, which runs and tracks a configuration, a sweep or a study.

The workers are started before pandas, Matplotlib and MLflow are imported, so that they initialise
meanwhile.
"""

import argparse
from contextlib import nullcontext
from typing import TYPE_CHECKING

import yaml

from rcpsp_lab.cli.shared_arguments import composer_of, tracking_settings
from rcpsp_lab.lab.config.commands import configurations
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import bare_key
from rcpsp_lab.lab.executors.workers import Workers
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.terminal import new_console, printable

if TYPE_CHECKING:
    from rcpsp_lab.lab.running.repeating import StoredRun


def main(arguments: argparse.Namespace) -> None:
    if not arguments.source:
        _run(arguments, composer_of(arguments))
        return
    from rcpsp_lab.lab.running.repeating import find_stored_run

    tracking = [word for word in arguments.words if bare_key(word).startswith("tracking.")]
    earlier = find_stored_run(arguments.source, Store(tracking_settings(tracking)))
    given = {bare_key(word.partition("=")[0]) for word in arguments.words}
    with earlier.stored_code() if arguments.run_stored_code else nullcontext():
        composer = earlier.composer(arguments.config_dir, given, arguments.run_stored_code)
        _run(arguments, composer, earlier)


def _run(
    arguments: argparse.Namespace, composer: Composer, earlier: "StoredRun | None" = None
) -> None:
    """Print the configurations under --cfg, or else run them. `earlier` is the run of --from."""
    configs = configurations(composer, arguments.words, arguments.multirun)
    if arguments.cfg:
        trees = yaml.safe_dump_all([config.tree for config in configs], sort_keys=False)
        print(with_hidden_password(trees), end="")
        return
    with Workers(configs[0].settings) as workers:
        from rcpsp_lab.cli.run_summary import summarize
        from rcpsp_lab.lab.running.runner import Runner
        from rcpsp_lab.lab.running.sweeps import require_finished, run_sweep

        console = new_console(stderr=True)
        runner, jobs = (
            Runner(configs[0].settings, console, arguments.command_words, workers),
            plan(configs, is_sweep=True),
        )
        if earlier:
            requested = jobs = [earlier.on_the_same_data(job) for job in jobs]
            console.print(printable(earlier.code_news(jobs[0])))
            if len(jobs) == 1:
                jobs = earlier.missing_seeds(jobs[0], runner.store)
            if not jobs:
                print("All of these seeds have been run already.")
                return
            if jobs[0] is not requested[0]:
                console.print("Only the missing seeds are run. Reports pool them with the others.")
        with run_sweep(jobs, runner) as ended:
            summarize(ended)
            require_finished(ended)
