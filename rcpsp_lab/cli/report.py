"""rcpsp-lab report"""

import argparse
from pathlib import Path

from rcpsp_lab.analysis.report import write_report
from rcpsp_lab.analysis.runs import load_runs
from rcpsp_lab.analysis.variants import Choice, Lineup
from rcpsp_lab.cli.shared_arguments import tracking_settings
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.terminal import printable


def main(arguments: argparse.Namespace) -> None:
    overrides = [word for word in arguments.words if word.lstrip("+").startswith("tracking.")]
    names = [word.removeprefix("experiment=") for word in arguments.words if word not in overrides]
    settings = tracking_settings(overrides)
    names += [settings.experiment] if "experiment" in settings.model_fields_set else []
    store = Store(settings)
    runs = [run for name in dict.fromkeys(names) or [None] for run in load_runs(store, name)]
    choice = Choice(arguments.method, arguments.rename, arguments.baseline, arguments.compare)
    lineup = Lineup.of(runs, choice)
    page = write_report(lineup, Path(arguments.out), " and ".join(names) or "rcpsp-lab report")
    count = sum(len(method.runs) for method in lineup.methods)
    print(printable(f"Wrote the report on {count} runs. Open {page.resolve().as_uri()}"))
