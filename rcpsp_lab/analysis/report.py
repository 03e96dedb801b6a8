"""One self-contained HTML page, with each table and figure also as a file."""

import base64
import io
import re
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
from rcpsp_lab.analysis.methods import Lineup
from rcpsp_lab.analysis.plots import effort, factors, standings
from rcpsp_lab.analysis.plots.style import MOST_LINES, Plot
from rcpsp_lab.data.text import slug, warn, write_whole
from rcpsp_lab.data.versions import FORMAT
from rcpsp_lab.lab import statistics
from rcpsp_lab.lab.figures import save

OPEN_TABLES = ("overview", "deviations")


class Shown(NamedTuple):
    """A table or a figure, as the page needs it."""

    stem: str  # of its files
    caption: str
    table: Table | None = None
    png: str = ""  # in base 64


def write_report(lineup: Lineup, folder: Path, title: str) -> Path:
    groups = group_runs(lineup)
    found = {group.title: effects(group) for group in groups}
    _remove_the_last_report(folder)
    sections = []
    for number, group in enumerate(groups, 1):
        prefix = f"{number}_{slug(group.title)}"
        sections.append(
            (prefix, group, _written(_parts(group, found[group.title]), prefix, folder))
        )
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
        overview=_written([tables.overview(groups), tables.sources(groups)], "0", folder),
        notes=notes,
        sections=sections,
        open_tables=OPEN_TABLES,
        version=__version__,
        format=FORMAT,
    )
    write_whole(folder / "index.html", page)
    return folder / "index.html"


def _parts(group: Group, found: list[Effect]) -> Iterator[Table | Plot | None]:
    """A section's tables and figures, in their order on the page."""
    heat = group.main_heat
    yield tables.deviations(group)
    yield tables.paired_tests(group)
    if found:
        yield factors.effects(found)
        yield tables.effects(found)
    if len(heat.entries) > 2 and group.size > 1:
        ranking = statistics.rank([entry.means for entry in heat.entries])
        yield standings.critical_difference(group, heat, ranking)
        yield tables.ranks(heat, ranking)
    if len(heat.entries) > 1:
        yield standings.profile(group, heat)
    yield effort.convergence(group)
    yield effort.to_target(group, heat)
    yield effort.cpu(group)
    yield factors.breakdown(group, heat)
    if pair := _pair(group):
        yield standings.two_methods(group, *pair)
        yield tables.by_instance(group, *pair)
    yield tables.criteria(group)
    yield tables.provenance(group)


def _pair(group: Group) -> list[Entry]:
    """The two that the user chose, at their largest budget; or else the best and the baseline."""
    if not group.lineup.pair:
        heat = group.main_heat
        rival = next((entry for entry in heat.entries if entry is not heat.baseline), None)
        return [rival, heat.baseline] if rival else []
    for heat in reversed(group.heats.values()):
        entries = {entry.method: entry for entry in heat.entries}
        if entries.keys() >= set(group.lineup.pair):
            return [entries[method] for method in group.lineup.pair]
    warn(f"--compare: on {group.title} the two methods share no budget")
    return []


def _written(parts: Iterable[Table | Plot | None], prefix: str, folder: Path) -> list[Shown]:
    shown = []
    for part in filter(None, parts):
        stem = f"{prefix}_{part.name}"
        if isinstance(part, Plot):
            (folder / "figures").mkdir(parents=True, exist_ok=True)
            save(part.figure, folder / "figures" / f"{stem}.pdf")
            part.figure.set_layout_engine("none")  # laid out already, which takes half the time
            save(part.figure, png := io.BytesIO(), "png")
            shown.append(Shown(stem, part.caption, png=base64.b64encode(png.getvalue()).decode()))
        elif part.rows:
            table = part.without_empty_columns()
            for suffix, text in {
                "csv": table.csv(),
                "md": table.markdown(),
                "tex": latex(table),
            }.items():
                write_whole(folder / "tables" / f"{stem}.{suffix}", text)
            shown.append(Shown(stem, table.caption, table))
    return shown


def _remove_the_last_report(folder: Path) -> None:
    """The files that its page links to, or one of them might pass for this report's."""
    page = folder / "index.html"
    text = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    if '<meta name="generator" content="rcpsp-lab' in text:
        for link in re.findall(r'href="((?:tables|figures)/\d[\w.=]+)"', text):
            (folder / link).unlink(missing_ok=True)
