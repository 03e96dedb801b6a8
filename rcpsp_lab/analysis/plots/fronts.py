"""Plot the methods' Pareto fronts on shared axes, for a few instances."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from rcpsp_lab.analysis.comparison import Comparison
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import Plot, drawn, style, with_legend
from rcpsp_lab.lab.measures import quantity_of
from rcpsp_lab.support.figures import panels, plain, wrapped
from rcpsp_lab.support.text import listed, natural_key

MAX_INSTANCES = {2: 6, 3: 3}  # By the number of objectives. Three need three panels per instance.


def fronts(group: Group, comparison: Comparison) -> Plot | None:
    """Plot each method's front for its first seed, with a panel for each pair of objectives."""
    seeds = {entry: entry.table["seed"].min() for entry in comparison.compared}
    names = sorted(comparison.common, key=natural_key)
    entries = drawn([entry for entry, seed in seeds.items() if entry.front(names[0], seed)])
    if not entries:
        return None
    objectives = list(entries[0].front(names[0], seeds[entries[0]])[0])
    count = min(len(names), MAX_INSTANCES[len(objectives)])
    chosen = [names[index] for index in np.linspace(0, len(names) - 1, count).round().astype(int)]
    views = [(name, *pair) for name in chosen for pair in combinations(objectives, 2)]
    figure, row = panels(group.title, len(views), height=2.1)
    for axes, (name, x, y) in zip(row, views, strict=True):
        for entry in entries:
            points = pd.DataFrame(entry.front(name, seeds[entry]), columns=objectives).sort_values(
                x
            )
            line = style(group, entry.method)
            line.update(markerfacecolor="none", linewidth=0.8)
            if len(objectives) > 2:  # The projection of a front onto two objectives is no curve.
                line["linestyle"] = "none"
            axes.plot(points[x], points[y], **line)
        labels = [wrapped(quantity_of(objective)[0], 1.8) for objective in (x, y)]
        axes.set(title=plain(name, 24), xlabel=labels[0], ylabel=labels[1])
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, min_n_ticks=1))
    caption = (
        f"The Pareto fronts of {listed(quantity_of(name)[0] for name in objectives)} at "
        f"{comparison.budget}, for each method's first seed, on {count} of {comparison.scope}. "
        "A front that dominates more of the plane has a larger hypervolume."
    )
    if "npv" in objectives:
        caption += " A higher net present value is better."
    return Plot("fronts", caption, with_legend(figure, group, [entry.method for entry in entries]))
