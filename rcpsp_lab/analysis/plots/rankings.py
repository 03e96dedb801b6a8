"""Plot how the methods compare over the instances, at one budget."""

import numpy as np
import pandas as pd

from rcpsp_lab.analysis.comparison import Comparison
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.style import Plot, drawn, style, with_legend
from rcpsp_lab.analysis.tables.comparisons import ranks_caption
from rcpsp_lab.support.figures import legend_below, panels, width, wrapped
from rcpsp_lab.support.statistics import MeanRanks


def critical_difference(group: Group, comparison: Comparison, rank_test: MeanRanks) -> Plot:
    """Plot each method's mean rank. Two methods differ if their bars do not overlap.

    Each method has its own row, so that labels never collide.
    """
    entries = drawn(comparison.compared)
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
        f"{ranks_caption(group, comparison, rank_test)} By Nemenyi's test, two methods differ if "
        "their bars do not overlap. The length of a bar is the critical difference, "
        f"{rank_test.critical_difference:.2f}."
    )
    return Plot("ranks", caption, figure)


def profile(group: Group, comparison: Comparison) -> Plot:
    """Draw a performance profile: the share of instances within each gap to the best method.

    It covers the instances that any method solved, so it also shows which method solves more.
    """
    figure, (axes,) = panels(group.title)
    is_makespan = group.measure.reference != "lft"
    alone = {entry: entry.over(entry.solved) for entry in comparison.entries}
    costs = pd.DataFrame(
        {e: own.values if is_makespan else own.deviations for e, own in alone.items()}
    )
    best = costs.min(axis=1)
    scale = np.maximum(best, 1) / 100 if is_makespan else 1
    gaps = {entry: (costs[entry] - best) / scale for entry in drawn(comparison.entries)}
    widest = max(1, *(gap.max() for gap in gaps.values()))
    for entry, gap in gaps.items():
        steps = np.unique([0, *gap.dropna(), widest])
        shares = 100 * (gap.to_numpy()[:, None] <= steps).mean(axis=0)
        axes.step(steps, shares, where="post", **style(group, entry.method), markevery=0.15)
    unit = "% above" if is_makespan else "percentage points behind"
    axes.set(xlabel=f"{unit} the best of these methods", ylabel="% of instances", ylim=(0, 102))
    caption = (
        f"Performance profile at {comparison.budget}: the share of the instances on which a "
        "method is within a given gap of the best of these methods. Higher is better."
    )
    if comparison.has_unsolved:
        caption += (
            f" It covers the {len(costs)} instances that at least one method solved, so a curve "
            "ends at the share of those that its method solved."
        )
    if group.proved_infeasible:
        caption += " Instances that are proved infeasible are left out."
    return Plot("profile", caption, with_legend(figure, group, [e.method for e in gaps]))


def two_methods(group: Group, one: Entry, other: Entry) -> Plot:
    """Plot the difference between two methods, with a dot for each instance."""
    figure, (axes,) = panels(group.title)
    gaps = (one.deviations - other.deviations).round(9)
    kinds = {
        f"{one.label} wins": (gaps < 0, style(group, one.method)["color"], "v"),
        "tie": (gaps == 0, "0.6", "."),
        f"{other.label} wins": (gaps > 0, style(group, other.method)["color"], "^"),
    }
    dots = [
        axes.scatter(other.deviations[chosen], gaps[chosen], 18, colour, marker=marker, lw=0)
        for chosen, colour, marker in kinds.values()
    ]
    axes.axhline(0, color="0.5", linewidth=0.8, zorder=0)
    axes.set_xlabel(wrapped(f"{other.label}: {group.measure.deviation_unit}", 0.8 * width()))
    axes.set_ylabel("difference in percentage points")
    legend_below(figure, dots, [f"{name}: {kind[0].sum()}" for name, kind in kinds.items()])
    caption = (
        f"The deviation of {one.label} minus that of {other.label} at {one.budget}, with a dot for "
        f"each of {group.by_budget[one.budget].scope}."
    )
    return Plot("instances", caption, figure)
