"""Plot solution quality against the number of schedules and against CPU time."""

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

FIRST_STEP = 100  # Before this, a curve shows only how bad random schedules are.


def convergence(group: Group) -> Plot | None:
    """Plot the mean deviation against the number of generated schedules.

    Only runs whose budget has the unit of the main budget are shown, as others would not line up.
    """
    units = group.main_ranking.budget.given.keys()
    alike = {
        method: same
        for method, entries in _measured_entries(group).items()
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
    if any(map(_has_point_per_run, alike.values())):
        caption += " For a method that sizes itself by its budget, each point is the end of a run."
    return Plot("convergence", caption, with_legend(figure, group, list(curves)))


def _has_point_per_run(entries: list[Entry]) -> bool:
    """Return whether the method adapts to its budget, so that each point needs its own run."""
    return len(entries) > 1 and entries[0].runs[0].uses_budget


def _curve(entries: list[Entry]) -> pd.Series:
    """Return a method's mean deviation, indexed by the number of schedules."""
    entries = sorted(entries, key=lambda entry: entry.table["schedules"].max())
    curves = [
        results.curves(entry.table, int(entry.budget.schedules or 0))[entry.reference]
        for entry in entries
    ]
    if _has_point_per_run(entries):
        return pd.concat([curve.tail(1) for curve in curves])
    if entries[-1].table["schedules"].max() < FIRST_STEP / 10:  # It stopped long before its budget.
        return curves[-1].head(1)
    return curves[-1].loc[min(FIRST_STEP, curves[-1].index[-1] // 20) :]


def cpu(group: Group) -> Plot | None:
    """Plot the mean deviation against CPU time, with a point for each budget that was run."""
    if not (timed := _measured_entries(group)):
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


def _measured_entries(group: Group) -> dict[Variant, list[Entry]]:
    """Return the best methods' entries at the budgets that really ran, without imported runs."""
    by_method: dict[Variant, list[Entry]] = defaultdict(list)
    for ranking in (
        group.main_ranking,
        *(h for h in group.by_budget.values() if h is not group.main_ranking),
    ):
        for entry in ranking.entries:
            by_method[entry.method] += [entry] * (
                entry.is_full_budget and not entry.runs[0].is_imported
            )
    return dict([item for item in by_method.items() if item[1]][:MAX_LINES])


def to_target(group: Group, ranking: Ranking) -> Plot | None:
    """Plot the share of tasks that reach the baseline's value, against the number of schedules.

    Each method's run at this very budget is used, so the plot also holds for methods that adapt to
    their budget.
    """
    traced = [entry for entry in drawn(ranking.entries) if not entry.runs[0].is_imported]
    needed = {entry: _schedules_to_target(entry, ranking.baseline.values) for entry in traced}
    longest = max(
        (counts[np.isfinite(counts)].max(initial=1) for counts in needed.values()), default=1
    )
    if len(ranking.entries) < 2 or longest < 10:
        return None
    figure, (axes,) = panels(group.title)
    last = ranking.baseline.budget.schedules if ranking.baseline.is_full_budget else None
    steps = np.unique(np.geomspace(1, max(longest, last or 1), 200).round())
    for entry, schedules in needed.items():
        shares = 100 * (schedules[:, None] <= steps).mean(axis=0)
        axes.plot(steps, shares, **style(group, entry.method), markevery=0.15)
    logarithmic(axes)
    axes.set(xlabel="schedules", ylabel="% of tasks at the target", ylim=(0, 102))
    caption = (
        f"Schedules to target. An instance's target is the value that "
        f"{ranking.baseline.label} has after {ranking.budget}, averaged over its seeds."
    )
    return Plot("target", caption, with_legend(figure, group, [e.method for e in traced]))


def _schedules_to_target(entry: Entry, targets: pd.Series) -> np.ndarray:
    """Return the number of schedules after which each task met its target, or infinity."""
    needed = []
    for row in entry.table.itertuples():
        (counts, values), sign = row.trace.T, -1 if row.scale < 0 else 1
        target = sign * targets[row.instance]
        needed.append(min(counts[sign * values <= target + 1e-9 * abs(target)], default=np.inf))
    return np.array(needed, float)
