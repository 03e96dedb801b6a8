"""The command `rcpsp-lab learn`, which trains a priority rule and tests it against LFT."""

import argparse

from rcpsp_lab.cli.shared_arguments import composer_of, ui_hint
from rcpsp_lab.lab.config.overrides import merge_overrides, parse_without_sweep
from rcpsp_lab.lab.learning import TrainingSettings, learn, require_keys
from rcpsp_lab.support.terminal import new_console, printable

DEFAULT_DATA = {"dataset": "generated", "dataset.sample": 240}


def main(arguments: argparse.Namespace) -> None:
    composer = composer_of(arguments)
    overrides = parse_without_sweep(arguments.words)
    require_keys(list(overrides))
    has_dataset = "dataset" in {*composer.defaults, *overrides}
    config = composer.compose(
        merge_overrides({} if has_dataset else DEFAULT_DATA, overrides)
        | {"algorithm": "priority_rule"}
    )
    setup = TrainingSettings(
        arguments.name, arguments.generations, arguments.batch, arguments.holdout
    )
    learned = learn(config, setup, new_console(stderr=True), arguments.command_words)
    print(
        printable(f"The rule is: {learned.formula}\n\n{learned.verdict}\n\nIt is in {learned.file}")
    )
    print(printable(f"Run it with: {learned.command}"))
    print(ui_hint(config.settings.tracking))
