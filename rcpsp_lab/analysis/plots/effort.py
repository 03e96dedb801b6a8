"""Plot solution quality against the number of schedules.

Every point is a mean over the common instances of the main comparison, so that the lines compare
with each other and end at the numbers in the tables.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rcpsp_lab.analysis.comparison import Comparison
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import MAX_LINES, Plot, drawn, style, with_legend
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.lab.running import results
from rcpsp_lab.support.figures import logarithmic, panels

FIRST_STEP = 100  # Before this, a curve shows only how bad random schedules are.


def convergence(group: Group) -> Plot | None:
    """Plot the mean deviation against the number of generated schedules.

    Only runs whose budget has the unit of the main budget are shown, as others would not line up.
    """
    units = group.main_comparison.budget.given.keys()
    alike = {
        method: same
        for method, entries in measured_entries(group).items()
        if (same := [entry for entry in entries if entry.budget.given.keys() == units])
    }
    curves = {method: _curve(entries) for method, entries in alike.items()}
    curves = {method: curve for method, curve in curves.items() if curve.index[-1] > 1}
    if group.measure.is_uncertain:  # A policy's value is known only at the end of its search.
        curves = {m: curve for m, curve in curves.items() if _has_point_per_run(alike[m])}
    if all(len(curve) < 2 for curve in curves.values()):
        return None
    figure, (axes,) = panels(group.title)
    for method, curve in curves.items():
        axes.plot(curve.index, curve, **style(group, method))
    logarithmic(axes)
    axes.set(xlabel="schedules", ylabel=group.measure.deviation_unit)
    caption = (
        f"Convergence of the runs whose budget is in {' or '.join(units)}, averaged over "
        f"{group.main_comparison.scope}. Lower is better."
    )
    if group.main_comparison.has_unsolved:
        caption += " A line begins where its method has a schedule for all of them."
    if any(map(_has_point_per_run, alike.values())):
        caption += " If a method adapts to its budget, each point is the end of a separate run."
    return Plot("convergence", caption, with_legend(figure, group, list(curves)))


def _has_point_per_run(entries: list[Entry]) -> bool:
    """Return whether the method adapts to its budget, so that each point needs its own run."""
    return len(entries) > 1 and entries[0].runs[0].uses_budget


def _curve(entries: list[Entry]) -> pd.Series:
    """Return a method's mean deviation, indexed by the number of schedules."""
    entries = sorted(entries, key=lambda entry: entry.table["schedules"].max())
    curves = [_trace_curve(entry) for entry in entries]
    if _has_point_per_run(entries):
        return pd.concat([curve.tail(1) for curve in curves])
    spent = entries[-1].compared_tasks["schedules"].max()
    if spent < FIRST_STEP / 10:  # It stopped long before its budget, so it gets only its end point.
        return curves[-1].loc[spent:].head(1)
    return curves[-1].loc[min(FIRST_STEP, curves[-1].index[-1] // 20) :]


def _trace_curve(entry: Entry) -> pd.Series:
    """Return the mean deviation along an entry's traces, indexed by the number of schedules."""
    tasks = entry.compared_tasks
    last, first = (
        max(entry.budget.schedules or 1, tasks["schedules"].max()),
        results.first_step(tasks),
    )
    steps = [step for step in results.checkpoints(int(last)) if step >= first]
    return mean_curve(entry, results.values_at(tasks, steps), steps)


def mean_curve(entry: Entry, values: np.ndarray, steps: ArrayLike) -> pd.Series:
    """Return the mean deviation at each step, given each compared task's value at each step."""
    tasks = entry.compared_tasks
    deviations = results.deviation(tasks, entry.measure.reference, values)
    by_task = pd.DataFrame(deviations, index=tasks["instance"], columns=steps)
    return by_task.groupby("instance").mean().mean()


def measured_entries(group: Group) -> dict[Variant, list[Entry]]:
    """Return the best methods' entries at the budgets that really ran, without imported runs.

    An entry is left out unless it solved all common instances of the main comparison.
    """
    main = group.main_comparison
    by_method: dict[Variant, list[Entry]] = {entry.method: [] for entry in main.entries}
    for entry in (entry.over(main.common) for entry in group.entries):
        if entry.is_compared and entry.is_full_budget and not entry.runs[0].is_imported:
            by_method.setdefault(entry.method, []).append(entry)
    return dict([item for item in by_method.items() if item[1]][:MAX_LINES])


def to_target(group: Group, comparison: Comparison) -> Plot | None:
    """Plot the share of tasks that reach the baseline's value, against the number of schedules.

    Each method's run at this very budget is used, so the plot also holds for methods that adapt to
    their budget.
    """
    traced = [entry for entry in drawn(comparison.compared) if not entry.runs[0].is_imported]
    # An exact solver counts only its warm start, so it would seem to need a single schedule.
    traced = [e for e in traced if not (e.run.is_self_counted and e.table["schedules"].max() <= 1)]
    needed = {e: effort_to_target(e, _counts(e), comparison.baseline.values) for e in traced}
    longest = max(
        (counts[np.isfinite(counts)].max(initial=1) for counts in needed.values()), default=1
    )
    if len(comparison.compared) < 2 or longest < 10 or group.measure.is_uncertain:
        return None
    figure, (axes,) = panels(group.title)
    last = comparison.baseline.budget.schedules if comparison.baseline.is_full_budget else None
    steps = np.unique(np.geomspace(1, max(longest, last or 1), 200).round())
    for entry, schedules in needed.items():
        shares = 100 * (schedules[:, None] <= steps).mean(axis=0)
        axes.plot(steps, shares, **style(group, entry.method), markevery=0.15)
    logarithmic(axes)
    axes.set(xlabel="schedules", ylabel="% of tasks at the target", ylim=(0, 102))
    caption = (
        f"The share of the tasks that have reached their target, on {comparison.scope}. A task is "
        f"one instance with one seed. Its target is the {group.measure.name} that "
        f"{comparison.baseline.label} has after {comparison.budget}, averaged over the seeds."
    )
    return Plot("target", caption, with_legend(figure, group, [e.method for e in traced]))


def effort_to_target(entry: Entry, efforts: Iterable[np.ndarray], targets: pd.Series) -> np.ndarray:
    """Return the effort after which each task met its instance's target, or infinity.

    `efforts` holds, for each compared task, the schedules or the seconds at each improvement.
    """
    needed, sign = [], -1 if entry.measure.maximise else 1
    for row, spent in zip(entry.compared_tasks.itertuples(), efforts, strict=True):
        values, target = sign * row.trace[:, 1], sign * targets[row.instance]
        needed.append(min(spent[values <= target + 1e-9 * abs(target)], default=np.inf))
    return np.array(needed, float)


def _counts(entry: Entry) -> list[np.ndarray]:
    """Return for each compared task the number of schedules at each improvement."""
    return [trace[:, 0] for trace in entry.compared_tasks["trace"]]
