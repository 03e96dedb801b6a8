"""rcpsp-lab run

The workers start before pandas, Matplotlib and MLflow are imported. They get ready in that time.
"""

import argparse

import yaml

from rcpsp_lab.cli.configs import composer_of
from rcpsp_lab.cli.stores import tracking_settings
from rcpsp_lab.lab.config.overrides import bare
from rcpsp_lab.lab.config.studies import configurations
from rcpsp_lab.lab.executors.workers import Workers
from rcpsp_lab.lab.jobs import plan
from rcpsp_lab.lab.terminal import new_console, printable
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store


def main(arguments: argparse.Namespace) -> None:
    words, console, earlier = arguments.words, new_console(stderr=True), None
    if arguments.source:
        from rcpsp_lab.lab.repeating import find_earlier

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
        from rcpsp_lab.lab.runner import Runner
        from rcpsp_lab.lab.sweeps import require_finished, run_sweep

        runner = Runner(configs[0].settings, console, arguments.typed, workers)
        jobs = plan(configs)
        if earlier:
            jobs = [earlier.on_the_same_data(job) for job in jobs]
            console.print(printable(earlier.code_news(jobs[0])))
        with run_sweep(jobs, runner) as ended:
            summarize(ended)
            require_finished(ended)
