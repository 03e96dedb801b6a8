"""One self-contained HTML page, with each table and figure also as a file."""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import jinja2

from rcpsp_lab import __version__
from rcpsp_lab.analysis import findings, tables
from rcpsp_lab.analysis.effects import Effect, effects
from rcpsp_lab.analysis.export import Table
from rcpsp_lab.analysis.groups import Entry, Group, group_runs
from rcpsp_lab.analysis.latex import latex
from rcpsp_lab.analysis.plots import effort, factors, rankings
from rcpsp_lab.analysis.plots.style import MOST_LINES, Plot
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.support import statistics
from rcpsp_lab.support.errors import warn
from rcpsp_lab.support.figures import render
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.text import slug
from rcpsp_lab.support.versions import FORMAT

PAGE = "index.html"
OPEN_TABLES = ("overview", "deviations")


class Shown(NamedTuple):
    """A table or a figure, as the page needs it."""

    stem: str  # of its files
    caption: str
    table: Table | None = None
    png: str = ""  # in base 64


def write_report(lineup: Lineup, folder: Path, title: str) -> Path:
    """The page is written last, so an earlier one stays whole until this one replaces it."""
    out, files = OutputFolder(folder, "--out"), dict[str, str | bytes]()
    out.reserve([PAGE])
    groups = group_runs(lineup)
    found = {group.title: effects(group) for group in groups}
    sections = []
    for number, group in enumerate(groups, 1):
        prefix = f"{number}_{slug(group.title)}"
        sections.append((prefix, group, _shown(_parts(group, found[group.title]), prefix, files)))
    notes = findings.notes(groups)
    if len(lineup.methods) > MOST_LINES:
        notes.append(f"Figures show the best {MOST_LINES} methods; --method chooses others.")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=title,
        findings=findings.findings(groups, found),
        overview=_shown([tables.overview(groups), tables.sources(groups)], "0", files),
        notes=notes,
        sections=sections,
        open_tables=OPEN_TABLES,
        version=__version__,
        format=FORMAT,
    )
    out.write(files | {PAGE: page}, replacing=["tables/*", "figures/*"])
    return folder / PAGE


def _parts(group: Group, found: list[Effect]) -> Iterator[Table | Plot | None]:
    """A section's tables and figures, in their order on the page."""
    standings = group.main_standings
    yield tables.deviations(group)
    yield tables.paired_tests(group)
    if found:
        yield factors.effects(found)
        yield tables.effects(found)
    if len(standings.entries) > 2 and group.size > 1:
        ranking = statistics.rank([entry.means for entry in standings.entries])
        yield rankings.critical_difference(group, standings, ranking)
        yield tables.ranks(standings, ranking)
    if len(standings.entries) > 1:
        yield rankings.profile(group, standings)
    yield effort.convergence(group)
    yield effort.to_target(group, standings)
    yield effort.cpu(group)
    yield factors.breakdown(group, standings)
    if pair := _pair(group):
        yield rankings.two_methods(group, *pair)
        yield tables.by_instance(group, *pair)
    yield tables.criteria(group)
    yield tables.provenance(group)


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
            texts = {"csv": table.csv(), "md": table.markdown(), "tex": latex(table)}
            files |= {f"tables/{stem}.{suffix}": text for suffix, text in texts.items()}
            shown.append(Shown(stem, table.caption, table))
    return shown
