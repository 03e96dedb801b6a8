"""How methods stand against each other over the instances, at one budget."""

import numpy as np
import pandas as pd
import scikit_posthocs

from rcpsp_lab.analysis.groups import Entry, Group, Standings
from rcpsp_lab.analysis.plots.style import Plot, drawn, style, wide_figure, with_legend
from rcpsp_lab.analysis.tables import friedman_text
from rcpsp_lab.support.figures import panels, plain
from rcpsp_lab.support.statistics import Ranking


def critical_difference(group: Group, standings: Standings, ranking: Ranking) -> Plot:
    entries = drawn(standings.entries)
    ranks = pd.Series(ranking.mean_ranks[: len(entries)])
    apart = np.abs(ranks.to_numpy()[:, None] - ranks.to_numpy()) > ranking.critical_difference
    figure, (axes,) = panels(1, width=9, height=1.2 + 0.2 * len(entries))
    axes.grid(False)
    axes.spines["top"].set_visible(True)
    artists = scikit_posthocs.critical_difference_diagram(
        ranks,
        pd.DataFrame(np.where(apart & ranking.is_significant, 0.0, 1.0)),  # as p-values
        ax=axes,
        label_fmt_left="{label}",
        label_fmt_right="{label}",
        color_palette={row: style(group, e.method)["color"] for row, e in enumerate(entries)},
        text_h_margin=0.03 * max(np.ptp(ranks), 0.1),
    )
    for text in artists["labels"]:  # the library is given numbers, as shortened names may collide
        row = int(text.get_text())
        text.set(
            text=f" {plain(entries[row].label, 44)} ({ranks[row]:.2f}) ", fontsize=9, color="0.1"
        )
    axes.set_title("mean rank", fontsize=10)
    caption = (
        f"Mean ranks at {standings.budget}. {friedman_text(ranking)} A black bar joins "
        f"methods that Nemenyi's test cannot tell apart; the critical difference is "
        f"{ranking.critical_difference:.2f}."
    )
    return Plot("ranks", caption, figure)


def profile(group: Group, standings: Standings) -> Plot:
    best = np.min([entry.makespans for entry in standings.entries], axis=0)
    figure, axes = wide_figure()
    gaps = {e: 100 * (e.makespans - best) / np.maximum(best, 1) for e in drawn(standings.entries)}
    widest = max(*(gap.max() for gap in gaps.values()), 1)
    for entry, gap in gaps.items():
        steps = np.unique([0, *gap, widest])
        shares = 100 * (gap.to_numpy()[:, None] <= steps).mean(axis=0)
        axes.step(steps, shares, where="post", **style(group, entry.method), markevery=[0])
    axes.set(xlabel="% above the best of these methods", ylabel="% of instances", ylim=(0, 102))
    caption = (
        f"Performance profile at {standings.budget}: the share of the instances on which "
        "a method's makespan is within so much of the best. Higher is better."
    )
    return Plot("profile", caption, with_legend(figure, group, [e.method for e in gaps]))


def two_methods(group: Group, one: Entry, other: Entry) -> Plot:
    figure, axes = wide_figure()
    gaps = np.round(one.means - other.means, 9)
    for chosen, colour, name in (
        (gaps < 0, style(group, one.method)["color"], f"{plain(one.label, 40)} wins"),
        (gaps == 0, "0.75", "tie"),
        (gaps > 0, style(group, other.method)["color"], f"{plain(other.label, 40)} wins"),
    ):
        label = f" {name}: {chosen.sum()}"  # Matplotlib hides one that begins with an underscore
        axes.scatter(other.means[chosen], gaps[chosen], 14, colour, alpha=0.8, lw=0, label=label)
    axes.axhline(0, color="0.5", linewidth=0.8, zorder=0)
    axes.set(xlabel=f"{group.measure}, of {plain(other.label, 40)}", ylabel="difference in points")
    figure.legend(loc="outside right upper", frameon=False, fontsize=8.5)
    caption = f"{one.label} less {other.label} at {one.budget}, a dot for each instance."
    return Plot("instances", caption, figure)
