"""Plot solution quality against CPU time, which compares methods whatever their budgets count.

Like the plots over schedules, these average over the common instances of the main comparison.
Seconds from different CPUs do not compare, so each CPU gets its own panel.
"""

import re
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.plots.effort import effort_to_target, mean_curve, measured_entries
from rcpsp_lab.analysis.plots.style import Plot, style, with_legend
from rcpsp_lab.lab.running import timing
from rcpsp_lab.support import figures

POINTS = 100  # on a line
MARKER_EVERY = 14  # points
WIDEST_SPAN = 1000  # A line ends at most this many times later than it begins.
CPU_SEPARATOR = re.compile(r"(?<=\)), ")  # In the tag `cpu`, each name ends with a bracket.


def convergence(group: Group) -> Plot | None:
    """Plot the mean deviation against CPU seconds."""
    if not (entries := _timed_entries(group)):
        return None
    panels = _CpuPanels(group, entries)
    for entry in entries:
        first, last = timing.time_span(entry.compared_tasks)
        seconds = _times(max(first, last / WIDEST_SPAN), last)
        curve = mean_curve(entry, timing.values_after(entry.compared_tasks, seconds), seconds)
        panels.draw_steps(entry, seconds, curve.to_numpy())
    for axes in panels.axes:
        figures.logarithmic(axes)
        axes.set(xlabel="CPU seconds", ylabel=group.measure.deviation_unit)
    caption = (
        f"Convergence over CPU time, averaged over {group.main_comparison.scope}. Lower is better. "
        "A line begins once every task has a schedule, and a task that has ended keeps its value."
    )
    if any(entry.run.uses_budget for entry in entries):
        caption += " If a method adapts to its budget, a shorter run may differ from its line."
    return panels.plot("convergence_seconds", caption + _sources(group, entries))


def to_target(group: Group) -> Plot | None:
    """Plot the share of tasks that reach the baseline's value, against CPU seconds."""
    if len(entries := _timed_entries(group)) < 2:
        return None
    comparison = group.main_comparison
    needed = {
        entry: effort_to_target(
            entry, entry.compared_tasks["trace_seconds"], comparison.baseline.values
        )
        for entry in entries
    }
    ends = {entry: timing.time_span(entry.compared_tasks)[1] for entry in entries}
    earliest = min(*ends.values(), *(seconds.min() for seconds in needed.values()))
    panels = _CpuPanels(group, entries)
    for entry, end in ends.items():
        seconds = _times(earliest / 2, end)
        panels.draw_steps(entry, seconds, 100 * (needed[entry][:, None] <= seconds).mean(axis=0))
    for axes in panels.axes:
        figures.logarithmic(axes)
        axes.set(xlabel="CPU seconds", ylabel="% of tasks at the target", ylim=(-2, 102))
    caption = (
        f"Time to target, on {comparison.scope}. A task is one instance with one seed. Its target "
        f"is the {group.measure.name} that {comparison.baseline.label} has after "
        f"{comparison.budget}, averaged over the seeds. A line ends with its longest task."
    )
    return panels.plot("target_seconds", caption + _sources(group, entries))


def cpu(group: Group) -> Plot | None:
    """Plot the mean deviation against CPU time, with a point for each budget that was run."""
    entries = [entry for entries in measured_entries(group).values() for entry in entries]
    if len(entries) < 2:
        return None
    panels, lines = _CpuPanels(group, entries), defaultdict(list)
    for entry in entries:
        point = entry.mean_of("cpu_seconds"), entry.mean_deviation
        lines[panels.axes_of(entry), entry.method].append(point)
    for (axes, method), points in lines.items():
        axes.plot(*np.transpose(sorted(points)), **style(group, method, markersize=6))
    for axes in panels.axes:
        low, high = np.nan_to_num(axes.dataLim.intervalx, posinf=0, neginf=0)
        if high > 10 * low > 0:
            figures.logarithmic(axes)
        else:
            axes.set_xlim(0, 1.1 * high or 1)
        axes.set(xlabel="mean CPU seconds per task", ylabel=group.measure.deviation_unit)
    caption = (
        "Quality against CPU time, with a point for each budget that was run, averaged over "
        f"{group.main_comparison.scope}. Lower is better."
    )
    return panels.plot("cpu", caption)


