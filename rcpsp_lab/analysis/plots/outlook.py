"""The distribution of a project's end under a policy."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rcpsp_lab.support.figures import legend_below, panels
from rcpsp_lab.uncertainty.outlook import Outlook


def distribution(outlook: Outlook, name: str, deadline: int | None) -> Figure:
    ends = outlook.ends
    figure, (axes,) = panels(f"{name}: the end in {len(ends):,} scenarios", height=3)
    axes.hist(ends, bins=40, weights=np.full(len(ends), 1 / len(ends)), color="C0", alpha=0.5)
    axes.axvline(ends.mean(), color="k", label=f"mean {ends.mean():,.1f}")
    for (percent, end), dashes in zip(outlook.percentiles.items(), (":", "--", "-."), strict=True):
        axes.axvline(end, color="0.3", linestyle=dashes, label=f"{percent}% by {end:,.1f}")
    if deadline is not None:
        label = f"deadline {deadline:,}: {outlook.chance(deadline):.0%}"
        axes.axvline(deadline, color="C1", linewidth=2, label=label)
    axes.set(xlabel="end", ylabel="share of the scenarios")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(figure, *axes.get_legend_handles_labels())
    return figure
