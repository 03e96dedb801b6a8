"""rcpsp-lab import"""

import argparse
from pathlib import Path

from rcpsp_lab.cli.shared_arguments import ui_hint
from rcpsp_lab.lab.config.overrides import parse_single
from rcpsp_lab.lab.running.importing import import_config, import_results
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.support.terminal import printable


def main(arguments: argparse.Namespace) -> None:
    config, command = import_config(parse_single(arguments.words)), command_line(arguments.typed)
    imported = import_results(
        Path(arguments.file),
        arguments.name,
        config,
        command,
        arguments.encoding,
        dict(arguments.column),
    )
    state = (
        "Every schedule is feasible."
        if imported.verified
        else "They come without schedules, so reports mark them as unverified."
    )
    print(printable(f"Imported {len(imported.table):,} results as {arguments.name}. {state}"))
    print(f"They are {imported.metrics['deviation_critical_path']:.2f}% above the critical path.")
    print(ui_hint(config.settings.tracking))
