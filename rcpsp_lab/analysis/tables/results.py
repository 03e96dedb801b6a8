"""Tables of the measured results, and of their sources."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.factors import families_of, in_order
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.labels import varying_keys
from rcpsp_lab.analysis.published import Published
from rcpsp_lab.analysis.ranking import Ranking
from rcpsp_lab.analysis.tables.table import Best, Column, FormattedNumber, Table
from rcpsp_lab.lab.running.results import is_best_known
from rcpsp_lab.support.text import listed

BUDGET, METHOD = Column("budget"), Column("method")


def overview(groups: list[Group]) -> Table:
    """Tabulate the mean deviations by method, set and budget, as the literature does."""
    cells = [(group, ranking) for group in groups for ranking in group.by_budget.values()]
    only_schedules = all([*ranking.budget.given] == ["schedules"] for _, ranking in cells)
    measured: dict[str, list[Any]] = defaultdict(lambda: [None] * len(cells))
    published: dict[str, list[Any]] = defaultdict(lambda: [None] * len(cells))
    gaps: dict[str, list[float]] = defaultdict(list)
    for column, (group, ranking) in enumerate(cells):
        best_mean = round(ranking.entries[0].mean, 2)
        for entry in ranking.entries:
            is_best = round(entry.mean, 2) == best_mean and len(ranking.entries) > 1
            measured[entry.label][column] = Best(entry.mean) if is_best else entry.mean
            if entry.common is not None:
                text = f"{entry.mean:.2f} ({entry.solved.sum()} solved)".removeprefix("nan ")
                is_best &= entry.solved.sum() == ranking.entries[0].solved.sum()
                measured[entry.label][column] = FormattedNumber.of(
                    np.nan_to_num(entry.mean), text, is_best
                )
            gaps[entry.label].append(np.nan_to_num(entry.mean - best_mean))
            if counterpart := literature.counterpart(group, entry):
                gaps[counterpart.method] = gaps[entry.label]  # This lists both in the same order.
        for row in literature.comparable(group):
            if row.budget == ranking.budget:
                published[row.method][column] = printed_figure(row)

    def mean_gap(name: str) -> float:
        return float(np.mean(gaps[name] or np.inf))

    sets = defaultdict(list)
    for group in groups:
        sets[group.measure].append(group.title)
    measures = "; ".join(f"{measure} on {listed(titles)}" for measure, titles in sets.items())
    unit = " schedules" * only_schedules
    return Table(
        "overview",
        "Methods by set and budget",
        f"Mean {measures}, by budget{' in' * only_schedules}{unit}. The best measured is in bold."
        + " Published figures are quoted, and were not measured here." * bool(published),
        [
            Column("source" if published else ""),
            METHOD,
            *(Column(str(h.budget).removesuffix(unit), ".2f", g.title) for g, h in cells),
        ],
        [
            *(
                ["Measured" if published else None, label, *measured[label]]
                for label in sorted(measured, key=mean_gap)
            ),
            *(["Published", name, *published[name]] for name in sorted(published, key=mean_gap)),
        ],
        has_blocks=bool(published),
    )


def printed_figure(row: Published | None) -> FormattedNumber | None:
    """Return a published value as a cell that keeps its printed digits."""
    return FormattedNumber.of(float(row.value), row.value) if row else None


def grid(group: Group, ranking: Ranking) -> Table | None:
    """Tabulate the mean deviations by two config keys, if exactly two were varied."""
    families = list(families_of(ranking.entries).values())
    entries = [entry for family in families for entry in family]
    keys = ["algorithm"] * (len(families) > 1) + varying_keys([entry.run for entry in entries])
    cells = {tuple(entry.run.params.get(key, "") for key in keys): entry for entry in entries}
    if len(keys) != 2 or len(cells) != len(entries) or not all(map(all, cells)):
        return None
    rows, columns = (in_order(values) for values in zip(*cells, strict=True))
    best_mean = min(entry.mean for entry in entries)
    means = {key: Best(e.mean) if e.mean == best_mean else e.mean for key, e in cells.items()}
    return Table(
        "grid",
        f"{keys[0]} by {keys[1]}",
        f"Mean {group.measure} on {group.title} at {ranking.budget}.",
        [Column(keys[0]), *(Column(value, ".2f", keys[1]) for value in columns)],
        [[row, *(means.get((row, column)) for column in columns)] for row in rows],
    )


def criteria(group: Group) -> Table:
    """Tabulate the criteria of Can, Ferland and Anh (2004), and the cost of a task.

    With one seed, the columns for the best and the worst seed are left empty.
    """
    rows = []
    for ranking in group.by_budget.values():
        for entry in ranking.entries:
            table, seeds, has_several_seeds = entry.table, entry.deviations, entry.seeds > 1
            spread = [
                extreme.mean() if has_several_seeds else None
                for extreme in (seeds.min(), seeds.max())
            ]
            shares = [None, None]
            if group.has_best_known:
                reached = is_best_known(table).groupby(table["instance"])
                shares = [
                    100 * reached.any().mean(),
                    100 * reached.all().mean() if has_several_seeds else None,
                ]
            cost = [table[column].astype(float).mean() for column in ("schedules", "cpu_seconds")]
            figures = [spread[0], entry.mean, spread[1], *shares, *cost]
            rows.append([str(ranking.budget), entry.label, *figures])
    meanings = {
        Column("Bdev", ".3f"): "the mean deviation of each instance's best seed",
        Column("Adev", ".3f"): f"the mean {group.measure}",
        Column("Wdev", ".3f"): "that of its worst seed",
        Column("OPT1", ".1f"): "the % of instances on which a seed reaches the best known",
        Column("OPT-all", ".1f"): "the % on which every seed does",
        Column("mean schedules", ",.0f"): "those that one task made",
        Column("mean CPU s", ".4f"): "its time",
    }
    table = Table("criteria", "Seeds and costs", "", [BUDGET, METHOD, *meanings], rows, True)
    shown = table.without_empty_columns().columns[2:]
    return replace(
        table,
        caption=f"On {group.title}. " + "; ".join(f"{c.title}: {meanings[c]}" for c in shown) + ".",
    )


def sources(groups: list[Group]) -> Table:
    """Tabulate the source of each published result that the report shows."""
    by_method: dict[str, tuple[dict[str, None], dict[str, None]]] = defaultdict(lambda: ({}, {}))
    for row in (row for group in groups for row in literature.comparable(group)):
        by_method[row.method][0][row.source] = by_method[row.method][1][row.note] = None
    shown_notes: set[str] = set()
    rows = []
    for method, (cited, notes) in by_method.items():
        new = [note for note in notes if note and note not in shown_notes]
        note = " ".join(new) or ("As above." if any(notes) else "")
        rows.append([method, "; ".join(cited), note])
        shown_notes.update(notes)
    columns = [METHOD, Column("source"), Column("note")]
    return Table("published", "Sources", "Where the published figures are from.", columns, rows)


def provenance(group: Group) -> Table:
    """Tabulate the runs behind the results, with their seeds, CPU and commit."""
    rows = [
        [
            run.name,
            run.experiment,
            " to ".join(map(str, dict.fromkeys(run.table["seed"].agg(["min", "max"])))),
            *(run.tags["cpu"], run.tags["git_commit"][:8], run.id[:8]),
        ]
        for runs in group.runs.values()
        for run in runs
    ]
    columns = [Column(title) for title in ("run", "experiment", "seeds", "CPU", "commit", "id")]
    caption = "The runs behind these figures. An id can be given to rcpsp-lab run --from."
    return Table("runs", "Runs", caption, columns, rows)
