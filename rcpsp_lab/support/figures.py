"""The common look of all figures, and a run's convergence plot."""

import io
import warnings

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

AXIS_TITLES = {
    "critical_path": "% above the critical path",
    "best_known": "% above the best known",
}


def plain(text: str, width: int = 80) -> str:
    """Users' text on one line, with no dollar sign for Matplotlib to read as mathematics."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    return axes


def panels(count: int, width: float = 5.0, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, so that nothing opens a window or leaks."""
    figure = Figure(figsize=(width * count, height), layout="constrained")
    return figure, [tidy(axes) for axes in figure.subplots(1, count, squeeze=False)[0]]


def render(figure: Figure, kind: str = "png") -> bytes:
    with mpl.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image := io.BytesIO(), format=kind, dpi=130)
    return image.getvalue()


def convergence(curves: pd.DataFrame, title: str) -> Figure:
    figure, row = panels(len(curves.columns))
    for axes, reference in zip(row, curves.columns, strict=True):
        axes.plot(curves.index, curves[reference], marker="o", markersize=3)
        axes.set(xscale="log", xlabel="schedules", ylabel=AXIS_TITLES[reference])
    figure.suptitle(plain(title, 55 * len(row)))
    return figure
