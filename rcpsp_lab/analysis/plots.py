"""The figures of a report."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rcpsp_lab.analysis.effects import Levels, effects
from rcpsp_lab.analysis.groups import Entry, Group, spell_budget
from rcpsp_lab.analysis.tables import ranked
from rcpsp_lab.lab import results, statistics
from rcpsp_lab.lab.figures import AXIS_TITLES, panels, plain

MOST_LINES = 20
SMALLEST_BIN = 0.02  # of the instances; the mean of fewer is noise
FIRST_STEP = 100  # before this, a curve only shows how bad random schedules are


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure


def plots(group: Group) -> Iterator[Plot]:
    every = [entry for entries in group.budgets.values() for entry in entries]
    labels = list(dict.fromkeys(entry.label for entry in ranked(group, every)))
    styles = {
        label: {
            "color": f"C{i % 10}",
            "marker": "os"[i // 10],
            "linestyle": ("-", "--")[i // 10],
            "markersize": 4,
        }
        for i, label in enumerate(labels[:MOST_LINES])
    }
    cut = (
        f" The best {MOST_LINES} of {len(labels)} methods are drawn." if labels[MOST_LINES:] else ""
    )
    whole = {label: [e for e in every if e.label == label and e.is_whole] for label in styles}
    yield Plot(
        "convergence",
        "Convergence. A method that sizes itself by its budget is drawn at the end of each of its "
        "runs, if it has several." + cut,
        _convergence(group, whole, styles),
    )
    yield Plot(
        "cpu", "Quality against CPU time, a point for each run." + cut, _cpu(group, whole, styles)
    )
    for (preset, key), by_budget in effects(group).items():
        caption = f"The effect of {key} on {preset}: paired differences, with 95% intervals."
        yield Plot(f"effect_{preset}_{key}", caption, _effect(key, by_budget))
    budget = max(reversed(group.budgets), key=lambda each: len(group.budgets[each]))
    entries = [entry for entry in ranked(group, group.budgets[budget]) if entry.label in styles]
    caption = f"By resource factor and resource strength, at {spell_budget(budget)}."
    caption += f" Classes with under {SMALLEST_BIN:.0%} of the instances are left out.{cut}"
    yield Plot("breakdown", caption, _breakdown(group, entries, styles))


def _legend(figure: Figure, labels: list[str]) -> Figure:
    """The lines are named here: Matplotlib would hide a label that begins with an underscore."""
    handles = figure.axes[0].get_lines()
    if handles:
        texts = [plain(label, 58) for label in labels]
        figure.legend(handles, texts, loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _convergence(group: Group, whole: dict[str, list[Entry]], styles: dict[str, Any]) -> Figure:
    figure, (axes,) = panels(1, width=9.5, height=4.4)
    drawn = [
        label for label, entries in whole.items() if entries[0].run.table["schedules"].max() > 1
    ]
    for label in drawn:
        runs = sorted((e.run for e in whole[label]), key=lambda run: run.table["schedules"].max())
        curves = [
            results.curves(r.table, r.config["budget"]["schedules"])[group.reference] for r in runs
        ]
        if len(runs) > 1 and runs[0].tags["uses_budget"] == "True":
            curve = pd.concat([each.tail(1) for each in curves])
        else:
            curve = curves[-1].loc[min(FIRST_STEP, curves[-1].index[-1] // 20) :]
        axes.plot(curve.index, curve, **styles[label])
    axes.set(
        xscale="log",
        xlabel="schedules",
        ylabel=AXIS_TITLES[group.reference],
        title=plain(group.title),
    )
    return _legend(figure, drawn)


def _cpu(group: Group, whole: dict[str, list[Entry]], styles: dict[str, Any]) -> Figure:
    figure, (axes,) = panels(1, width=9.5, height=4.4)
    whole = {k: v for k, v in whole.items() if v[0].run.table["cpu_seconds"].notna().all()}
    for label, entries in whole.items():
        points = sorted(
            (e.run.table["cpu_seconds"].mean(), e.means(group.reference).mean()) for e in entries
        )
        axes.plot(*np.transpose(points), **styles[label] | {"markersize": 6})
    low, high = axes.dataLim.intervalx
    axes.set_xscale("log" if high > 10 * low > 0 else "linear")
    axes.set(
        xlabel="CPU seconds for each task",
        ylabel=AXIS_TITLES[group.reference],
        title=plain(group.title),
    )
    return _legend(figure, list(whole))


def _effect(key: str, by_budget: dict[str, Levels]) -> Figure:
    figure, (axes,) = panels(1, width=9.5)
    values = list(dict.fromkeys(value for levels in by_budget.values() for value in levels))
    shown = {budget: levels for budget, levels in by_budget.items() if values[0] in levels}
    for index, (budget, levels) in enumerate(shown.items()):
        gaps = [each - levels[values[0]] for each in levels.values()]
        x = np.array([values.index(value) for value in levels]) + 0.06 * (
            index - (len(shown) - 1) / 2
        )
        axes.plot(x, np.mean(gaps, axis=1), "o", color=f"C{index}", label=spell_budget(budget))
        axes.vlines(x, *np.transpose([statistics.interval(gap) for gap in gaps]), color=f"C{index}")
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.set_xticks(range(len(values)), [plain(value, 24) for value in values])
    axes.set(xlabel=plain(key), ylabel=f"points of deviation above {plain(values[0], 16)}")
    figure.legend(loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _breakdown(group: Group, entries: list[Entry], styles: dict[str, Any]) -> Figure:
    figure, row = panels(2, width=5.5, height=4.4)
    reference = "best_known" if group.has_best_known else "critical_path"
    for axes, (column, step) in zip(
        row, (("resource_factor", 0.25), ("resource_strength", 0.1)), strict=True
    ):
        for entry in entries:
            table = entry.run.table
            deviation = pd.Series(results.deviation(table, reference, entry.makespans))
            bins = deviation.groupby((table[column] / step).round() * step)
            means = bins.mean()[bins.size() >= SMALLEST_BIN * len(table)]
            axes.plot(means.index, means, **styles[entry.label])
        axes.set(
            xlabel=f"{column.replace('_', ' ')}, to the nearest {step}",
            ylabel=AXIS_TITLES[reference],
        )
    return _legend(figure, [entry.label for entry in entries])
