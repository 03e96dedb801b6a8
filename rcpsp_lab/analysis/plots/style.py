"""What a report's figures share. A method looks the same in all of them."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from rcpsp_lab.analysis.groups import Entry, Group
from rcpsp_lab.analysis.variants import Variant
from rcpsp_lab.support.figures import panels, plain

MOST_LINES = 20
MARKERS = "os^Dv"
DASHES = ("-", "--", ":", "-.")


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure


def style(group: Group, method: Variant, markersize: int = 4) -> dict[str, Any]:
    lap, colour = divmod(group.lineup.methods.index(method), 10)
    return {
        "color": f"C{colour}",
        "marker": MARKERS[lap % len(MARKERS)],
        "linestyle": DASHES[lap % len(DASHES)],
        "markersize": markersize,
    }


def drawn(entries: list[Entry]) -> list[Entry]:
    return entries[:MOST_LINES]


def wide_figure() -> tuple[Figure, Axes]:
    figure, (axes,) = panels(1, width=9, height=4.2)
    return figure, axes


def log_of_counts(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def with_legend(
    figure: Figure, group: Group, methods: list[Variant], below: bool = False
) -> Figure:
    handles = [Line2D([], [], **style(group, method)) for method in methods]
    texts = [plain(method.label, 48) for method in methods]
    place: Any = "outside lower center" if below else "outside right upper"
    figure.legend(handles, texts, loc=place, ncols=3 if below else 1, frameon=False, fontsize=8)
    return figure
