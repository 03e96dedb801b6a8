import csv
import io
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fabricated import J60, column, grouped, records, run
from matplotlib.text import Text
from support import TINY

from rcpsp_lab import InputError
from rcpsp_lab.analysis import findings, literature
from rcpsp_lab.analysis.plots import effort, factors, rankings
from rcpsp_lab.analysis.plots.style import Plot
from rcpsp_lab.analysis.published import published_figures
from rcpsp_lab.analysis.report import _section_items
from rcpsp_lab.analysis.tables import comparisons, results
from rcpsp_lab.analysis.tables.latex import latex
from rcpsp_lab.analysis.tables.table import Best, Column, Table
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support.figures import COLOURS, WIDTHS, panels, printed_at, render
from rcpsp_lab.support.files import OutputFolder
from rcpsp_lab.support.statistics import rank


def test_criteria_by_hand_in_the_sections_reference():
    (group,) = grouped(run(f"{J60} algorithm=bpga", [110, 121, 110, 110]))
    assert results.criteria(group).rows == [
        ["5,000 schedules", "bpga", 10, 12.75, 15.5, 100, 50, 5000, 1]
    ]
    (group,) = grouped(run(f"{J60} algorithm=bpga", 120, seeds=[1]))
    assert not {"Bdev", "Wdev", "OPT-all"} & records(results.criteria(group))[0].keys()


def test_a_smaller_budget_is_read_off_a_run_only_if_no_part_uses_the_budget():
    (group,) = grouped(run(J60, 120), run(f"{J60} algorithm=bpga", 115))
    titles = "budget", "method", "mean deviation", "published", "difference"
    assert [
        [each[title] for title in titles] for each in records(comparisons.deviations(group))
    ] == [
        ["1,000 schedules", "gaps", 50, 11.72, None],
        ["5,000 schedules", "bpga", 15, 11.00, -5],
        ["5,000 schedules", "gaps", 20, 11.04, None],
    ]


def test_the_overview_has_methods_by_set_and_budget_with_published_rows_apart():
    lines = {"algorithm=hartmann_ga": 120, "algorithm=bpga": 115}
    table = results.overview(
        grouped(*(run(f"{a} dataset={s}", m) for a, m in lines.items() for s in ("j60", "j120")))
    )
    assert [column.full_title for column in table.columns[2:]] == ["j60, 5,000", "j120, 5,000"]
    assert table.rows[:3] == [
        ["Measured", "bpga", 15, 15],
        ["Measured", "hartmann_ga", 20, 20],
        ["Published", "BPGA", 11.00, 32.34],
    ]
    assert [isinstance(row[2], Best) for row in table.rows[:3]] == [True, False, False]


def test_published_figures_stand_only_beside_the_same_set_budget_reference_and_method():
    cases = {
        "on a subset": run(J60, 120, public=False),
        "for other budgets": run("dataset=j60 budget.schedules=900", 120),
        "another reference": run("dataset=j60 algorithm=cfa", 120),
        "": run(f"{J60} crossover.cprob=0.6", 120),
    }
    for reason, each in cases.items():
        groups = grouped(each)
        assert set(column(comparisons.deviations(groups[0]), "published")) == {None}
        assert [reason in caveat for caveat in literature.caveats(groups)] == [True] * bool(reason)


def test_a_caveat_is_said_once():
    lines = [f"dataset={s} algorithm={a}" for s in ("j60", "j120") for a in ("bpga", "gaps")]
    (caveat,) = literature.caveats(grouped(*(run(line, 120, public=False) for line in lines)))
    assert "of GAPS and BPGA are left out" in caveat


def test_other_instances_or_budgets_are_never_paired():
    first = run(f"{J60} algorithm=bpga", 120)
    other_data = replace(first, tags=first.tags | {"data_digest": "other"})
    groups = grouped(first, other_data, run("dataset=j60 algorithm=tabu budget.schedules=400", 120))
    assert len({group.title for group in groups}) == 2
    assert [comparisons.paired_tests(group).rows for group in groups] == [[], []]


def test_one_configuration_is_one_method_whose_seeds_are_pooled():
    groups = grouped(
        run(f"{J60} decoder=parameterized", 190), run(J60, 120), run(J60, 150, seeds=[3])
    )
    (entry,) = groups[0].main_comparison.entries
    assert (entry.label, entry.seeds, entry.mean_deviation) == ("gaps", 3, 30)
    assert "Some seeds of gaps were run again" in " ".join(findings.notes(groups))


