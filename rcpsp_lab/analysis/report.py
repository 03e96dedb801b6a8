"""One self-contained HTML page, with each table and figure also as a file."""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import jinja2

from rcpsp_lab import __version__
from rcpsp_lab.analysis import findings
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.plots import effort, factors, rankings
from rcpsp_lab.analysis.plots.style import MAX_LINES, Plot
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.latex import NOT_LATIN, has_other_scripts, latex
from rcpsp_lab.analysis.tables.table import Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support import statistics
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.escaping import slug
from rcpsp_lab.support.figures import printed_at, render
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.text import listed
from rcpsp_lab.support.versions import FORMAT

PAGE = "index.html"
OPEN_TABLES = ("overview", "grid", "deviations")


class Shown(NamedTuple):
    """A table or a figure, as the page needs it."""

    stem: str  # of its files
    caption: str
    table: Table | None = None
    png: str = ""  # in base 64


def write_report(
    lineup: Lineup, folder: Path, title: str, width: float, left_out: list[str]
) -> Path:
    """Write the report. `left_out` has sentences about the runs that it could not use.

    The page is written last, so an earlier one stays whole until this one replaces it.
    """
    out, files = OutputFolder(folder, "--out"), dict[str, str | bytes]()
    out.reserve([PAGE])
    groups = group_runs(lineup)
    _require_budget(groups, lineup.budget)
    sections = []
    for number, group in enumerate(groups, 1):
        prefix = f"{number}_{slug(group.title)}"
        with printed_at(width):
            sections.append((prefix, group, _shown(_parts(group), prefix, files)))
    notes = [f"Incomplete: {each}." for each in left_out] + findings.notes(groups)
    if len(lineup.methods) > MAX_LINES:
        notes.append(f"Figures show the best {MAX_LINES} methods; --method chooses others.")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=title,
        findings=findings.findings(groups),
        overview=_shown([results.overview(groups), results.sources(groups)], "0", files),
        notes=notes,
        sections=sections,
        open_tables=OPEN_TABLES,
        version=__version__,
        format=FORMAT,
        width=width,
    )
    if any(has_other_scripts(str(text)) for name, text in files.items() if name.endswith(".tex")):
        warn(f"the LaTeX tables: {NOT_LATIN}")
    out.write(files | {PAGE: page}, replacing=["tables/*", "figures/*"])
    return folder / PAGE


def _require_budget(groups: list[Group], budget: Budget | None) -> None:
    if budget is None or not (lacking := [g for g in groups if budget not in g.by_budget]):
        return
    if len(lacking) == len(groups):
        known = listed(dict.fromkeys(each.as_keys for g in groups for each in g.by_budget))
        raise InputError(f"--budget: no run has {budget}. There are {known}")
    warn(f"--budget: no run on {listed(group.title for group in lacking)} has {budget}")


def _parts(group: Group) -> Iterator[Table | Plot | None]:
    """A section's tables and figures, in their order on the page."""
    standings = group.main_standings
    yield results.grid(group, standings)
    yield comparisons.deviations(group)
    yield comparisons.paired_tests(group)
    if group.effects:
        yield factors.effects(group, group.effects)
        yield comparisons.effects(group, group.effects)
    if len(standings.entries) > 2 and group.size > 1:
        ranking = statistics.rank([entry.means for entry in standings.entries])
        yield rankings.critical_difference(group, standings, ranking)
        yield comparisons.ranks(group, standings, ranking)
    if len(standings.entries) > 1:
        yield rankings.profile(group, standings)
    yield effort.convergence(group)
    yield effort.to_target(group, standings)
    yield effort.cpu(group)
    yield factors.breakdown(group, standings)
    if pair := _pair(group):
        yield rankings.two_methods(group, *pair)
        yield comparisons.by_instance(group, *pair)
    yield results.criteria(group)
    yield results.provenance(group)


def _pair(group: Group) -> list[Entry]:
    """The two that the user chose, at their largest budget; or else the best and the baseline."""
    if not group.lineup.pair:
        standings = group.main_standings
        rival = next(
            (entry for entry in standings.entries if entry is not standings.baseline), None
        )
        return [rival, standings.baseline] if rival else []
    for standings in reversed(group.by_budget.values()):
        entries = {entry.method: entry for entry in standings.entries}
        if entries.keys() >= set(group.lineup.pair):
            return [entries[method] for method in group.lineup.pair]
    warn(f"--compare: on {group.title} the two methods share no budget")
    return []


def _shown(
    parts: Iterable[Table | Plot | None], prefix: str, files: dict[str, str | bytes]
) -> list[Shown]:
    """The parts as the page needs them. Their own files are added to `files`."""
    shown = []
    for part in filter(None, parts):
        stem = f"{prefix}_{part.name}"
        if isinstance(part, Plot):
            files[f"figures/{stem}.pdf"] = render(part.figure, "pdf")
            part.figure.set_layout_engine("none")  # laid out already, which takes half the time
            png = base64.b64encode(render(part.figure)).decode()
            shown.append(Shown(stem, part.caption, png=png))
        elif part.rows:
            table = part.without_empty_columns()
            texts = {"csv": table.csv(), "md": table.markdown(), "tex": latex(table, stem)}
            files |= {f"tables/{stem}.{suffix}": text for suffix, text in texts.items()}
            shown.append(Shown(stem, table.caption, table))
    return shown
