"""Quality against effort."""

from collections import defaultdict

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import MAX_LINES, Plot, drawn, style, with_legend
from rcpsp_lab.analysis.ranking import Ranking
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.lab.running import results
from rcpsp_lab.support.figures import logarithmic, panels

FIRST_STEP = 100  # before this, a curve only shows how bad random schedules are


def convergence(group: Group) -> Plot | None:
    """Only of the runs whose limit is in the unit of the main budget: others would not line up."""
    units = group.main_standings.budget.given.keys()
    alike = {
        method: same
        for method, entries in _with_costs(group).items()
        if (same := [entry for entry in entries if entry.budget.given.keys() == units])
    }
    curves = {method: _curve(entries) for method, entries in alike.items()}
    curves = {method: curve for method, curve in curves.items() if curve.index[-1] > 1}
    if not curves:
        return None
    figure, (axes,) = panels(group.title)
    for method, curve in curves.items():
        axes.plot(curve.index, curve, **style(group, method))
    logarithmic(axes)
    axes.set(xlabel="schedules", ylabel=group.measure)
    caption = f"Convergence of the runs that were limited in {' or '.join(units)}."
    if any(map(_is_drawn_by_runs, alike.values())):
        caption += " For a method that sizes itself by its budget, each point is the end of a run."
    return Plot("convergence", caption, with_legend(figure, group, list(curves)))


def _is_drawn_by_runs(entries: list[Entry]) -> bool:
    return len(entries) > 1 and entries[0].runs[0].uses_budget


def _curve(entries: list[Entry]) -> pd.Series:
    entries = sorted(entries, key=lambda entry: entry.table["schedules"].max())
    curves = [
        results.curves(entry.table, int(entry.budget.schedules or 0))[entry.reference]
        for entry in entries
    ]
    if _is_drawn_by_runs(entries):
        return pd.concat([each.tail(1) for each in curves])
    if entries[-1].table["schedules"].max() < FIRST_STEP / 10:  # it ended long before its budget
        return curves[-1].head(1)
    return curves[-1].loc[min(FIRST_STEP, curves[-1].index[-1] // 20) :]


def cpu(group: Group) -> Plot | None:
    if not (timed := _with_costs(group)):
        return None
    figure, (axes,) = panels(group.title)
    for method, entries in timed.items():
        points = sorted((entry.table["cpu_seconds"].mean(), entry.mean) for entry in entries)
        axes.plot(*np.transpose(points), **style(group, method, markersize=6))
    low, high = np.nan_to_num(axes.dataLim.intervalx, posinf=0, neginf=0)
    if high > 10 * low > 0:
        logarithmic(axes)
    else:
        axes.set_xlim(0, 1.1 * high or 1)
    axes.set(xlabel="mean CPU seconds of a task", ylabel=group.measure)
    caption = "Quality against CPU time, with a point for each budget that was run."
    return Plot("cpu", caption, with_legend(figure, group, list(timed)))


def _with_costs(group: Group) -> dict[Variant, list[Entry]]:
    """The best methods, each with the budgets that it really ran. Imported ones have no costs."""
    found: dict[Variant, list[Entry]] = defaultdict(list)
    for standings in (
        group.main_standings,
        *(h for h in group.by_budget.values() if h is not group.main_standings),
    ):
        for entry in standings.entries:
            found[entry.method] += [entry] * (entry.is_whole and not entry.runs[0].is_imported)
    return dict([item for item in found.items() if item[1]][:MAX_LINES])


def to_target(group: Group, standings: Ranking) -> Plot | None:
    """A method's own run at this budget is used, so it holds for those that size themselves."""
    traced = [entry for entry in drawn(standings.entries) if not entry.runs[0].is_imported]
    needed = {entry: _schedules_to(entry, standings.baseline.values) for entry in traced}
    longest = max((each[np.isfinite(each)].max(initial=1) for each in needed.values()), default=1)
    if len(standings.entries) < 2 or longest < 10:
        return None
    figure, (axes,) = panels(group.title)
    last = standings.baseline.budget.schedules if standings.baseline.is_whole else None
    steps = np.unique(np.geomspace(1, max(longest, last or 1), 200).round())
    for entry, schedules in needed.items():
        shares = 100 * (schedules[:, None] <= steps).mean(axis=0)
        axes.plot(steps, shares, **style(group, entry.method), markevery=0.15)
    logarithmic(axes)
    axes.set(xlabel="schedules", ylabel="% of tasks at the target", ylim=(0, 102))
    caption = (
        f"Schedules to target. An instance's target is the value that "
        f"{standings.baseline.label} has after {standings.budget}, averaged over its seeds."
    )
    return Plot("target", caption, with_legend(figure, group, [e.method for e in traced]))


def _schedules_to(entry: Entry, targets: pd.Series) -> np.ndarray:
    """For each task, the schedules after which it met its target; infinite if it did not."""
    needed = []
    for row in entry.table.itertuples():
        (counts, values), sign = row.trace.T, -1 if row.scale < 0 else 1
        target = sign * targets[row.instance]
        needed.append(min(counts[sign * values <= target + 1e-9 * abs(target)], default=np.inf))
    return np.array(needed, float)
