"""Plot how the methods compare over the instances, at one budget."""

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import Plot, drawn, style, with_legend
from rcpsp_lab.analysis.ranking import Ranking
from rcpsp_lab.analysis.tables.comparisons import ranks_caption
from rcpsp_lab.support.figures import legend_below, panels, width, wrapped
from rcpsp_lab.support.statistics import MeanRanks


def critical_difference(group: Group, ranking: Ranking, rank_test: MeanRanks) -> Plot:
    """Plot each method's mean rank. Two methods differ if their bars do not overlap.

    Each method has its own row, so that labels never collide.
    """
    entries = drawn(ranking.entries)
    order = np.argsort(rank_test.mean_ranks[: len(entries)], kind="stable")
    labels = [wrapped(entries[row].label, 0.4 * width()) for row in order]
    row_height = 0.1 + 0.14 * max(label.count("\n") + 1 for label in labels)
    figure, (axes,) = panels(group.title, height=0.7 + row_height * len(entries))
    for y, row in enumerate(order):
        marker_style = style(group, entries[row].method, markersize=6)
        marker_style["linestyle"] = "none"
        axes.errorbar(
            rank_test.mean_ranks[row], y, xerr=rank_test.critical_difference / 2, **marker_style
        )
    axes.set_yticks(range(len(entries)), labels)
    axes.set(xlabel="mean rank", ylim=(len(entries) - 0.5, -0.5))
    caption = (
        f"{ranks_caption(group, ranking, rank_test)} Nemenyi's test tells two methods apart if "
        f"their bars do not overlap: each is the critical difference long, "
        f"{rank_test.critical_difference:.2f}."
    )
    return Plot("ranks", caption, figure)


def profile(group: Group, ranking: Ranking) -> Plot:
    """Draw a performance profile: the share of instances within each gap to the best method."""
    figure, (axes,) = panels(group.title)
    is_makespan = group.reference != "lft"
    costs = pd.DataFrame({e: e.values if is_makespan else e.means for e in ranking.entries})
    best = costs.min(axis=1)
    scale = np.maximum(best, 1) / 100 if is_makespan else 1
    gaps = {entry: (costs[entry] - best) / scale for entry in drawn(ranking.entries)}
    widest = max(1, *(gap.max() for gap in gaps.values()))
    for entry, gap in gaps.items():
        steps = np.unique([0, *gap.dropna(), widest])
        shares = 100 * (gap.to_numpy()[:, None] <= steps).mean(axis=0)
        axes.step(steps, shares, where="post", **style(group, entry.method), markevery=0.15)
    unit = "% above" if is_makespan else "points behind"
    axes.set(xlabel=f"{unit} the best of these methods", ylabel="% of instances", ylim=(0, 102))
    caption = (
        f"Performance profile at {ranking.budget}: the share of the instances on which "
        "a method's value is within so much of the best. Higher is better."
    )
    return Plot("profile", caption, with_legend(figure, group, [e.method for e in gaps]))


def two_methods(group: Group, one: Entry, other: Entry) -> Plot:
    """Plot the difference between two methods, with a dot for each instance."""
    figure, (axes,) = panels(group.title)
    gaps = np.round(one.means - other.means, 9)
    kinds = {
        f"{one.label} wins": (gaps < 0, style(group, one.method)["color"], "v"),
        "tie": (gaps == 0, "0.6", "."),
        f"{other.label} wins": (gaps > 0, style(group, other.method)["color"], "^"),
    }
    dots = [
        axes.scatter(other.means[chosen], gaps[chosen], 18, colour, marker=marker, lw=0)
        for chosen, colour, marker in kinds.values()
    ]
    axes.axhline(0, color="0.5", linewidth=0.8, zorder=0)
    axes.set_xlabel(wrapped(f"{group.measure}, of {other.label}", 0.8 * width()))
    axes.set_ylabel("difference in points")
    legend_below(figure, dots, [f"{name}: {kind[0].sum()}" for name, kind in kinds.items()])
    caption = f"{one.label} less {other.label} at {one.budget}, a dot for each instance."
    return Plot("instances", caption, figure)
