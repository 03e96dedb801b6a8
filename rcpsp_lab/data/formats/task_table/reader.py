"""Read a task table as an instance, with an account of how it was read."""

from collections import Counter, defaultdict
from dataclasses import replace

from rcpsp_lab.data.formats.edges import Edge, between_tasks
from rcpsp_lab.data.formats.instance_builder import build
from rcpsp_lab.data.formats.options import ReadOptions, ReadSummary
from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.attributes import move_attributes_to_ends, read_attributes
from rcpsp_lab.data.formats.task_table.constraints import (
    is_released_in_the_evening,
    limits_in_periods,
    pass_on_to_tasks,
    read_constraints,
    spans_in,
)
from rcpsp_lab.data.formats.task_table.durations import Estimates, read_durations, read_estimates
from rcpsp_lab.data.formats.task_table.labels import TaskRow, labels_of
from rcpsp_lab.data.formats.task_table.layout.cells import require_value
from rcpsp_lab.data.formats.task_table.layout.columns import UNUSED, Columns, columns_of
from rcpsp_lab.data.formats.task_table.layout.notation import with_plain_numbers
from rcpsp_lab.data.formats.task_table.layout.table import read_table
from rcpsp_lab.data.formats.task_table.layout.unused import (
    object_to_unused_columns,
    require_capacities,
)
from rcpsp_lab.data.formats.task_table.links import read_edges
from rcpsp_lab.data.formats.task_table.outline import summaries_of
from rcpsp_lab.data.formats.task_table.repeats import joined
from rcpsp_lab.data.formats.task_table.resources import read_resources
from rcpsp_lab.data.formats.task_table.times import Scale, scale_for
from rcpsp_lab.data.formats.time_units import Span
from rcpsp_lab.data.formats.working_time import working_time_of
from rcpsp_lab.problem.activity import Activity, Link
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import check_size
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.text import natural_key


def parse_task_table(
    data: bytes, source: str, name: str, encoding: str | None, options: ReadOptions
) -> tuple[Instance, ReadSummary]:
    """Read a table, or raise one InputError that lists everything in it that cannot be honoured."""
    columns = columns_of(read_table(data, source, encoding, options), options)
    require_capacities(columns)
    object_to_unused_columns(columns)
    ignored = [columns.quoted(k) for k in columns.all(*UNUSED) if columns.table.cells(k)]
    ignored += columns.table.side.unused_sheets
    ignored += [f"the sums at {row.place}" for row in columns.table.totals]
    columns, headings = _without_headings(columns)
    ignored += [f"the heading at {row.place}" for row in headings]
    columns = with_plain_numbers(columns)
    table, labels = columns.table, labels_of(columns)
    check_size(len(set(labels.ids)))

    everything = list(map(TaskRow, labels.ids, labels.names, table.tasks))
    first_rows = {task.id: task for task in reversed(everything)}
    places = {id_: task.row.place for id_, task in first_rows.items()}
    edges = read_edges(columns, labels.ids, labels.resolver)
    summaries = summaries_of(columns, labels, edges, options.outline)
    edges = between_tasks(edges, summaries, places, table.omissions)
    tasks = [task for task in everything if task.id not in summaries]

    spans = read_durations(columns, tasks, options)
    estimates = read_estimates(columns, tasks, spans)
    constraints = read_constraints(columns, everything)
    pass_on_to_tasks(constraints, summaries)
    times = [*(lag for edge in edges for lag in edge[3:] if lag), *spans_in(constraints)]
    scale = scale_for(spans or _flat(estimates), times, options.units)
    if any(each.amount and each.unit not in scale.factors for each in _flat(estimates)):
        ignored.append("the estimates, as no --unit relates them to the durations")
        estimates = [{} for _ in tasks]
    working = working_time_of(options, scale.unit, scale.hours_a_day)
    # With only estimates, the instance takes its durations from those.
    durations: list[int | None] = [*map(scale.periods, spans)] or [None] * len(tasks)

    attributes = read_attributes(columns, everything)
    fixed = _fixed_durations(tasks, durations)
    for id_, own in constraints.items():
        attributes[id_] |= limits_in_periods(own, fixed.get(id_), scale, working, table.omissions)
    for task, three in zip(tasks, estimates, strict=True):
        attributes[task.id] |= {key: float(scale.amount(span)) for key, span in three.items()}
    milestones = move_attributes_to_ends(attributes, summaries, edges, places, table.omissions)
    resources = read_resources(
        columns, labels, everything, summaries, durations, options.capacities, scale, working
    )
    not_taken = table.omissions.not_taken()

    links = _links(edges, scale)
    rows = []
    for (id_, title, row), duration, demands in zip(
        tasks, durations, resources.demands, strict=True
    ):
        activity = Activity(
            id_, duration or 0, demands, links[id_], title, attributes=attributes[id_]
        )
        rows.append((row, activity))
    activities = joined(columns, rows)
    for id_, last in milestones.items():
        end = Activity(id_, 0, {}, last, first_rows[id_].name, attributes=attributes[id_])
        activities.append((places[id_], end))
    # Sorted by id, so that the order of the rows cannot change the result.
    activities.sort(key=lambda each: natural_key(each[1].id))
    evenings = [
        id_
        for id_, own in constraints.items()
        if working and is_released_in_the_evening(own, working)
    ]
    instance = build(
        activities,
        resources.capacities,
        name,
        capacities_from=resources.changes,
        budgets=resources.budgets,
    ).as_read(
        working, not_taken, periods_per_unit=scale.periods_per_unit, finish_milestones=evenings
    )

    remarks = [str(columns), labels.remark]
    if summaries:
        remarks.append(f"{len(summaries)} summary row{'s' if len(summaries) > 1 else ''}")
    remarks.append(f"time in {scale.unit or ('day' if working else 'period')}s")
    meanings = "; ".join(filter(None, remarks))
    account = ReadSummary.of(instance, meanings, resources.scales, ignored + resources.ignored)
    return instance, account._replace(not_taken=not_taken)


