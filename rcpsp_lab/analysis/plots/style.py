"""The style that a report's figures share. A method looks the same in all of them."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.support.figures import COLOURS, legend_below

MAX_LINES = 20
# The numbers of colours, markers and dashes are coprime, so lines also differ without colour.
MARKERS = "os^DvPX<*>p"
DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))


class Plot(NamedTuple):
    """A figure, with its caption and the name for its files."""

    name: str
    caption: str
    figure: Figure


def style(group: Group, method: Variant, markersize: int = 4) -> dict[str, Any]:
    """Return the Matplotlib line properties of a method."""
    number = group.lineup.methods.index(method)
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": DASHES[number % len(DASHES)],
        "markersize": markersize,
    }


def drawn(entries: list[Entry]) -> list[Entry]:
    """Return as many of the leading entries as a figure can show."""
    return entries[:MAX_LINES]


def with_legend(figure: Figure, group: Group, methods: list[Variant]) -> Figure:
    """Add a legend of these methods below the figure, and return the figure."""
    handles = [Line2D([], [], **style(group, method)) for method in methods]
    legend_below(figure, handles, [method.label for method in methods])
    return figure
