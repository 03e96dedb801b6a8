"""The report in a replication package, which is made from the package's own files."""

from pathlib import Path

from rcpsp_lab.analysis.report import write_report
from rcpsp_lab.analysis.runs import FRONTS_FILE, Run, checked_config, checked_table, read_fronts
from rcpsp_lab.analysis.variants import Choice, Lineup
from rcpsp_lab.lab.tracking.package_index import PackagedRun, PackageIndex, path_inside
from rcpsp_lab.older_formats import current_tags
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.figures import WIDTHS


def write_package_report(package: Path, index: PackageIndex) -> bool:
    """Write the report on a package's finished runs, and return False if there is none."""
    runs, left_out = [], []
    for record in (run for run in index.runs if run.tags.get("kind") == "run"):
        try:
            runs.append(_load(package, record))
        except InputError as error:
            left_out.append(f"the run {record.name!r} is left out of the report: {error}")
            warn(left_out[-1])
    if runs:
        title = " and ".join(dict.fromkeys(run.experiment for run in runs))
        lineup = Lineup.of(runs, Choice())
        write_report(lineup, path_inside(package, "report"), title, WIDTHS["page"], left_out)
    return bool(runs)


def _load(package: Path, record: PackagedRun) -> Run:
    if record.status != "FINISHED":
        raise InputError("it did not finish")
    if lacking := {"config.yaml", "results.csv"} - set(record.files):
        raise InputError(f"it has no {min(lacking)}")
    folder = package / record.folder
    metrics = {name: value for name, value, *_ in sorted(record.points, key=lambda p: p[2])}
    return Run(
        record.id,
        record.name,
        record.experiment,
        current_tags(record.tags, record.params),
        record.params,
        checked_config(folder / "config.yaml", record.params),
        checked_table(folder / "results.csv", metrics),
        read_fronts(folder / FRONTS_FILE) if FRONTS_FILE in record.files else {},
    )
