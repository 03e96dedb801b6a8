"""Plot how the results depend on the varied config keys and on the instances' factors."""

import math
from typing import Any

import pandas as pd

from rcpsp_lab.analysis.comparison import Comparison, Effect
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import Plot, drawn, style, with_legend
from rcpsp_lab.data.sets.design import DESIGNS, classes
from rcpsp_lab.support.figures import legend_below, panels, width, wrapped
from rcpsp_lab.support.power import TOO_FEW, has_too_few

MAX_HEIGHT = 5.6  # The rows of the effects take at most this many inches, so that they fit a page.
SHADES = ("0.65", "0.4", "0.1")  # Colours are reserved for methods.
MARKERS = "os^Dv"


def effects(group: Group, key_effects: list[Effect]) -> Plot:
    """Plot the effect of each key with its confidence interval, with a marker for each budget."""
    contrasts = list(dict.fromkeys((e.key, e.contrast) for e in key_effects))
    budgets = list(dict.fromkeys(effect.budget for effect in key_effects))
    labels = [wrapped(f"{key}: {contrast}", 0.45 * width()) for key, contrast in contrasts]
    lines = max(label.count("\n") + 1 for label in labels)
    row_height = 0.04 + max(0.14 * lines, 0.1 * len(budgets))
    rows = contrasts[: int(MAX_HEIGHT / row_height)]
    figure, (axes,) = panels(group.title, height=0.7 + len(rows) * row_height)
    for index, budget in enumerate(budgets):
        marker_style: dict[str, Any] = {
            "color": SHADES[(index - len(budgets)) % 3],
            "marker": MARKERS[index % 5],
        }
        axes.plot([], [], label=str(budget), **marker_style)
        for effect in (
            e for e in key_effects if e.budget == budget and (e.key, e.contrast) in rows
        ):
            test, offset = effect.test, 0.7 * ((index + 0.5) / len(budgets) - 0.5)
            y = rows.index((effect.key, effect.contrast)) + offset
            if math.isfinite(test.low):
                axes.hlines(y, test.low, test.high, color=marker_style["color"])
            unfilled = "left" if has_too_few(test) else "none"
            fill = "full" if test.is_significant else unfilled
            axes.plot(test.difference, y, fillstyle=fill, **marker_style)
    axes.axvline(0, color="0.3", linewidth=0.8, zorder=0)
    axes.set_yticks(range(len(rows)), labels[: len(rows)])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="difference in percentage points")
    axes.grid(False, axis="y")
    legend_below(figure, *axes.get_legend_handles_labels())
    caption = (
        "The effect of each key on the mean deviation, with its confidence interval. Left of zero, "
        "the first value is better. A filled marker is significant."
    )
    if any(has_too_few(effect.test) for effect in key_effects):
        caption += f" A half-filled one means that {TOO_FEW}."
    if len(rows) < len(contrasts):
        caption += f" These are the first {len(rows)} of {len(contrasts)}. The table has all."
    return Plot("effects", caption, figure)


def breakdown(group: Group, comparison: Comparison) -> Plot | None:
    """Plot the mean deviations by the levels of each instance factor, such as resource strength."""
    levels = _levels(group).loc[comparison.baseline.values.index]
    factors = [factor for factor in levels if levels[factor].nunique() > 1]
    if not factors:
        return None
    figure, row = panels(group.title, len(factors), height=2.2)
    for axes in row[1:]:
        axes.sharey(row[0])
    entries, is_alone = drawn(comparison.compared), len(comparison.compared) == 1
    for axes, factor in zip(row, factors, strict=True):
        sizes = levels.groupby(factor).size()
        for entry in entries:
            values = entry.deviations - (0 if is_alone else comparison.baseline.deviations)
            means = values.groupby(levels[factor].to_numpy()).mean()
            axes.plot(range(len(sizes)), means, **style(group, entry.method))
        axes.set_xticks(
            range(len(sizes)), [f"{level:g}\n({size})" for level, size in sizes.items()]
        )
        axes.set_xlabel(factor)
    row[0].set_ylabel(
        group.measure.deviation_unit if is_alone else "percentage points\nabove the baseline"
    )
    caption = (
        f"The mean deviation at {comparison.budget} by each factor of the instances, over "
        f"{comparison.scope}. The number of instances at each level is in brackets."
    )
    if group.set_name not in DESIGNS:
        caption += " The instances are grouped into classes, each labelled with its median."
    if not is_alone:
        caption += f" The baseline, {comparison.baseline.label}, is at zero, and lower is better."
    return Plot("breakdown", caption, with_legend(figure, group, [e.method for e in entries]))


def _levels(group: Group) -> pd.DataFrame:
    """Return the factor levels, with a row for each instance and a column for each factor."""
    instances = group.any_run.table.drop_duplicates("instance").set_index("instance")
    if design := DESIGNS.get(group.set_name):
        return pd.DataFrame.from_dict(design.levels(list(instances.index)), orient="index")
    measured = ("resource_factor", "resource_strength")
    columns = {name.replace("_", " "): classes(instances[name]) for name in measured}
    return pd.DataFrame(columns, instances.index)
