"""Draw a Gantt chart above the load profile of each resource."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rcpsp_lab.data.results.schedules import timetable
from rcpsp_lab.decoding.shifting import floats
from rcpsp_lab.problem.calendars import PROJECT
from rcpsp_lab.problem.feasibility import check
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.lateness import MissedDeadline, count_text, deadlines_missed_by, delay_text
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.loads import resource_load
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.result import Result
from rcpsp_lab.support.figures import plain, render, tidy
from rcpsp_lab.support.text import format_number

MAX_LABELLED_ROWS = 320  # With more activities, only some rows get a label.
FEW_ROWS = 35  # Charts with up to this many rows get large labels.
ROWS_BETWEEN_SCALES = 50
LOAD_INCHES = 0.95
MAX_MAKESPANS = 2  # A due date or deadline beyond this many makespans is left out of the chart.
CRITICAL, ORDINARY, FLOAT, LATE = "#d1495b", "#30638e", "0.62", "#edae49"


def plot(schedule: Schedule | Result, deadline: int | None = None) -> Figure:
    """Draw a Gantt chart, with any due dates and lateness, above each resource's load.

    Args:
        schedule: A schedule, or a whole result. A result adds its value and its deadline, and
            under `npv` the cumulative cash flow. For a feasible schedule under the makespan,
            critical activities are marked, and the float of the others is drawn. A schedule that
            misses deadlines is marked as late.
        deadline: The time by which the whole project must end, if `schedule` is no result.

    Returns:
        A Matplotlib figure, which a notebook shows and `savefig` writes.
    """
    values = {}
    if isinstance(result := schedule, Result):
        values = result.front[0].values if result.front else {result.objective: result.value}
        values, deadline = {} if result.policy else values, result.deadline
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    instance, others = schedule.instance, {k: v for k, v in values.items() if k != "makespan"}
    has_cash = "npv" in values
    count, resources = len(instance), len(instance.resources) + has_cash
    row_inches = 0.3 if count <= FEW_ROWS else 0.115
    heights = [0.6 + row_inches * min(count, MAX_LABELLED_ROWS), *[LOAD_INCHES] * resources]
    figure = NotebookFigure(figsize=(11, sum(heights) + 0.8), layout="constrained")
    figure.get_layout_engine().set(hspace=0)  # type: ignore[union-attr,call-arg]
    column = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    end = max(1, schedule.end)
    dues = instance.attributes.get("due", np.empty(0))
    end = max(end, *(time for time in [0, deadline or 0, *dues] if time <= MAX_MAKESPANS * end))
    begin = min(time for time in [0, *dues] if time >= -end)  # A due date may be negative.
    column[-1].set(xlabel="time", xlim=(begin - 0.01 * end, 1.01 * end))
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    column[-1].xaxis.set_major_formatter("{x:,.0f}")
    if instance.working_time:
        column[-1].set_xlabel("date" if instance.calendars else "working time")
        column[-1].xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 4, 5, 8, 10]))
        column[-1].xaxis.set_major_formatter(
            lambda time, _: instance.time_text(time).replace("T", "\n")
        )
    # A policy's deadline binds no schedule.
    misses = [] if isinstance(result, Result) else deadlines_missed_by(schedule, deadline)
    _draw_activities(tidy(column[0]), schedule, not (others or misses), deadline)
    if misses:
        _mark_as_late(column[0], schedule, misses)
    spent = "".join(
        f", {name} {used:,} of {budget:,}" for name, used, budget in schedule.spending()
    )
    value = "".join(
        f"{plain(name, 30)} {format_number(amount)}, " for name, amount in others.items()
    )
    title = f"{plain(instance.name, 50)}: {value}makespan {schedule.makespan:,}{plain(spent, 60)}"
    column[0].set_title(title, loc="left")
    _draw_loads(list(map(tidy, column[1 : len(column) - has_cash])), schedule.fixed)
    if has_cash:
        _draw_cash(tidy(column[-1]), schedule, end)
    return figure


def _draw_activities(
    axes: Axes, schedule: Schedule, has_floats: bool, deadline: int | None
) -> None:
    """Draw a bar for each activity, with its float, its time limits and the legend."""
    rows = timetable(schedule)
    slack = floats(schedule) if has_floats and not check(schedule) else {}
    font_size = 9 if len(rows) <= FEW_ROWS else 6.5
    ids = [row[0] for row in rows]
    y, (start, finish) = np.arange(len(rows)), np.array([row[2:] for row in rows]).T
    colours = np.array([CRITICAL if slack.get(id_) == 0 else ORDINARY for id_ in ids])
    delays = np.array([slack.get(id_, 0) for id_ in ids])
    latest = finish + delays
    if (calendars := schedule.instance.calendars) is not None:  # floats count in working time
        ends = calendars.periods.end(PROJECT, calendars.project_time(finish) + delays)
        latest = ends.clip(finish, schedule.end)
    axes.add_collection(_boxes(y, start, finish, 0.38, colours))
    axes.add_collection(_boxes(y, finish, latest, 0.12, FLOAT))
    instant = start == finish
    axes.scatter(
        start[instant], y[instant], 3 * font_size, colours[instant].tolist(), marker="D", zorder=3
    )

    shown = y[:: -(-len(rows) // MAX_LABELLED_ROWS)]
    labels = [plain(f"{rows[row][0]}  {rows[row][1]}".strip(), 40) for row in shown]
    if schedule.mode:
        labels = [
            f"{label}  (mode {schedule.mode.get(ids[row], '?')})"
            for label, row in zip(labels, shown, strict=True)
        ]
    axes.set_yticks(shown, labels, fontsize=font_size)
    axes.set_ylim(len(rows) - 0.3, -0.7)
    axes.tick_params(axis="y", length=0)
    if len(rows) > FEW_ROWS:
        _repeat_labels(axes, schedule, [(row, start[row], latest[row]) for row in shown], ids)
    kinds = {"critical": CRITICAL, "not critical": ORDINARY, "float": FLOAT} if slack else {}
    handles: list[Any] = [Patch(color=colour, label=label) for label, colour in kinds.items()]
    handles += _draw_dates(axes, schedule.instance, ids, finish, font_size)
    if schedule.instance.back_links is not None or schedule.instance.has_deadlines:
        limits = _latest_finishes(schedule.fixed)
        marker_style: dict[str, Any] = {
            "c": "white",
            "edgecolors": "0.1",
            "marker": "<",
            "zorder": 5,
        }
        marks = [limits[id_] for id_ in ids], y, 4 * font_size
        handles.append(
            axes.scatter(*marks, label="latest finish by lags and deadlines", **marker_style)
        )
    if deadline is not None:
        handles.append(axes.axvline(deadline, color="0.15", linestyle=":", label="deadline"))
    if handles:
        axes.figure.legend(handles=handles, loc="outside upper right", ncols=7, frameon=False)


def _mark_as_late(axes: Axes, schedule: Schedule, misses: list[MissedDeadline]) -> None:
    """Draw a line from each missed deadline to the finish, and put a warning above the chart."""
    instance, rows = schedule.instance, timetable(schedule)
    row_of = {row[0]: y for y, row in enumerate(rows)}
    for miss in misses:
        if miss.id is None:
            axes.axvspan(miss.deadline, miss.finish, color=CRITICAL, alpha=0.15, linewidth=0)
        else:
            y = row_of[miss.id]
            axes.hlines(y, miss.deadline, miss.finish, CRITICAL, linewidth=3, zorder=4)
    worst = delay_text(instance, max(miss.late_by for miss in misses))
    amount = worst if len(misses) == 1 else f"up to {worst}"
    warning = f"LATE: {count_text(misses)}, by {amount}\n"  # a line above the title
    axes.set_title(warning, loc="right", color=CRITICAL, fontweight="bold")


def _draw_dates(
    axes: Axes, instance: Instance, ids: list[str], finish: Integers, size: float
) -> list[Any]:
    """Mark release dates, due dates and lateness. Return the handles for the legend."""
    position = {id_: j for j, id_ in enumerate(instance.ids)}
    columns = instance.attributes.take(np.array([position[id_] for id_ in ids]))
    y = np.arange(len(ids))
    handles: list[Any] = []
    if (has_release := columns["release"] > 0).any():
        marker_style: dict[str, Any] = {
            "c": "white",
            "edgecolors": "0.1",
            "marker": ">",
            "zorder": 5,
        }
        handles.append(
            axes.scatter(
                columns["release"][has_release],
                y[has_release],
                4 * size,
                label="release",
                **marker_style,
            )
        )
    if "due" in columns:
        due, is_late = columns["due"], finish > columns["due"]
        handles.append(axes.scatter(due, y, 14 * size, "0.1", marker="|", zorder=5, label="due"))
        axes.add_collection(_boxes(y[is_late], due[is_late], finish[is_late], 0.14, LATE))
        if is_late.any():
            handles.append(Patch(color=LATE, label="late"))
    return handles


def _latest_finishes(schedule: Schedule) -> dict[str, float]:
    """Return the latest finish, by id, that deadlines and maximum lags allow if no other moves."""
    instance = schedule.fixed.instance
    back = instance.back_links
    limits = instance.attributes["deadline"].copy()
    if back is not None:
        by_lags = schedule.start_times()[back.after] - back.gaps(instance.durations)
        np.minimum.at(limits, back.before, by_lags)
    return dict(zip(instance.ids, limits.tolist(), strict=True))


def _draw_cash(axes: Axes, schedule: Schedule, end: float) -> None:
    """Draw the cumulative cash flow as it is paid, without discounting."""
    finish = schedule.fixed.instance.finishes(schedule.start_times())
    order = finish.argsort()
    total = np.append(0, schedule.instance.attributes["cash_flow"][order].cumsum())
    times, total = [0, *finish[order], end], np.append(total, total[-1])
    axes.fill_between(times, total, step="post", color=ORDINARY, alpha=0.4, linewidth=0)
    axes.axhline(0, color="0.15", linewidth=0.8)
    axes.set_ylabel("cumulative\ncash", rotation=0, ha="right", va="center", labelpad=12)
    axes.yaxis.set_major_locator(MaxNLocator(3))


def _boxes(
    y: Integers, left: Integers, right: Integers, half: float, colours: Any
) -> PolyCollection:
    """Return rectangles from `left` to `right`, centred on `y`, with the half height `half`."""
    corners = [(left, y - half), (right, y - half), (right, y + half), (left, y + half)]
    return PolyCollection(list(np.transpose(corners, (2, 0, 1))), facecolors=colours, linewidths=0)


def _repeat_labels(
    axes: Axes, schedule: Schedule, rows: list[tuple[int, int, int]], ids: list[str]
) -> None:
    """Repeat the ids and the time scale beside the bars, as a tall chart's axes are far away."""
    axes.tick_params(axis="x", labeltop=True)
    margin = 0.004 * schedule.end
    for row, start, latest in rows:
        is_early = start < 0.1 * schedule.end
        if not (is_early and latest > 0.9 * schedule.end):
            x, side = (latest + margin, "left") if is_early else (start - margin, "right")
            axes.text(x, row, plain(ids[row], 12), ha=side, va="center", size=6, in_layout=False)
    times = [time for time in axes.get_xticks() if 0 <= time <= schedule.end]
    for row, start, latest in rows[ROWS_BETWEEN_SCALES:-10:ROWS_BETWEEN_SCALES]:
        for time in (t for t in times if not start - 15 * margin < t < latest + 15 * margin):
            style = {"ha": "center", "va": "center", "size": 7, "color": "0.5", "zorder": 0.9}
            axes.text(
                time, row - 0.5, axes.xaxis.get_major_formatter()(time), style, in_layout=False
            )


def _draw_loads(column: list[Axes], schedule: Schedule) -> None:
    """Draw the load profile and the capacity of each resource."""
    instance = schedule.instance
    times, load = resource_load(instance, schedule.start_times())
    steps = np.append(instance.calendar.times, max(times[-1], 2 * schedule.end))
    capacities = instance.calendar.at(steps)
    for k, axes in enumerate(column):
        axes.fill_between(times, load[:, k], step="post", color="C2", alpha=0.55, linewidth=0)
        axes.step(steps, capacities[:, k], "--", where="post", color="0.15", linewidth=1)
        lowest, highest = capacities[:, k].min(), capacities[:, k].max()
        amount = f"{lowest:,} to {highest:,}" if lowest < highest else f"{highest:,}"
        label = f"{plain(instance.resources[k], 24)}\ncapacity {amount}"
        axes.set_ylabel(label, rotation=0, ha="right", va="center", labelpad=12)
        axes.set_ylim(0, 1.15 * max(1, highest, load[:, k].max()))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))


class NotebookFigure(Figure):
    """A figure that displays in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return render(self)
