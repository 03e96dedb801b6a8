"""Tests of how reports look in print, and of how they name methods and sets."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from fabricated import J60, column, grouped, run
from support import compose

from rcpsp_lab.analysis import findings
from rcpsp_lab.analysis.plots import rankings
from rcpsp_lab.analysis.report import _section_items, write_report
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.latex import latex
from rcpsp_lab.analysis.tables.page_layout import parts_of
from rcpsp_lab.analysis.tables.table import Best, Column, Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.support.figures import WIDTHS, panels, printed_at, render
from rcpsp_lab.support.text import listed

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
LONG = "Gonçalves, Mendes & Resende's population.power_law.base=22 " + "W" * 40


def compiled(body, options=""):
    """Compile an article without a warning on its layout, and return its type sizes in points."""
    Path("paper.tex").write_text(
        rf"\pdfcompresslevel=0\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
        f"\\begin{{document}}\n{body}\n\\end{{document}}\n",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
    log = Path("paper.log").read_text(errors="replace")
    assert not re.findall("Overfull.*|Float too large.*|.*multiply defined", log)
    assert "resizebox" not in body
    sizes = re.findall(rb"/F\d+ ([\d.]+) Tf", Path("paper.pdf").read_bytes())
    return {round(float(size) * 72.27 / 72, 2) for size in sizes}


def eighteen_methods(**choice):
    rng = np.random.default_rng(0)
    lines = [f"decoder={d} fitness.L={n}" for d in ("serial", "parameterized") for n in range(9)]
    runs = [run(f"{J60} {line}", rng.integers(130, 150, 96) - n) for n, line in enumerate(lines)]
    return grouped(*runs, **choice)[0]


def wide_table(rows):
    spans = ["j30", LONG, *(f"j{n} under net present value" for n in range(4))]
    numbers = [Column(f"{5**n * 1000:,}", ".2f", span) for span in spans for n in range(4)]
    numbers += [Column(LONG, ".2f", "alone")]
    cells = [
        [LONG, f"{row} {LONG}", *(Best(-100.0 * row - n) for n in range(len(numbers)))]
        for row in range(rows)
    ]
    return Table("wide", "Wide", LONG, [Column("budget"), Column("method"), *numbers], cells, True)


def test_the_parts_of_a_wide_table_hold_each_number_once_beside_its_method():
    table = wide_table(2)
    parts = [part.table for part in parts_of(table)]
    assert len(parts) > 1
    for index, row in enumerate(table.rows):
        assert all(part.rows[index][:2] == row[:2] for part in parts)
        assert [cell for part in parts for cell in part.rows[index][2:]] == row[2:]


@needs_latex
@pytest.mark.parametrize("options", ["onecolumn", "twocolumn"])
def test_tables_of_any_size_fit_the_page_in_type_of_8_points(options):
    group = eighteen_methods(renamed=[("serial, L = 0", LONG)])
    tables = [results.overview([group]), comparisons.deviations(group), wide_table(45)]
    tables += [comparisons.paired_tests(group), results.criteria(group), results.provenance(group)]
    body = "\n".join(latex(table.without_empty_columns()) for table in tables)
    assert min(compiled(body, options)) == 8


@needs_latex
@pytest.mark.parametrize(("name", "options"), [("page", "onecolumn"), ("column", "twocolumn")])
def test_a_figure_fits_the_line_of_an_article_unscaled(name, options):
    with printed_at(WIDTHS[name]):
        Path("figure.pdf").write_bytes(render(panels("j30")[0], "pdf"))
    assert compiled(r"\noindent\includegraphics{figure.pdf}", options)


def test_two_reports_have_different_labels_and_a_report_keeps_its_own():
    def labels(folder):
        write_report(Lineup.of([run(J60, 120)]), Path(folder), "report", WIDTHS["page"], [])
        text = "".join(file.read_text() for file in Path(folder).glob("tables/*.tex"))
        return set(re.findall(r"\\label\{(.*?)\}", text))

    first = labels("a/report")
    assert first
    assert first.isdisjoint(labels("b/report"))
    assert first == labels("a/report")


def test_of_eighteen_methods_the_best_and_the_baseline_are_highlighted():
    group = eighteen_methods()
    with printed_at(WIDTHS["page"]):
        render(figure := rankings.profile(group, group.main_comparison).figure)
    (legend,) = figure.legends
    best = [f"parameterized, L = {n}" for n in range(3, 9)]
    texts = {text.get_text() for text in legend.get_texts()}
    assert texts == {*best, "serial, L = 0", "11 other methods"}
    assert len({line.get_color() for line in legend.get_lines()}) == 8
    assert legend.get_window_extent().height < 0.4 * figure.axes[0].get_window_extent().height


def test_a_renamed_method_has_its_new_name_everywhere():
    base = np.arange(120, 160)
    runs = run(f"{J60} algorithm=bpga", base), run(f"{J60} algorithm=tabu", base + 5)
    (group,) = grouped(*runs, renamed=[("bpga", "Ours"), ("tabu", "Theirs")])
    tables = [item for item in _section_items(group) if isinstance(item, Table)]
    text = " ".join(table.markdown() for table in tables if table.name != "runs")
    assert "Theirs vs Ours" in text
    assert not re.search("bpga|tabu", text + " ".join(findings.findings([group])))
    assert column(results.provenance(group), "method") == ["Ours", "Theirs"]


def test_labels_with_commas_are_listed_with_semicolons():
    assert listed(["serial, L = 1", "serial, L = 2"]) == "serial, L = 1; and serial, L = 2"
    assert listed(["1,000", "5,000", "50,000"]) == "1,000, 5,000 and 50,000"


@pytest.mark.parametrize(
    ("line", "title"),
    [
        ("objective=npv objective.rate=0.02", "j60 under net present value (rate 0.02)"),
        ("objective=pareto", "j60 under the Pareto front of makespan and net present value"),
        ("durations=exp algorithm=policy_search", "j60 with exponential durations"),
    ],
)
def test_a_set_is_titled_in_words(line, title):
    assert grouped(run(f"{J60} {line}", 120))[0].title == title


def test_sets_that_were_read_differently_have_their_own_names_and_sections():
    Path("plan.csv").write_text("task,duration,predecessors,crane\na,2,,1\nb,3,,1\n")
    lines = [
        f"dataset=files dataset.path=plan.csv dataset.capacities={{crane:{n}}}" for n in (1, 2)
    ]
    names = [job.name.partition(" on ")[2] for job in plan([*map(compose, lines)])]
    assert names == [f"plan.csv dataset.capacities.crane={n}" for n in (1, 2)]
    # These made-up runs have equal digests, so only their reading options tell them apart.
    titles = [group.title for group in grouped(*(run(line, 120) for line in lines))]
    assert titles == [f"files (capacity of crane: {n})" for n in (1, 2)]
