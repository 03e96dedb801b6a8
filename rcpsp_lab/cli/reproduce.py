"""The command `rcpsp-lab reproduce`, which repeats a package's runs and compares the results."""

import argparse
from collections import Counter
from pathlib import Path

from rcpsp_lab.lab.config.overrides import parse_without_sweep, section_name
from rcpsp_lab.lab.replication.agreement import Agreement
from rcpsp_lab.lab.replication.reproducing import Reproduction
from rcpsp_lab.lab.tracking.package_index import read_index
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.terminal import new_console, printable


def main(arguments: argparse.Namespace) -> int:
    """Return 1 on a mismatch, 2 if a run lacks something or none was repeated, and else 0."""
    overrides = parse_without_sweep(arguments.words)
    if unknown := [key for key in overrides if section_name(key) != "workers"]:
        raise InputError(f"{unknown[0]} cannot be changed here; reproduce takes only workers=")
    if arguments.sample is not None and arguments.sample < 1:
        raise InputError("--sample must be at least 1")
    package = Path(arguments.folder).expanduser()
    reproduction = Reproduction(
        package.resolve(),
        read_index(package),
        arguments.sample,
        arguments.run_stored_code,
        overrides,
        new_console(stderr=True),
    )
    counts = Counter[Agreement]()
    for run, (agreement, detail) in reproduction.findings():
        counts[agreement] += 1
        print(printable(f"{agreement.value:<15}{run.name}: {detail}"), flush=True)
    summary = ", ".join(f"{counts[kind]} {kind.value}" for kind in Agreement if counts[kind])
    print(f"Runs: {summary or 'none'}.")
    if counts[Agreement.DIFFERENT]:
        return 1
    is_any_repeated = counts[Agreement.IDENTICAL] or counts[Agreement.TIMED]
    return 0 if is_any_repeated and not counts[Agreement.BLOCKED] else 2
