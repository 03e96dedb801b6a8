"""Write the report: one self-contained HTML page, and a file for each table and figure."""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import jinja2

from rcpsp_lab import __version__
from rcpsp_lab.analysis import findings
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.plots import effort, equal_time, factors, fronts, rankings
from rcpsp_lab.analysis.plots.style import MAX_LINES, Plot
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.latex import NOT_LATIN, has_other_scripts, label_prefix, latex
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
OPEN_TABLES = ("overview", "solved", "grid", "deviations", "percentiles")


class PageItem(NamedTuple):
    """A table or a figure, prepared for the page's template."""

    stem: str  # The name of its files, without a suffix.
    caption: str
    table: Table | None = None
    png: str = ""  # A figure's image, in Base64.


def write_report(
    lineup: Lineup, folder: Path, title: str, width: float, left_out: list[str]
) -> Path:
    """Write the report, and return the path of its page.

    `left_out` holds sentences about the runs that could not be used. The page is written last, so
    an earlier report stays intact until this one replaces it.
    """
    out, files = OutputFolder(folder, "--out"), dict[str, str | bytes]()
    out.reserve([PAGE])
    groups = group_runs(lineup)
    _require_budget(groups, lineup.budget)
    labels = label_prefix(folder.as_posix(), title, groups[0].any_run.id)
    sections = []
    for number, group in enumerate(groups, 1):
        prefix = f"{number}_{slug(group.title)}"
        with printed_at(width):
            items = _render_items(_section_items(group), prefix, labels, files)
        sections.append((prefix, group, items))
    notes = [f"Incomplete: {sentence}." for sentence in left_out] + findings.notes(groups)
    notes += [sentence for group in groups for sentence in equal_time.left_out(group)]
    if len(lineup.methods) > MAX_LINES:
        notes.append(f"Figures show the best {MAX_LINES} methods. Choose others with --method.")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=title,
        findings=findings.findings(groups),
        overview=_render_items(
            [results.overview(groups), results.sources(groups)], "0", labels, files
        ),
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
    """Refuse a chosen budget that no group has, and warn if only some groups lack it."""
    if budget is None or not (lacking := [g for g in groups if budget not in g.by_budget]):
        return
    if len(lacking) == len(groups):
        known = listed(
            dict.fromkeys(available.as_keys for g in groups for available in g.by_budget)
        )
        raise InputError(f"--budget: no run has {budget}. There are {known}")
    warn(f"--budget: no run on {listed(group.title for group in lacking)} has {budget}")


def _section_items(group: Group) -> Iterator[Table | Plot | None]:
    """Yield a section's tables and figures, in their order on the page."""
    comparison = group.main_comparison
    yield results.solved(group)
    yield results.grid(group, comparison)
    yield comparisons.deviations(group)
    yield results.percentiles(group)
    yield fronts.fronts(group, comparison)
    yield comparisons.paired_tests(group)
    if len(group.effects) > 1:
        yield factors.effects(group, group.effects)
    yield comparisons.effects(group, group.effects)
    if len(comparison.compared) > 2 and len(comparison.common) > 1:
        mean_ranks = statistics.rank([entry.deviations for entry in comparison.compared])
        yield rankings.critical_difference(group, comparison, mean_ranks)
        yield comparisons.ranks(group, comparison, mean_ranks)
    if len(comparison.entries) > 1 and comparison.baseline.solved:
        yield rankings.profile(group, comparison)
    over_schedules = [effort.convergence(group), effort.to_target(group, comparison)]
    over_seconds = [equal_time.convergence(group), equal_time.to_target(group)]
    if comparison.budget.time_limit:
        yield from over_seconds + over_schedules
    else:
        yield from over_schedules + over_seconds
    yield equal_time.cpu(group)
    yield factors.breakdown(group, comparison)
    if pair := _pair_to_compare(group):
        if len(pair[0].common) > 1:
            yield rankings.two_methods(group, *pair)
        yield comparisons.by_instance(group, *pair)
    yield results.criteria(group)
    yield results.provenance(group)


def _pair_to_compare(group: Group) -> list[Entry]:
    """Return the two entries to compare instance by instance, or none.

    They are the user's two methods at their largest common budget. By default they are the best
    method other than the baseline, and the baseline.
    """
    if not group.lineup.pair:
        comparison = group.main_comparison
        rival = next((e for e in comparison.compared if e is not comparison.baseline), None)
        return [rival, comparison.baseline] if rival else []
    for comparison in reversed(group.by_budget.values()):
        entries = {entry.method: entry for entry in comparison.compared}
        if entries.keys() >= set(group.lineup.pair):
            return [entries[method] for method in group.lineup.pair]
    warn(f"--compare: on {group.title} the two methods have no results at a common budget")
    return []


def _render_items(
    parts: Iterable[Table | Plot | None], prefix: str, labels: str, files: dict[str, str | bytes]
) -> list[PageItem]:
    """Prepare tables and figures for the page, and add their separate files to `files`.

    The names of the files begin with `prefix`, and the LaTeX labels with `labels`.
    """
    shown = []
    for part in filter(None, parts):
        stem = f"{prefix}_{part.name}"
        if isinstance(part, Plot):
            files[f"figures/{stem}.pdf"] = render(part.figure, "pdf")
            part.figure.set_layout_engine("none")  # Reusing the layout halves the time.
            png = base64.b64encode(render(part.figure)).decode()
            shown.append(PageItem(stem, part.caption, png=png))
        elif part.rows:
            table = part.without_empty_columns()
            tex = latex(table, f"{labels}-{stem}")
            texts = {"csv": table.csv(), "md": table.markdown(), "tex": tex}
            files |= {f"tables/{stem}.{suffix}": text for suffix, text in texts.items()}
            shown.append(PageItem(stem, table.caption, table))
    return shown
