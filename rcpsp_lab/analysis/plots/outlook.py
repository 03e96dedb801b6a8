"""Plot the distribution of a project's makespan under a policy, with uncertain durations."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rcpsp_lab.search.result import Result
from rcpsp_lab.support.figures import legend_below, panels


def distribution(result: Result) -> Figure:
    """Draw a histogram of the simulated makespans, with mean, percentiles and deadline."""
    outlook, deadline, instance = result.outlook, result.deadline, result.schedule.instance
    assert outlook is not None
    ends, working = outlook.end_times, instance.working_time

    def format_end(end: float, decimals: int = 1) -> str:
        return working.text(end, is_end=True) if working else f"{end:,.{decimals}f}"

    figure, (axes,) = panels(f"{instance.name}: the end in {len(ends):,} scenarios", height=3)
    axes.hist(ends, bins=40, weights=np.full(len(ends), 1 / len(ends)), color="C0", alpha=0.5)
    axes.axvline(ends.mean(), color="k", label=f"mean {format_end(ends.mean())}")
    for (percent, end), dashes in zip(
        outlook.percentile_times.items(), (":", "--", "-."), strict=True
    ):
        axes.axvline(end, color="0.3", linestyle=dashes, label=f"{percent}% by {format_end(end)}")
    if deadline is not None:
        label = f"deadline {format_end(deadline, 0)}: {outlook.chance(deadline):.0%}"
        axes.axvline(deadline, color="C1", linewidth=2, label=label)
    axes.set(xlabel="end", ylabel="share of the scenarios")
    if working:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.xaxis.set_major_formatter(lambda end, _: format_end(end).replace("T", "\n"))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(figure, *axes.get_legend_handles_labels())
    return figure