def test_a_change_to_the_users_own_code_makes_another_method():
    first = run(J60, 120)
    runs = [replace(first, tags=first.tags | {"code": c}) for c in ("1+a.b", "2+c.b", "2+c.d")]
    assert [(m.label, len(m.runs)) for m in Lineup.of(runs).methods] == [
        ("gaps", 2),
        ("gaps #2", 1),
    ]


def test_methods_are_chosen_renamed_and_given_a_baseline():
    runs = [
        run("dataset=j60 algorithm=cfa budget.schedules=1000 population.size=50", 140),
        run(f"{J60} algorithm=cfa", 130),
        run(f"{J60} algorithm=bpga", 120),
        run(f"{J60} algorithm=tabu", 110),
    ]
    choice = {"renamed": [("cfa*", "CFA")], "methods": ["CFA", "bpga"], "baseline": "bpga"}
    table = comparisons.deviations(grouped(*runs, **choice)[0])
    assert [*zip(column(table, "method"), column(table, "mean deviation"), strict=True)] == [
        ("CFA", 40),
        ("bpga", 20),
        ("CFA", 30),
    ]
    assert column(table, "difference") == [None, None, 10]
    assert column(table, "note") == [None, "baseline", "too few instances differ"]
    for wrong, message in (
        ({"methods": ["bgpa"]}, "Did you mean bpga"),
        ({"baseline": "c*"}, "fits both"),
        ({"renamed": [("tabu", "bpga")]}, "cannot both be called"),
        ({"pair": ["tabu", "tabu"]}, "twice"),
    ):
        with pytest.raises(InputError, match=message):
            grouped(*runs, **wrong)


def contrasts(found):
    return {(e.key, e.contrast): e.test.difference for e in found if e.budget != Budget(1000)}


def test_effects_come_from_runs_that_differ_in_one_key():
    lines = {
        "fitness.L=0": 124,
        "decoder=parameterized": 120,
        "decoder=serial": 130,
        "fitness.L=1 crossover.cprob=0.9": 199,
    }
    (group,) = grouped(*(run(f"{J60} {line}", value) for line, value in lines.items()))
    assert contrasts(group.effects) == {
        ("fitness.L", "2 vs 0"): -4,
        ("decoder", "serial vs parameterized"): 10,
    }


def test_presets_and_budgets_have_effects_that_are_averaged_over_the_grid():
    grid = {("bpga", 10): 150, ("bpga", 20): 130, ("tabu", 10): 170, ("tabu", 20): 140}
    runs = [run(f"algorithm={a} budget.schedules={b}", m) for (a, b), m in grid.items()]
    (group,) = grouped(*runs)
    assert [e.test.difference for e in group.effects] == [20, 10]
    assert contrasts(group.budget_effects) == {("budget", "20 schedules vs 10 schedules"): -25}


def test_the_findings_say_who_wins_and_which_key_matters():
    base = np.arange(120, 140)
    lines = {"fitness.L=0": base + 3, "fitness.L=2": base, "crossover.cprob=0.6": base + base % 2}
    groups = grouped(*(run(f"{J60} {k}", v, public=False, seeds=[1]) for k, v in lines.items()))
    assert findings.findings(groups) == [
        "On j60 at 5,000 schedules: L = 2 is best, with a mean makespan of 129.50 periods (lower "
        "is better) and a mean of 29.50% above the critical path. All other methods are "
        "significantly worse: the next is cprob = 0.6, by 0.50 percentage points (p = 0.002).",
        "A significant effect was found for fitness.L on j60. It is largest at 5,000 schedules, "
        "where 2 is better than 0 by 3.00 percentage points.",
        "A significant effect was found for crossover.cprob on j60. It is largest at 5,000 "
        "schedules, where 0.7 is better than 0.6 by 0.50 percentage points.",
    ]


def test_a_method_keeps_its_colour_from_section_to_section():
    lines = {"j60 algorithm=bpga": 110, "j60 algorithm=tabu": 120, "j120 algorithm=tabu": 110}
    groups = grouped(*(run(f"dataset={line}", value) for line, value in lines.items()))
    last_lines = [effort.convergence(group).figure.axes[0].get_lines()[-1] for group in groups]
    assert {line.get_color() for line in last_lines} == {COLOURS[1]}


