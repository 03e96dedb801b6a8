"""The command `rcpsp-lab report`, which writes a report on the runs of a store."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from rcpsp_lab.analysis.report import write_report
from rcpsp_lab.analysis.runs import load_runs
from rcpsp_lab.analysis.variants import Choice, Lineup
from rcpsp_lab.cli.shared_arguments import store_and_names
from rcpsp_lab.search.budget import UNITS, Budget
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.figures import WIDTHS
from rcpsp_lab.support.terminal import printable
from rcpsp_lab.support.text import listed


def main(arguments: argparse.Namespace) -> None:
    budget, width = (
        arguments.budget and _parse_budget(arguments.budget),
        _parse_width(arguments.width),
    )
    store, names = store_and_names(arguments.words)
    left_out: list[str] = []

    def note_left_out(sentence: str) -> None:
        warn(sentence)
        left_out.append(sentence)

    runs = [
        run
        for name in dict.fromkeys(names) or [None]
        for run in load_runs(store, name, note_left_out, with_fronts=True)
    ]
    choice = Choice(
        arguments.method, arguments.rename, arguments.baseline, arguments.compare, budget
    )
    lineup = Lineup.of(runs, choice)
    title = " and ".join(names) or "rcpsp-lab report"
    page = write_report(lineup, Path(arguments.out), title, width, left_out)
    count = sum(len(method.runs) for method in lineup.methods)
    counted = "1 run" if count == 1 else f"{count} runs"
    print(printable(f"Wrote the report on {counted}. Open {page.resolve().as_uri()}"))


def _parse_budget(text: str) -> Budget:
    """Parse --budget, which is a number of schedules or limits such as `seconds=10`."""
    pairs: Any = (word.removeprefix("budget.").rpartition("=") for word in text.split())
    try:
        return Budget(**{unit or "schedules": amount for unit, _, amount in pairs})
    except (TypeError, ValueError):
        units = listed(f"{unit}=N" for unit in UNITS)
        raise InputError(
            f"--budget {text}: give a number of schedules, or any of {units}"
        ) from None


def _parse_width(text: str) -> float:
    """Parse --width, and return the width of figures in inches."""
    with suppress(ValueError):
        if 3 <= (inches := WIDTHS.get(text) or float(text)) <= 20:
            return inches
    raise InputError(f"--width {text}: give page, column, or from 3 to 20 inches")
