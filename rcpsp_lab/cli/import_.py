"""The command `rcpsp-lab import`, which logs results from another program as a run."""

import argparse
from pathlib import Path

from rcpsp_lab.analysis.ui_tables import update_ui
from rcpsp_lab.cli.shared_arguments import ui_hint
from rcpsp_lab.lab.config.overrides import parse_without_sweep
from rcpsp_lab.lab.measures import DEVIATION_UNITS, references
from rcpsp_lab.lab.running.importing import import_config, import_results
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.terminal import printable


def main(arguments: argparse.Namespace) -> None:
    config = import_config(parse_without_sweep(arguments.words), arguments.config_dir)
    command = command_line(arguments.command_words)
    with import_results(
        Path(arguments.file),
        arguments.name,
        config,
        command,
        arguments.encoding,
        dict(arguments.column),
    ) as imported:
        update_ui(Store(config.settings.tracking), config.settings.tracking.experiment)
    state = (
        "Every schedule is feasible."
        if imported.verified
        else "They come without schedules, so reports mark them as unverified."
    )
    print(printable(f"Imported {len(imported.table):,} results as {arguments.name}. {state}"))
    unit = DEVIATION_UNITS[references(imported.table)[0]]
    print(f"They are {imported.metrics['deviation']:.2f}{unit}.")
    print(ui_hint(config.settings.tracking))
