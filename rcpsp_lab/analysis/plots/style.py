"""What a report's figures share. A method looks the same in all of them."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.support.figures import COLOURS, legend_below

MAX_LINES = 20
# Their numbers have no common factor, so that lines differ without their colours too.
MARKERS = "os^DvPX<*>p"
DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure


def style(group: Group, method: Variant, markersize: int = 4) -> dict[str, Any]:
    number = group.lineup.methods.index(method)
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": DASHES[number % len(DASHES)],
        "markersize": markersize,
    }


def drawn(entries: list[Entry]) -> list[Entry]:
    return entries[:MAX_LINES]


def with_legend(figure: Figure, group: Group, methods: list[Variant]) -> Figure:
    handles = [Line2D([], [], **style(group, method)) for method in methods]
    legend_below(figure, handles, [method.label for method in methods])
    return figure
