"""Comparisons in which methods have no schedule for some or all instances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fabricated import J60, column, grouped, run

from rcpsp_lab.analysis.findings import findings
from rcpsp_lab.analysis.report import write_report
from rcpsp_lab.analysis.tables import results
from rcpsp_lab.analysis.variants import Lineup
from rcpsp_lab.analysis.verdict import verdicts_on

NONE = np.nan
pytestmark = pytest.mark.usefixtures("no_pictures")


def runs_with(**makespans):
    return [run(f"{J60} algorithm={name}", each, seeds=[1]) for name, each in makespans.items()]


def reported(runs):
    """Write the report, and return its page and the verdict."""
    page = write_report(Lineup.of(runs), Path("report"), "title", 6, [])
    return page.read_text(), verdicts_on(runs)[0].markdown()


def test_a_method_without_any_schedule_has_no_mean_and_no_test_and_hides_no_other():
    texts = reported(runs_with(tabu=[NONE] * 3, annealing=[130] * 3, bpga=[120] * 3))
    for text in texts:
        assert "On the 3 instances that all methods with any schedule solved, bpga is best" in text
    overview = pd.read_csv("report/tables/0_overview.csv").set_index("method")
    last = overview.filter(like="5,000").loc["tabu"]
    assert (last.iloc[0], np.isnan(last.iloc[1])) == (0, True)
    (path,) = Path("report/tables").glob("*deviations.csv")
    table = pd.read_csv(path).query("budget == '5,000 schedules'")
    assert table.method.tolist() == ["bpga", "annealing", "tabu"]
    assert table["Holm p"].notna().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("tabu", "bpga", "sentence"),
    [
        ([120, NONE], [NONE, 130], "No instance was solved by all methods"),
        ([NONE, NONE], [NONE, NONE], "Each method solved 0 of the 2 instances."),
    ],
)
def test_without_common_instances_no_method_is_called_best(tabu, bpga, sentence):
    for text in reported(runs_with(tabu=tabu, bpga=bpga)):
        assert sentence in text
        assert ("bpga is best" in text, "tabu is best" in text) == (False, False)


def test_an_instance_that_is_proved_infeasible_is_no_failure_in_opt1():
    (only,) = runs_with(bpga=[110, 120, NONE])
    only.table.loc[2, "status"] = "infeasible"
    assert column(results.criteria(grouped(only)[0]), "OPT1") == [50]


def test_the_finding_says_if_the_mean_value_favours_another_method():
    runs = runs_with(bpga=[110, 1050], tabu=[120, 1000])
    for each in runs:
        each.table["critical_path"] = [100, 1000]
    finding = findings(grouped(*runs))[0]
    assert "bpga is best, with a mean makespan of 580.00 periods" in finding
    assert "tabu has a better mean makespan (560.00)" in finding
