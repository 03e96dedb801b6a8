"""Plot an ablation path: the deviation after each step, and the gain of each with its interval."""

from math import isfinite
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rcpsp_lab.analysis.gains import Gains
from rcpsp_lab.support.figures import COLOURS, legend_below, panels, wrapped
from rcpsp_lab.support.text import shorten_decimals

LABEL_INCHES = 1.9  # Labels are wrapped at this width.
# The marker of a gain, by whether it is significant.
MARKERS: dict[bool, dict[str, Any]] = {
    True: {"marker": "o", "color": COLOURS[0], "linestyle": "none"},
    False: {"marker": "o", "color": "0.45", "markerfacecolor": "white", "linestyle": "none"},
}


def ablation_path(gains: Gains) -> Figure:
    """Draw a row for the first end and one for each step, in the order of the path."""
    labels = ["start"]
    for gain in gains.steps:
        changes = (f"{change.key} → {shorten_decimals(change.after.text)}" for change in gain.step)
        labels.append("\n".join(wrapped(text, LABEL_INCHES) for text in changes))
    heights = [label.count("\n") + 2 for label in labels]
    rows = [sum(heights[:row]) + height / 2 for row, height in enumerate(heights)]
    figure, (left, right) = panels(gains.title, 2, height=1 + 0.14 * sum(heights))
    entries = [gains.start, *(gain.entry for gain in gains.steps)]
    left.plot([entry.mean_deviation for entry in entries], rows, "k.-")
    left.set_yticks(rows, labels)
    left.set(
        xlabel=wrapped(gains.comparison.measure.deviation_unit, LABEL_INCHES),
        ylim=(sum(heights), 0),
    )
    for row, (_, _, test) in zip(rows[1:], gains.steps, strict=True):
        style = MARKERS[test.is_significant]
        if isfinite(test.low):
            right.hlines(row, test.low, test.high, color=style["color"])
        right.plot(test.difference, row, **style)
    right.axvline(0, color="0.5", linewidth=0.8, zorder=1)
    right.set_yticks(rows, [""] * len(rows))
    right.set(xlabel="gain in points", ylim=left.get_ylim())
    handles = [Line2D([], [], **style) for style in MARKERS.values()]
    legend_below(figure, handles, ["significant", "not significant"])
    return figure
