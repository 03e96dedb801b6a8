"""A planted winner has the same order and numbers in the verdict, the report and the MLflow UI.

The searches are replaced by fabricated outcomes. Everything after them is real.
"""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shown import headlines, linked_tables, view_rows

from rcpsp_lab import load_results
from rcpsp_lab.analysis import report
from rcpsp_lab.analysis.plots.style import Plot
from rcpsp_lab.lab.executors import tasks
from rcpsp_lab.lab.executors.tasks import FrontSchedule, Outcome

ORDER = ["spt", "mts", "lft"]  # Best first, which is neither the typed nor the alphabetical order.
SIZE = 10
# The overrides, what the value is called, and whether more is better.
KINDS = {
    "makespan": ("", "makespan", False),
    "tardiness": ("objective=tardiness", "weighted tardiness", False),
    "earliness": ("objective=earliness_tardiness", "weighted earliness and tardiness", False),
    "levelling": ("objective=levelling", "squared resource load", False),
    "npv": ("objective=npv", "net present value", True),
    "pareto": ("objective=pareto objective.of=[makespan,npv]", "hypervolume", True),
    "uncertain": ("durations=exp", "expected makespan", False),
    "maximum lags": ("", "makespan", False),
    "solves fewer": ("", "makespan", False),
}
# The numbers of the projects that a method leaves unsolved, and of those without any schedule.
UNSOLVED = {"maximum lags": {"lft": {8}}, "solves fewer": {"spt": {0, 1}, "mts": {1}}}
INFEASIBLE = {"maximum lags": {9}}
# What the verdict and the report must both say.
SENTENCES = {
    "npv": "A negative deviation is better than the pass",
    "pareto": "The hypervolume of a Pareto front is",
    "uncertain": "They come from 1,000 scenarios",
    "maximum lags": "1 of the 10 instances is proved infeasible. spt and mts solved the most, 9 of "
    "the other 9, while lft solved 8. On the 8 instances that all methods solved, spt is best",
    "solves fewer": "lft solved the most, 10 of the 10 instances, while mts solved 9 and spt "
    "solved 8. On the 8 instances that all methods solved, spt is best",
}


def planted_value(kind, method, number):
    """The projects differ far more than the methods, so means over unlike projects mislead."""
    behind = ORDER.index(method) * (2 + number % 3)
    return 100 + 40 * number + (-behind if KINDS[kind][2] else behind)


def planted_front(method):
    return [{"makespan": 20 + ORDER.index(method) + n, "npv": 5.0 + n} for n in range(3)]


def fabricated_outcome(kind, method, task):
    name, number = task.instance.name, int(task.instance.name[1:])
    if number in UNSOLVED.get(kind, {}).get(method, set()) | INFEASIBLE.get(kind, set()):
        is_proved = number in INFEASIBLE.get(kind, ()) and method != "lft"
        status = "infeasible" if is_proved else "unknown"
        return Outcome(name, task.seed, None, 1, 100, 0.5, [], [], status=status)
    value, start = planted_value(kind, method, number), [0] * len(task.instance)
    trace = [(1, value + (-9 if KINDS[kind][2] else 9)), (50, value)]
    outcome = Outcome(name, task.seed, value, 1, 100, 0.5, trace, start, value=value)
    if kind == "pareto":
        front = [FrontSchedule(values, value, start, None) for values in planted_front(method)]
        return outcome._replace(front=front)
    if kind == "uncertain":
        percentiles = {50: value - 1, 80: value + 5, 95: value + 9}
        return outcome._replace(trace=trace[1:], standard_error=0.1, percentiles=percentiles)
    return outcome


@pytest.fixture
def sweep(cli, store, no_pictures, monkeypatch):
    """Run a sweep of three methods and its report, and return the report's plots by name."""

    def run(kind):
        Path("projects").mkdir()
        link = "1FS..5" if kind == "maximum lags" else "1"
        for number in range(SIZE):
            Path(f"projects/p{number}.csv").write_text(
                "id,duration,predecessors,crane,due,cash flow,earliness weight\ncapacity,,,1,,,\n"
                f"1,{10 + number},,1,5,30,1\n2,4,{link},1,12,70,1\n3,3,,1,30,20,1\n"
            )
        methods = iter(np.repeat(["mts", "lft", "spt"], SIZE))
        monkeypatch.setattr(
            tasks, "perform", lambda task: fabricated_outcome(kind, next(methods), task)
        )
        words = "algorithm=priority_rule dataset=files dataset.path=projects budget.schedules=100"
        words += f" rule=mts,lft,spt output_dir=out {KINDS[kind][0]}"
        answer = cli("run", "-m", *words.split())
        assert answer.status == 0, answer.err
        items, section_items = [], report._section_items

        def recorded(group):
            items.extend(section_items(group))
            return items

        monkeypatch.setattr(report, "_section_items", recorded)
        assert cli("report").status == 0
        return {item.name: item.figure for item in items if isinstance(item, Plot)}

    return run


