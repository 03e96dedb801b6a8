"""The style that a report's figures share. A method looks the same in all figures of a set."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.support.figures import COLOURS, legend_below

MAX_LINES = 20
# Each highlighted method has its own marker, so lines also differ without colour.
MARKERS = "os^DvPX"
DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))
BACKGROUND: dict[str, Any] = {"color": "0.7", "marker": ".", "linewidth": 0.6, "zorder": 1.8}


class Plot(NamedTuple):
    """A figure, with its caption and the name for its files."""

    name: str
    caption: str
    figure: Figure


def highlighted(group: Group) -> list[Variant]:
    """Return the methods that get a colour and a line of the legend, in the order of the colours.

    If there are more methods than colours, these are the baseline, the two methods that the user
    compares, and the best of the rest.
    """
    lineup, comparison = group.lineup, group.main_comparison
    if len(lineup.methods) <= len(COLOURS):
        return lineup.methods
    ranked = [entry.method for entry in comparison.entries]
    by_priority = dict.fromkeys([comparison.baseline.method, *lineup.pair, *ranked, *group.runs])
    return [*by_priority][: len(COLOURS)]


def style(group: Group, method: Variant, markersize: int = 4) -> dict[str, Any]:
    """Return the Matplotlib line properties of a method. One that is not highlighted is grey."""
    if method not in (methods := highlighted(group)):
        return BACKGROUND | {"markersize": markersize}
    number = methods.index(method)
    return {
        "color": COLOURS[number],
        "marker": MARKERS[number],
        "linestyle": DASHES[number % len(DASHES)],
        "markersize": markersize,
    }


def drawn(entries: list[Entry]) -> list[Entry]:
    """Return as many of the leading entries as a figure can show."""
    return entries[:MAX_LINES]


def with_legend(figure: Figure, group: Group, methods: list[Variant]) -> Figure:
    """Add a legend below the figure, and return the figure. The grey methods share one entry."""
    named = [method for method in methods if method in highlighted(group)]
    others = [method for method in methods if method not in named]
    labels = [method.label for method in named]
    if others:
        labels.append(others[0].label if len(others) == 1 else f"{len(others)} other methods")
    handles = [Line2D([], [], **style(group, method)) for method in named + others[:1]]
    legend_below(figure, handles, labels)
    return figure