def test_the_profile_the_target_and_the_breakdown_by_hand():
    makespans = {"bpga": [100, 110, 120, 130], "tabu": [110, 110, 120, 150]}
    (group,) = grouped(*(run(f"{J60} algorithm={a}", m, seeds=[1]) for a, m in makespans.items()))
    comparison = group.main_comparison
    profile = rankings.profile(group, comparison).figure.axes[0].get_lines()[1].get_xydata()
    assert profile.round(1).tolist() == [[0, 50], [10, 75], [15.4, 100]]
    target = effort.to_target(group, comparison).figure.axes[0].get_lines()
    assert [(line.get_ydata()[0], line.get_ydata()[-1]) for line in target] == [(0, 100), (0, 50)]
    (axes,) = factors.breakdown(group, comparison).figure.axes
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert labels == ["0.2\n(1)", "0.5\n(1)", "0.7\n(1)", "1\n(1)"]
    assert axes.get_lines()[1].get_ydata().tolist() == [10, 0, 0, 20]


def test_every_published_figure_has_a_source():
    assert all(row.source and float(row.value) >= 0 for row in published_figures())


def test_text_stays_text_in_every_format():
    columns = [Column("name"), Column("x", ".1f")]
    table = Table("t", "T", "a\n\\input{x}", columns, [["=a|b_<i>\\input{x}", -1.5]])
    assert table.csv().endswith("'=a|b_<i>\\input{x},-1.5\n")
    assert r"| =a\|b\_\<i\>\\input{x} | -1.5 |" in table.markdown()
    assert r"\caption[{T}]{a \textbackslash{}input\{x\}}\label{tab:t}" in latex(table)
    assert "fontspec" in latex(replace(table, rows=[["工期", 1]]))
    escaped = r"=a\textbar{}b\_\textless{}i\textgreater{}\textbackslash{}input\{x\} & $-$1.5"
    assert escaped in latex(table)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_table_compiles_and_fits_the_page_of_an_article():
    rng, long = np.random.default_rng(0), "population.power_law.base=22 population.final_share=1"
    lines = ["bpga", f"bpga_plus {long}", *(f"gaps fitness.L={reach}" for reach in range(14))]
    runs = [
        run(f"dataset={name} algorithm={line} budget.schedules=50000", rng.integers(110, 190, 96))
        for name in ("j30", "j60", "j120")
        for line in lines
    ]
    groups = grouped(*runs, renamed=[("bpga", "[*Gonçalves] 100% & $x_1^2 #~{\\" + "W" * 90)])
    group, comparison = groups[0], groups[0].main_comparison
    made = [
        *(
            results.overview(groups),
            results.sources(groups),
            comparisons.effects(group, group.effects),
        ),
        *(
            make(group)
            for make in (comparisons.deviations, comparisons.paired_tests, results.criteria)
        ),
        *(results.provenance(group), comparisons.by_instance(group, *comparison.entries[:2])),
    ]
    body = "\n".join(latex(table.without_empty_columns()) for table in made)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    Path("all.tex").write_text(f"{preamble}\n{body}\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "all.tex"]
    subprocess.run(command, stdin=subprocess.DEVNULL, check=True)
    assert not re.findall("Overfull.*", Path("all.log").read_text(errors="replace"))


@pytest.mark.slow
def test_the_page_stands_alone_and_keeps_users_text(cli, store, page):
    name = "<b>$a_{</b>"
    cli("run", "-m", "fitness.L=0,1,2", *TINY, f"tracking.experiment={name}")
    OutputFolder(Path("r")).write({"index.html": "An earlier report.", "tables/9_stale.csv": "a"})
    flags = "--rename", "gaps fitness.L=2", name, "--baseline", name, "--compare", "*=0", "*=1"
    assert cli("report", name, "--out", "r", *flags).status == 0
    assert not Path("r/tables/9_stale.csv").exists()
    with next(Path("r/tables").glob("*deviations.csv")).open() as file:
        assert {row["method"]: row["note"] for row in csv.DictReader(file)}[name] == "baseline"
    assert len(list(Path("r/figures").glob("*.pdf"))) == 10

    page.goto(Path("r/index.html").rename("alone.html").resolve().as_uri())
    assert page.inner_text("h1") == name
    assert "L = 0 minus that of L = 1" in page.inner_text("body")
    assert (
        page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 10
    )


def test_a_missing_store_or_experiment_is_named(cli, store):
    assert "there is no store in" in cli("report", "tracking.dir=nowhere").err
    assert "has no experiment 'typo'" in cli("report", "typo").err
    assert not Path("nowhere").exists()


def test_methods_are_labelled_by_what_differs_and_two_keys_get_a_table():
    values = {("serial", 10): 140, ("serial", 2): 130, ("parallel", 10): 120, ("parallel", 2): 110}
    (group,) = grouped(
        *(run(f"{J60} fitness.L={n} decoder={d}", m) for (d, n), m in values.items())
    )
    assert group.main_comparison.entries[0].label == "parallel, L = 2"
    assert records(results.grid(group, group.main_comparison)) == [
        {"decoder": "parallel", "fitness.L, 2": 10, "fitness.L, 10": 20},
        {"decoder": "serial", "fitness.L, 2": 30, "fitness.L, 10": 40},
    ]


def test_a_chosen_budget_leads_even_if_it_is_read_off_the_traces():
    runs = run(J60, 120), run(f"{J60} algorithm=tabu", 130)
    assert "at 5,000 schedules" in findings.findings(grouped(*runs))[0]
    assert "at 2,000 schedules" in findings.findings(grouped(*runs, budget=Budget(2000)))[0]


def test_columns_of_numbers_hold_only_numbers():
    base = np.arange(120, 160)
    (group,) = grouped(run(f"{J60} algorithm=bpga", base), run(J60, base + 5))
    table = comparisons.deviations(group).without_empty_columns()
    read = pd.read_csv(io.StringIO(table.csv()))
    assert set(read.select_dtypes(exclude="number")) == {"budget", "method", "note"}
    assert 0 < read["Holm p"].min() < 0.001
    assert "| <0.001 |" in table.markdown()


def test_the_ranks_say_why_they_contradict_the_means():
    lines = {"bpga": [110] * 9 + [200], "tabu": [111] * 10, "annealing": [130] * 10}
    (group,) = grouped(*(run(f"{J60} algorithm={a}", m, seeds=[1]) for a, m in lines.items()))
    comparison = group.main_comparison
    rank_test = rank([entry.deviations for entry in comparison.entries])
    assert comparison.entries[0].label == "tabu"
    assert "bpga ranks first, but" in comparisons.ranks(group, comparison, rank_test).caption


def test_convergence_does_not_join_limits_in_seconds_with_limits_in_schedules():
    budgets = "schedules=2000", "schedules=5000", "seconds=1"
    runs = [run(f"dataset=j60 algorithm=bpga budget.{each}", 120) for each in budgets]
    (group,) = grouped(*runs, budget=Budget(5000))
    (line,) = effort.convergence(group).figure.axes[0].get_lines()
    assert line.get_xdata().tolist() == [2000, 5000]


@pytest.mark.parametrize("width", WIDTHS.values())
@pytest.mark.slow
def test_figures_have_their_true_size_and_no_text_is_small_or_overprinted(width):
    rng = np.random.default_rng(0)
    lines = [f"decoder={d} fitness.L={n}" for d in ("serial", "parameterized") for n in range(4)]
    (group,) = grouped(*(run(f"{J60} {line}", rng.integers(110, 140, 96)) for line in lines))
    with printed_at(width):
        for plot in (part for part in _section_items(group) if isinstance(part, Plot)):
            render(figure := plot.figure)
            assert (figure.get_figwidth(), figure.get_suptitle()) == (width, "j60")
            assert min(text.get_fontsize() for text in figure.findobj(Text)) >= 8
            labels = [text for legend in figure.legends for text in legend.get_texts()]
            labels += [axes.xaxis.label for axes in figure.axes]
            boxes = [text.get_window_extent(dpi=150) for text in labels]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), plot.name


def test_a_letter_that_the_font_lacks_draws_a_warning():
    with pytest.warns(UserWarning, match="lacks the letters 工"):
        render(panels("工")[0])
