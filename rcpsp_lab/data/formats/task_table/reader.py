"""From a task table to an instance, with an account of how it was read."""

from collections import defaultdict
from dataclasses import replace
from itertools import product

from rcpsp_lab.data.formats.dates import working_time_of
from rcpsp_lab.data.formats.grids import Row
from rcpsp_lab.data.formats.located import build
from rcpsp_lab.data.formats.options import Account, TableOptions
from rcpsp_lab.data.formats.task_table.attributes import (
    Stated,
    in_periods,
    read_attributes,
    spans_in,
    unit_of,
)
from rcpsp_lab.data.formats.task_table.labels import TaskRow, labels_of
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, plain_number, require_value
from rcpsp_lab.data.formats.task_table.layout.columns import UNUSED, Columns, columns_of
from rcpsp_lab.data.formats.task_table.layout.table import read_table
from rcpsp_lab.data.formats.task_table.layout.unused import (
    require_capacities,
    warn_of_what_may_matter,
)
from rcpsp_lab.data.formats.task_table.links import read_edges
from rcpsp_lab.data.formats.task_table.outline import between_tasks, summaries_of
from rcpsp_lab.data.formats.task_table.repeats import joined
from rcpsp_lab.data.formats.task_table.resources import read_resources
from rcpsp_lab.data.formats.task_table.times import Scale, Span, read_span, scale_for
from rcpsp_lab.problem.activity import Activity, Link
from rcpsp_lab.problem.attributes import ESTIMATES, TIMES
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import natural_key


def parse_task_table(
    data: bytes, source: str, name: str, encoding: str | None, options: TableOptions
) -> tuple[Instance, Account]:
    columns = columns_of(read_table(data, source, encoding, options.columns), options)
    require_capacities(columns)
    warn_of_what_may_matter(columns)
    ignored = [columns.quoted(k) for k in columns.all(*UNUSED) if columns.table.cells(k)]
    ignored += columns.table.side.unused_sheets
    columns = _checked(columns)
    labels = labels_of(columns)
    check_size(len(set(labels.ids)))
    everything = list(map(TaskRow, labels.ids, labels.names, columns.table.tasks))
    summaries = summaries_of(columns, labels, options.outline)
    tasks = [task for task in everything if task.id not in summaries]
    _warn_of_idle_resources(columns, [task for task in everything if task.id in summaries])

    places = {task.id: task.row.place for task in reversed(everything)}
    edges = between_tasks(
        read_edges(columns, labels.ids, labels.resolver), summaries, places, columns.table.omit
    )
    durations = [_duration(columns, task) for task in tasks]
    stated = read_attributes(columns, everything, summaries)
    times = [*(lag for edge in edges for lag in edge[3:] if lag), *spans_in(stated, TIMES)]
    estimates = spans_in(stated, ESTIMATES)
    if columns.all("duration"):  # which then decide the unit
        scale = scale_for(durations, times, options.units, source).with_bare(durations)
        _drop_estimates_in_other_units(stated, scale, source)
    else:
        scale = scale_for(estimates, times, options.units, source)
    working = working_time_of(options, scale.unit, scale.hours_a_day)
    attributes = in_periods(stated, summaries, scale, working)
    resources = read_resources(columns, labels, tasks, options.capacities, working)

    links = defaultdict(list)
    for edge in edges:
        most = None if edge.max_lag is None else scale.periods(edge.max_lag)
        links[edge.after].append(Link(edge.before, edge.type, scale.periods(edge.lag), most))
    rows = [
        (
            task.row,
            Activity(
                task.id,
                scale.periods(duration),
                demands,
                links[task.id],
                task.name,
                attributes=attributes[task.id],
            ),
        )
        for task, duration, demands in zip(tasks, durations, resources.demands, strict=True)
    ]
    # Sorted by id, so that the order of the rows cannot change the result.
    activities = sorted(joined(columns, rows), key=lambda each: natural_key(each[1].id))
    instance = build(
        activities,
        resources.capacities,
        name,
        capacities_from=resources.changes,
        budgets=resources.budgets,
    ).as_read(working, columns.table.omitted)
    count = f"{len(summaries)} summary row{'s' * (len(summaries) > 1)}" if summaries else ""
    unit = scale.unit or ("day" if working else "period")
    remarks = [str(columns), labels.remark, count, f"time in {unit}s"]
    meanings = "; ".join(filter(None, remarks))
    return instance, Account.of(
        instance, meanings, resources.in_percent, ignored + resources.ignored
    )


def _checked(columns: Columns) -> Columns:
    """Without rows of only notes or headings, and with no error in a cell that counts."""
    table = columns.table
    used = [k for k, meaning in enumerate(columns.meanings) if meaning not in UNUSED]
    tasks = [row for row in table.tasks if any(row.cells[k] for k in used)]
    if headings := [row for row in tasks if _is_heading(columns, row, used)]:
        more = f" and {len(headings) - 1} more" if headings[1:] else ""
        warn(f"{table.source}: {headings[0].place}{more}: a row without a task is left out")
        tasks = [row for row in tasks if not _is_heading(columns, row, used)]
    for place, cells in tasks:
        with at(place):
            for k in used:
                require_value(
                    cells[k], columns.name(k), is_text=columns.meanings[k] in ("id", "name")
                )
    return replace(columns, table=replace(table, tasks=tasks))


def _is_heading(columns: Columns, row: Row, used: list[int]) -> bool:
    """In a table with ids and names, a row that has just one of the two. A last one may be cut."""
    filled = [columns.meanings[k] for k in used if row.cells[k]]
    if len(columns.all("id", "name")) < 2 or filled not in (["id"], ["name"]):
        return False
    return filled == ["name"] or row is not columns.table.tasks[-1] or " " in "".join(row.cells)


def _warn_of_idle_resources(columns: Columns, summaries: list[TaskRow]) -> None:
    for task in summaries:
        cells = (task.row.cells[k] for k in columns.all("demand", "resources"))
        if any(not is_blank(cell) and plain_number(cell) != "0" for cell in cells):
            columns.table.omit(
                f"the resources of summary rows, as at {task.row.place}, are left out"
            )
            return


def _duration(columns: Columns, task: TaskRow) -> Span:
    """Without such a column it is 0, and the instance takes it from the estimates."""
    column, (place, cells) = columns.one("duration"), task.row
    with at(where := f"{place}: activity {task.id!r}"):
        if column is None:
            if all(is_blank(cells[k]) for k in columns.all(*ESTIMATES)):
                raise InputError("its estimates are missing")
            return read_span("0", None, where, "the duration")
        return read_span(cells[column], unit_of(columns, column, cells), where, "the duration")


def _drop_estimates_in_other_units(stated: Stated, scale: Scale, source: str) -> None:
    if any(each.amount and each.unit not in scale.factors for each in spans_in(stated, ESTIMATES)):
        warn(f"{source}: the estimates are ignored, as no --unit relates them to the durations")
        for own, name in product(stated.values(), ESTIMATES):
            own.pop(name, None)