def expected_means(kind):
    """Return the mean values, the mean deviations and the solved counts, in the planted order."""
    unsolved = [UNSOLVED.get(kind, {}).get(m, set()) | INFEASIBLE.get(kind, set()) for m in ORDER]
    common = sorted(set(range(SIZE)).difference(*unsolved))
    values = np.array([[planted_value(kind, m, number) for number in common] for m in ORDER])
    rows = load_results().drop_duplicates("instance").set_index("instance")
    rows = rows.loc[[f"p{number}" for number in common]]
    base, scale = rows.lft.fillna(rows.critical_path), rows.scale.fillna(rows.critical_path)
    deviations = 100 * (values - base.to_numpy()) / scale.to_numpy()
    return values.mean(axis=1), deviations.mean(axis=1), [SIZE - len(each) for each in unsolved]


def csv_table(name):
    (path,) = Path("report/tables").glob(f"*_{name}.csv")
    return pd.read_csv(path)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_planted_winner_has_the_same_order_and_numbers_everywhere(kind, sweep):
    plots = sweep(kind)
    values, deviations, solved = expected_means(kind)
    _, name, maximise = KINDS[kind]
    verdict = Path("out/verdict.md").read_text().replace("\\", "").replace("**", "")
    page = html.unescape(Path("report/index.html").read_text())
    page = re.sub(r"</?b>|<img[^>]*>", "", page)

    (headline,) = headlines()
    for text in (verdict, page, headline.replace("\\", "")):
        assert f"spt is best, with a mean {name} of {values[0]:,.2f} " in text
        direction = "higher" if maximise else "lower"
        assert f"({direction} is better) and a mean of {deviations[0]:.2f}%" in text
        assert f"the next is mts, by {deviations[1] - deviations[0]:.2f} percentage points" in text
    numbers = [
        (m, f"{v:,.2f}", f"{d:.2f}") for m, v, d in zip(ORDER, values, deviations, strict=True)
    ]
    assert re.findall(r"^\| (\w{3}) \|(?: \d+ \|)? (\S+) \| (\S+) \|", verdict, re.M) == numbers
    results = page.partition("<summary>Results, and")[2].partition("</table>")[0]
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in results.split("<tr>")]
    first = 3 if kind in UNSOLVED else 2
    assert [(row[0], *row[first : first + 2]) for row in rows if row] == numbers

    table, overview = csv_table("deviations"), csv_table("overview")
    assert table.method.tolist() == overview.method.tolist() == ORDER
    assert table[f"mean {name}"].tolist() == pytest.approx(values)
    for shown in (table["mean deviation"], overview.iloc[:, -1], csv_table("criteria").Adev):
        assert shown.tolist() == pytest.approx(deviations)
    assert csv_table("ranks").to_numpy().tolist() == [["spt", 1], ["mts", 2], ["lft", 3]]
    tests = csv_table("tests")
    assert tests.difference.tolist()[:2] == pytest.approx(deviations[0] - deviations[1:])
    assert (tests.significant == "yes").all() and (tests.high < 0).all()

    view = view_rows()
    assert linked_tables(headline) == [view]
    assert [
        (
            re.search(r"rule=(\w+)|$", row["name"])[1] or "lft",
            f"{row['mean value']:,.2f}",
            f"{row['mean deviation']:.2f}",
        )
        for row in view
    ] == numbers
    assert [SIZE - row.get("no schedule", 0) for row in view] == solved

    for plot in {"cpu", "convergence"} & plots.keys():
        (legend,), (axes,) = plots[plot].legends, plots[plot].axes
        assert [text.get_text() for text in legend.get_texts()] == ORDER
        assert [line.get_ydata()[-1] for line in axes.get_lines()] == pytest.approx(deviations)
    assert ("convergence" in plots, "target" in plots) == (kind != "uncertain",) * 2
    feasible = SIZE - len(INFEASIBLE.get(kind, ()))
    ends = [line.get_ydata()[-1] for line in plots["profile"].axes[0].get_lines()]
    assert ends == pytest.approx([100 * count / feasible for count in solved])

    if kind in UNSOLVED:
        assert table.solved.tolist() == overview.iloc[:, 1].tolist() == solved
    for text in (verdict, page):
        assert SENTENCES.get(kind, "") in text
    if kind == "pareto":
        drawn = [line.get_xydata().tolist() for line in plots["fronts"].axes[0].get_lines()]
        assert drawn == [[[*point.values()] for point in planted_front(m)] for m in ORDER]
    if kind == "uncertain":
        percentiles = csv_table("percentiles")[["P50", "P80", "P95"]].to_numpy()
        assert percentiles == pytest.approx(values[:, None] + [-1, 5, 9])