def _without_headings(columns: Columns) -> tuple[Columns, list[Row]]:
    """Drop the rows of only notes or headings, and refuse error values in cells that count."""
    table = columns.table
    used = [k for k, meaning in enumerate(columns.meanings) if meaning not in UNUSED]
    tasks, headings = list[Row](), list[Row]()
    for row in table.tasks:
        if any(row.cells[k] for k in used):
            (headings if _is_heading(columns, row, used) else tasks).append(row)
    if not tasks:
        raise InputError("the project has no activities")
    for place, cells in tasks:
        with at(place):
            for k in used:
                is_text = columns.meanings[k] in ("id", "name")
                require_value(cells[k], columns.name(k), is_text)
    return replace(columns, table=replace(table, tasks=tasks)), headings


def _is_heading(columns: Columns, row: Row, used: list[int]) -> bool:
    """Return whether a row has only a name or only an id, in a table that has both.

    A last row with only an id is not taken for a heading, since the file may be cut short there.
    """
    filled = [columns.meanings[k] for k in used if row.cells[k]]
    if len(columns.all("id", "name")) < 2 or filled not in (["id"], ["name"]):
        return False
    return filled == ["name"] or row is not columns.table.tasks[-1] or " " in "".join(row.cells)


def _flat(estimates: list[Estimates]) -> list[Span]:
    return [span for own in estimates for span in own.values()]


def _fixed_durations(tasks: list[TaskRow], durations: list[int | None]) -> dict[str, int | None]:
    """Return the duration of each activity whose rows, such as its modes, all have the same."""
    pairs = {(task.id, duration) for task, duration in zip(tasks, durations, strict=True)}
    counts = Counter(id_ for id_, _ in pairs)
    return {id_: duration for id_, duration in pairs if counts[id_] == 1}


def _links(edges: list[Edge], scale: Scale) -> dict[str, list[Link]]:
    """Return the links that lead to each activity, with their lags in periods."""
    links = defaultdict(list)
    for edge in edges:
        max_lag = None if edge.max_lag is None else scale.periods(edge.max_lag)
        links[edge.after].append(Link(edge.before, edge.type, scale.periods(edge.lag), max_lag))
    return links
