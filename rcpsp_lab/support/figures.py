"""The common style of all figures, which are drawn at print size and stay legible in grey."""

import io
import re
import textwrap
import warnings
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from rcpsp_lab.support.errors import warn

# Widths are in inches. These are the line widths of LaTeX's class `article`.
WIDTHS = {"column": 3.17, "page": 4.77}
SCREEN_WIDTH = 6.3  # The width of the figures that are not part of a report.
MIN_PANEL_WIDTH = 2.0
MAX_PANEL_ROWS = 3
LETTERS_PER_INCH = 14
TICKS_PER_INCH = 1.7  # on a logarithmic axis, at most
# Okabe and Ito's palette for colour-blind readers, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#E69F00", "#CC79A7", "#56B4E9")


def printed_at(width: float = SCREEN_WIDTH) -> AbstractContextManager[Any]:
    """Return a context in which figures are created and rendered at this width in inches."""
    style: Any = {
        "figure.figsize": (width, 3),
        "font.size": 9,
        "axes.titlesize": 9,
        "figure.titlesize": 9,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "legend.columnspacing": 1.2,
        "legend.labelspacing": 0.3,
        "axes.prop_cycle": mpl.cycler(color=COLOURS),  # type: ignore[attr-defined]
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.2,
    }
    return mpl.rc_context(style)


def width() -> float:
    """Return the current figure width in inches."""
    return float(mpl.rcParams["figure.figsize"][0])


def plain(text: str, width: int = 80) -> str:
    """Shorten users' text to one line, and escape dollar signs, which would start mathtext."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def wrapped(text: str, inches: float) -> str:
    """Wrap and escape users' text, on at most three lines of the given width."""
    lines = textwrap.wrap(text, int(LETTERS_PER_INCH * inches), max_lines=3, placeholder="…")
    return "\n".join(plain(line, 200) for line in lines)


def tidy(axes: Axes) -> Axes:
    """Give the axes a light grid and remove their top and right borders. Return the axes."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    return axes


def panels(
    title: str, count: int = 1, height: float = 2.6, max_columns: int = 3
) -> tuple[Figure, list[Axes]]:
    """Create a figure with `count` panels. It bypasses pyplot, so no window opens or leaks."""
    columns = min(count, max_columns, int(width() / MIN_PANEL_WIDTH))
    if count > MAX_PANEL_ROWS * columns:  # Narrower panels keep the figure on one page.
        columns = min(columns + 1, max_columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(width(), 0.2 + rows * height), layout="constrained")
    figure.suptitle(wrapped(title, width()))
    return figure, [tidy(figure.add_subplot(rows, columns, 1 + index)) for index in range(count)]


def legend_below(figure: Figure, handles: list[Any], labels: list[str]) -> None:
    """Add a legend below the panels, in as many columns as fit. The figure grows to hold it."""
    handle_inches = 0.5
    longest = max(map(len, labels)) / LETTERS_PER_INCH + handle_inches
    columns = max(1, min(len(labels), int(width() / longest)))
    texts = [wrapped(label, width() - handle_inches) for label in labels]
    figure.legend(handles, texts, loc="outside lower center", ncols=columns, handlelength=3)
    lines = sum(text.count("\n") + 1 for text in texts)
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.15 * -(-lines // columns))


def render(figure: Figure, kind: str = "png") -> bytes:
    """Return the figure as an image file of this kind. Warn if the font lacks any letters."""
    with mpl.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(image := io.BytesIO(), format=kind, dpi=150)
    codes = re.findall(
        r"Glyph (\d+) .*missing", "\n".join(str(warning.message) for warning in caught)
    )
    if letters := "".join(chr(int(code)) for code in sorted(set(codes))):
        warn(
            f"the font of a figure lacks the letters {letters[:20]}, which show as boxes; "
            "name a font that has them as font.family in a matplotlibrc file"
        )
    return image.getvalue()


def logarithmic(axes: Axes) -> None:
    """Make the horizontal axis logarithmic, with plain numbers, as exponents print too small."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    units = (1,) if high > 30 * low else (1, 2, 5)
    inches = width() * axes.get_position(original=True).width
    axes.xaxis.set_major_locator(LogLocator(subs=units, numticks=int(TICKS_PER_INCH * inches)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def fronts(points: dict[str, list[dict[str, float]]], title: str) -> Figure:
    """Plot each named Pareto front in a panel. A third objective is shown as colour."""
    figure, row = panels(title, len(points))
    for axes, (name, front) in zip(row, points.items(), strict=True):
        labels = [plain(label, 30) for label in front[0]]
        x, y, *third = zip(*(point.values() for point in front), strict=True)
        dots = axes.scatter(x, y, s=18, c=third[0] if third else None)
        if third:
            figure.colorbar(dots, label=labels[2])
        axes.set(xlabel=labels[0], ylabel=labels[1], title=plain(name, 30))
        if all(value % 1 == 0 for value in x):
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    return figure