def left_out(group: Group) -> list[str]:
    """Return a sentence that names the results which cannot be plotted over seconds, if any."""
    untimed = [
        f"{entry.label} at {entry.budget}"
        for entry in group.entries
        if entry.is_full_budget and entry.solved and not timing.has_times(entry.table)
    ]
    if not untimed or group.measure.is_uncertain:
        return []
    return [
        f"On {group.title}, convergence and time to target over seconds leave out "
        f"{'; '.join(untimed)}. Imported runs, and runs stored before format 4, have no times."
    ]


class _CpuPanels:
    """A figure with a panel for each CPU on which the entries ran."""

    def __init__(self, group: Group, entries: list[Entry]) -> None:
        self._group, self._entries = group, entries
        cpus = list(dict.fromkeys(map(_cpus, entries)))
        self._figure, self.axes = figures.panels(group.title, len(cpus), max_columns=1)
        self._by_cpus = dict(zip(cpus, self.axes, strict=True))
        if len(cpus) > 1 or len(cpus[0]) > 1:
            for names, axes in self._by_cpus.items():
                axes.set_title(figures.wrapped(" mixed with ".join(names), figures.width() - 1))

    def axes_of(self, entry: Entry) -> Axes:
        return self._by_cpus[_cpus(entry)]

    def draw_steps(self, entry: Entry, seconds: np.ndarray, values: np.ndarray) -> None:
        """Draw an entry's line, on which each value holds until the next. It ends with a marker."""
        self.axes_of(entry).plot(
            seconds,
            values,
            drawstyle="steps-post",
            markevery=slice(None, None, -MARKER_EVERY),
            **style(self._group, entry.method),
        )

    def plot(self, name: str, caption: str) -> Plot:
        """Add the legend, and end the caption with what is to be said of the CPUs."""
        if len(self.axes) > 1:
            caption += " Seconds from different CPUs do not compare, so each has its own panel."
        if mixed := dict.fromkeys(entry.label for entry in self._entries if len(_cpus(entry)) > 1):
            caption += f" The tasks of {', '.join(mixed)} ran on several CPUs, and are mixed."
        elif len(self.axes) == 1:
            caption += f" The CPU is {_cpus(self._entries[0])[0]}."
        methods = list(dict.fromkeys(entry.method for entry in self._entries))
        return Plot(name, caption, with_legend(self._figure, self._group, methods))


def _cpus(entry: Entry) -> tuple[str, ...]:
    """Return the names of the CPUs on which an entry's runs were made."""
    names = {name for run in entry.runs for name in CPU_SEPARATOR.split(run.tags["cpu"])}
    return tuple(sorted(names))


def _timed_entries(group: Group) -> list[Entry]:
    """Return each method's entry with times: that at the main budget, or else its longest.

    There are none under uncertain durations, as a policy's value is known only at the end.
    """
    if group.measure.is_uncertain:
        return []
    budget = group.main_comparison.budget
    return [
        max(timed, key=lambda entry: (entry.budget == budget, entry.mean_of("cpu_seconds")))
        for entries in measured_entries(group).values()
        if (timed := [entry for entry in entries if timing.has_times(entry.table)])
    ]


def _times(first: float, last: float) -> np.ndarray:
    """Return times that are evenly spaced on a logarithmic axis, which cannot show 0."""
    first, last = max(first, timing.RESOLUTION), max(last, timing.RESOLUTION)
    return np.geomspace(first, last, POINTS).clip(first, last)  # Rounding may leave the range.


def _sources(group: Group, entries: list[Entry]) -> str:
    """Return the sentences of a caption that say which runs are shown, and which cannot be."""
    labels = defaultdict(list)
    for entry in entries:
        labels[entry.budget].append(entry.label)
    budgets = [f"{budget} for {', '.join(names)}" for budget, names in labels.items()]
    shown = "; ".join(budgets) if len(labels) > 1 else entries[0].budget
    return " ".join([f" The budget is {shown}.", *left_out(group)])
