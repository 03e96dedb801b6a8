"""Convergence and time to target over CPU seconds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fabricated import J60, grouped, run
from support import TINY, client_of, runs_in

from rcpsp_lab import InputError, load_results
from rcpsp_lab.analysis.plots import effort, equal_time
from rcpsp_lab.analysis.plots.style import Plot
from rcpsp_lab.analysis.report import _section_items
from rcpsp_lab.lab.running import outputs, results, timing
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support import figures


def with_columns(made, **columns):
    cells = {name: [np.array(cell)] * len(made.table) for name, cell in columns.items()}
    return replace(made, table=made.table.assign(**cells))


def on_cpu(made, name):
    return replace(made, tags=made.tags | {"cpu": name})


def exact():
    made = run("dataset=j60 algorithm=cpsat budget.seconds=1", 110)
    made = with_columns(made, trace=[[1, 140], [1, 118], [1, 110]], trace_seconds=[0.02, 0.3, 0.8])
    return replace(
        made, table=made.table.assign(schedules=1), tags=made.tags | {"self_counted": "True"}
    )


def heights(line, *seconds):
    x, y = line.get_data()
    return y[x.searchsorted(seconds, side="right") - 1].tolist()


def test_methods_with_different_kinds_of_budget_share_the_plots():
    (group,) = grouped(run(f"{J60} algorithm=bpga", 120), exact(), budget=Budget(5000))
    plot = equal_time.convergence(group)
    genetic, cpsat = plot.figure.axes[0].get_lines()
    assert heights(genetic, 0.1, 0.4, 0.6, 1) == [100, 50, 20, 20]
    assert heights(cpsat, 0.1, 0.4, 0.6, 1) == [40, 18, 18, 10]
    assert "5,000 schedules for bpga; 1 seconds for cpsat" in plot.caption
    genetic, cpsat = equal_time.to_target(group).figure.axes[0].get_lines()
    assert heights(genetic, 0.25, 0.4, 0.6) == [0, 0, 100]
    assert heights(cpsat, 0.25, 0.4, 0.6) == [0, 100, 100]


def test_an_exact_solver_does_not_seem_to_reach_the_target_in_one_schedule():
    (group,) = grouped(run("dataset=j60 algorithm=bpga budget.seconds=1", 120), exact())
    assert len(effort.to_target(group, group.main_comparison).figure.axes[0].get_lines()) == 1


@pytest.mark.parametrize(
    ("limit", "name", "unit"),
    [
        ("seconds=1", "convergence_seconds", "CPU seconds"),
        ("cpu_seconds=1", "convergence_seconds", "CPU seconds"),
        ("schedules=5000", "convergence", "schedules"),
    ],
)
def test_the_unit_of_the_budget_comes_first(limit, name, unit, monkeypatch):
    made = run(f"dataset=j60 algorithm=bpga budget.{limit}", 120)
    (group,) = grouped(made)
    assert next(item.name for item in _section_items(group) if isinstance(item, Plot)) == name
    monkeypatch.setattr(figures, "render", lambda figure: figure)
    axes = outputs.convergence_file(made.table, made.budget, "")["convergence.png"].axes
    assert (len(axes), axes[0].get_xlabel()) == (4, unit)


def test_a_run_without_times_is_named_as_left_out():
    old = with_columns(run(f"{J60} algorithm=tabu", 115), trace_seconds=[])
    (group,) = grouped(run(f"{J60} algorithm=bpga", 120), old)
    plot = equal_time.convergence(group)
    assert len(plot.figure.axes[0].get_lines()) == 1
    assert "leave out tabu at 5,000 schedules" in plot.caption
    (group,) = grouped(old)
    assert equal_time.convergence(group) is None
    assert "leave out tabu" in equal_time.left_out(group)[0]


@pytest.mark.parametrize("draw", [equal_time.convergence, equal_time.to_target, equal_time.cpu])
def test_each_cpu_has_its_own_panel(draw):
    cpus = {"bpga": "A (x)", "tabu": "B (y)", "annealing": "A (x)", "gaps": "A (x), B (y)"}
    (group,) = grouped(*(on_cpu(run(f"{J60} algorithm={a}", 120), cpus[a]) for a in cpus))
    plot = draw(group)
    lines = {axes.get_title(): len(axes.get_lines()) for axes in plot.figure.axes}
    assert lines == {"A (x)": 2, "B (y)": 1, "A (x) mixed with B (y)": 1}
    assert "The tasks of gaps ran on several CPUs" in plot.caption


def test_the_curves_for_mlflow_by_hand():
    curves = timing.metric_curves(run(J60, [110, 130], seeds=[1]).table)
    deviation = curves["curve_critical_path_by_cpu_ms"]
    assert deviation.index[0] == 10
    assert deviation[[150, 200, 400, 500]].tolist() == [100, 50, 50, 20]
    assert curves["curve_share_best_known_by_cpu_ms"][[1, 400, 500]].tolist() == [0, 0, 0.5]


def test_a_task_without_a_schedule_has_no_deviation_and_never_reaches_the_target():
    curves = timing.metric_curves(run(J60, [110, np.nan], seeds=[1]).table)
    assert curves["curve_critical_path_by_cpu_ms"][[10, 500]].tolist() == [100, 10]
    assert curves["curve_share_best_known_by_cpu_ms"][500] == 0.5
    assert timing.metric_curves(run(J60, [np.nan, np.nan], seeds=[1]).table) == {}


@pytest.mark.slow
def test_a_sweep_stores_its_times_and_plots_them_in_mlflow(cli, store):
    assert cli("run", "-m", *TINY, "algorithm=bpga,tabu", "output_dir=out").status == 0
    for row in load_results("mlruns").itertuples():
        seconds = [*map(float, row.trace_seconds.split()), row.cpu_seconds]
        assert (len(seconds) - 1, seconds) == (len(row.trace.split()), sorted(seconds))
    for logged in runs_in():
        metrics = logged.data.metrics
        final = metrics["curve_critical_path_by_cpu_ms"]
        assert final == pytest.approx(metrics["deviation_critical_path"])
        files = client_of().list_artifacts(logged.info.run_id, "sweep")
        assert sum("_seconds_" in file.path for file in files) == 2

    path = next(Path("out").glob("*/results.csv"))
    pd.read_csv(path).assign(trace_seconds="0.1 " * 99).to_csv(path, index=False)
    with pytest.raises(InputError, match=r"damaged .trace_seconds has 99 times"):
        results.read_table(path)
