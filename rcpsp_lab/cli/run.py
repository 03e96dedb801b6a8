"""rcpsp-lab run

The workers start before pandas, Matplotlib and MLflow are imported. They get ready in that time.
"""

import argparse

import yaml

from rcpsp_lab.cli.shared_arguments import composer_of, tracking_settings
from rcpsp_lab.lab.config.commands import configurations
from rcpsp_lab.lab.config.overrides import bare
from rcpsp_lab.lab.executors.workers import Workers
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.terminal import new_console, printable


def main(arguments: argparse.Namespace) -> None:
    words, console, earlier = arguments.words, new_console(stderr=True), None
    if arguments.source:
        from rcpsp_lab.lab.running.repeating import find_earlier

        tracking = tracking_settings([word for word in words if bare(word).startswith("tracking.")])
        earlier = find_earlier(arguments.source, Store(tracking))
        composer = earlier.composer(
            arguments.config_dir, {bare(w.partition("=")[0]) for w in words}
        )
    else:
        composer = composer_of(arguments)
    configs = configurations(composer, words, arguments.multirun)
    if arguments.cfg:
        trees = yaml.safe_dump_all([config.tree for config in configs], sort_keys=False)
        print(with_hidden_password(trees), end="")
        return
    with Workers(configs[0].settings) as workers:
        from rcpsp_lab.cli.summary import summarize
        from rcpsp_lab.lab.running.runner import Runner
        from rcpsp_lab.lab.running.sweeps import require_finished, run_sweep

        runner = Runner(configs[0].settings, console, arguments.typed, workers)
        jobs = plan(configs)
        if earlier:
            jobs = [earlier.on_the_same_data(job) for job in jobs]
            console.print(printable(earlier.code_news(jobs[0])))
        with run_sweep(jobs, runner) as ended:
            summarize(ended)
            require_finished(ended)
