"""One self-contained HTML page, with each table and figure also as a file."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2

from rcpsp_lab import __version__
from rcpsp_lab.analysis import literature, tables
from rcpsp_lab.analysis.groups import Group, group_runs
from rcpsp_lab.analysis.plots import plots
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.data.text import slug, write_whole
from rcpsp_lab.data.versions import FORMAT
from rcpsp_lab.lab.figures import save

TABLES = (
    tables.deviations,
    tables.paired_tests,
    tables.criteria,
    tables.published,
    tables.provenance,
)


def write_report(runs: list[Run], folder: Path, title: str) -> Path:
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    sections = [
        _section(group, f"{n}_{slug(group.title)}", folder)
        for n, group in enumerate(group_runs(runs), 1)
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=title, sections=sections, version=__version__, format=FORMAT
    )
    write_whole(folder / "index.html", page)
    return folder / "index.html"


def _section(group: Group, prefix: str, folder: Path) -> dict[str, Any]:
    shown = [table for make in TABLES if (table := make(group)).rows]
    for table in shown:
        table.write(folder / "tables", f"{prefix}_{table.name}")
    images = []
    for name, caption, figure in plots(group):
        pdf = f"figures/{prefix}_{slug(name)}.pdf"
        save(figure, folder / pdf)
        save(figure, png := io.BytesIO(), "png")
        images.append(
            {"caption": caption, "pdf": pdf, "png": base64.b64encode(png.getvalue()).decode()}
        )
    return {
        "id": prefix,
        "title": group.title,
        "instances": group.runs[0].table["instance"].nunique(),
        "caveats": literature.caveats(group),
        "tables": shown,
        "images": images,
    }
