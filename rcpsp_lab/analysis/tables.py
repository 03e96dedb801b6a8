"""The tables of a report."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.effects import Effect
from rcpsp_lab.analysis.export import Best, Column, Table
from rcpsp_lab.analysis.groups import ALL_PAIRS, Entry, Group, Standings
from rcpsp_lab.support import statistics
from rcpsp_lab.support.statistics import Comparison, spell_p
from rcpsp_lab.support.text import listed, natural_key

BUDGET, METHOD = Column("budget"), Column("method")
DIFFERENCE = [Column("difference", "+.2f"), Column("low", "+.2f"), Column("high", "+.2f")]
SCORE = [Column(title, "d") for title in ("wins", "ties", "losses")]
HOLM = Column("Holm p", "")
INTERVAL = "Low and high bound the 95% interval of the difference."


def overview(groups: list[Group]) -> Table:
    """The field's standard table: methods by set and budget."""
    cells = [(group, standings) for group in groups for standings in group.by_budget.values()]
    only_schedules = all([*each.budget.given] == ["schedules"] for _, each in cells)
    measured: dict[str, list[Any]] = defaultdict(lambda: [None] * len(cells))
    published: dict[str, list[Any]] = defaultdict(lambda: [None] * len(cells))
    gaps: dict[str, list[float]] = defaultdict(list)
    for column, (group, standings) in enumerate(cells):
        least = round(standings.entries[0].mean, 2)
        for entry in standings.entries:
            is_best = round(entry.mean, 2) == least and len(standings.entries) > 1
            measured[entry.label][column] = Best(entry.mean) if is_best else entry.mean
            gaps[entry.label].append(entry.mean - least)
            if printed := literature.counterpart(group, entry):
                gaps[printed.method] = gaps[entry.label]  # to be listed in the same order
        for row in literature.comparable(group):
            if row.budget == standings.budget:
                published[row.method][column] = row.value

    def standing(name: str) -> float:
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
                for label in sorted(measured, key=standing)
            ),
            *(["Published", name, *published[name]] for name in sorted(published, key=standing)),
        ],
        has_blocks=bool(published),
    )


def deviations(group: Group) -> Table:
    rows = []
    for standings in group.by_budget.values():
        for entry in standings.entries:
            test = standings.against_baseline(entry)
            mark = "baseline" if len(standings.entries) > 1 else None
            against = [*_numbers(test), _p(test)] if test else [mark, *[None] * 6]
            printed = literature.counterpart(group, entry)
            figures = [entry.seeds, entry.mean, *against, printed and printed.value]
            rows.append([str(standings.budget), entry.label, *figures])
    means = [Column("seeds", "d"), Column("measured", ".3f")]
    return Table(
        "deviations",
        "Deviations, and differences from the baseline",
        f"Mean {group.measure}, and its paired difference from the baseline. {INTERVAL}",
        [BUDGET, METHOD, *means, *DIFFERENCE, *SCORE, HOLM, Column("published", "")],
        rows,
        has_blocks=True,
    )


def paired_tests(group: Group) -> Table:
    rows = [
        [str(standings.budget), a.label, b.label, *_numbers(test), _p(test), _yes(test)]
        for standings in group.by_budget.values()
        for (a, b), test in standings.tests.items()
    ]
    return Table(
        "tests",
        "All paired tests",
        f"A less B. {INTERVAL} Of more than {ALL_PAIRS} methods, only the best two are tested, "
        "and each with the baseline.",
        [BUDGET, Column("A"), Column("B"), *DIFFERENCE, *SCORE, HOLM, Column("significant")],
        rows,
        has_blocks=True,
    )


def effects(found: list[Effect]) -> Table:
    return Table(
        "effects",
        "The effect of each key",
        f"Paired differences in points of deviation, averaged over the other keys. {INTERVAL}",
        [BUDGET, Column("key"), Column("values"), *DIFFERENCE, HOLM, Column("verdict")],
        [
            [
                str(e.budget),
                *(e.key, e.contrast, *_numbers(e.test)[:3], _p(e.test), e.verdict),
            ]
            for e in found
        ],
        has_blocks=True,
    )


def ranks(standings: Standings, ranking: statistics.Ranking) -> Table:
    return Table(
        "ranks",
        "Mean ranks",
        f"Mean rank over the instances, at {standings.budget}. {friedman_text(ranking)}",
        [METHOD, Column("mean rank", ".2f")],
        sorted(
            (
                [e.label, rank]
                for e, rank in zip(standings.entries, ranking.mean_ranks, strict=True)
            ),
            key=lambda row: row[1],
        ),
    )


def friedman_text(ranking: statistics.Ranking) -> str:
    verdict = "that the methods differ" if ranking.is_significant else "no difference"
    return f"Friedman's test finds {verdict} ({spell_p(ranking.p_value, 'p')})."


def by_instance(group: Group, one: Entry, other: Entry) -> Table:
    names = sorted(one.makespans.index, key=natural_key)
    points = dict(zip(one.makespans.index, one.means - other.means, strict=True))
    form = ".0f" if one.seeds == other.seeds == 1 else ".1f"
    return Table(
        "instances",
        "Two methods, instance by instance",
        f"Makespans at {one.budget} of A, {one.label}, and B, {other.label}, and A "
        f"less B in points of {group.measure}. Instances on which they tie are left out.",
        [Column("instance"), Column("A", form), Column("B", form), DIFFERENCE[0]],
        [
            [name, one.makespans[name], other.makespans[name], points[name]]
            for name in sorted(names, key=points.__getitem__)
            if abs(points[name]) > 1e-9
        ],
    )


def criteria(group: Group) -> Table:
    """Those of Can, Ferland and Anh 2004. With one seed, its best and worst would only repeat."""
    rows = []
    for standings in group.by_budget.values():
        for entry in standings.entries:
            table, seeds, several = entry.table, entry.deviations, entry.seeds > 1
            spread = [each.mean() if several else None for each in (seeds.min(), seeds.max())]
            shares = [None, None]
            if group.has_best_known:
                reached = (table["makespan"] <= table["best_known"]).groupby(table["instance"])
                shares = [
                    100 * reached.any().mean(),
                    100 * reached.all().mean() if several else None,
                ]
            cost = [table[column].astype(float).mean() for column in ("schedules", "cpu_seconds")]
            figures = [spread[0], entry.mean, spread[1], *shares, *cost]
            rows.append([str(standings.budget), entry.label, *figures])
    meanings = {
        Column("Bdev", ".3f"): "the mean deviation of each instance's best seed",
        Column("Adev", ".3f"): f"the mean {group.measure}",
        Column("Wdev", ".3f"): "that of its worst seed",
        Column("OPT1", ".1f"): "the % of instances on which a seed reaches the best known",
        Column("OPT-all", ".1f"): "the % on which every seed does",
        Column("schedules", ",.0f"): "the mean that a task made",
        Column("CPU s", ".4f"): "its mean time",
    }
    table = Table("criteria", "Seeds and costs", "", [BUDGET, METHOD, *meanings], rows, True)
    shown = table.without_empty_columns().columns[2:]
    return replace(table, caption="; ".join(f"{c.title}: {meanings[c]}" for c in shown) + ".")


def sources(groups: list[Group]) -> Table:
    found: dict[str, tuple[dict[str, None], dict[str, None]]] = defaultdict(lambda: ({}, {}))
    for row in (row for group in groups for row in literature.comparable(group)):
        found[row.method][0][row.source] = found[row.method][1][row.note] = None
    said: set[str] = set()
    rows = []
    for method, (cited, notes) in found.items():
        new = [note for note in notes if note and note not in said]
        note = " ".join(new) or ("As above." if any(notes) else "")
        rows.append([method, "; ".join(cited), note])
        said.update(notes)
    columns = [METHOD, Column("source"), Column("note")]
    return Table("published", "Sources", "Where the published figures are from.", columns, rows)


def provenance(group: Group) -> Table:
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


def _numbers(test: Comparison) -> list[float | int]:
    return [test.difference, test.low, test.high, test.wins, test.ties, test.losses]


def _p(test: Comparison) -> str:
    return spell_p(test.corrected_p)


def _yes(test: Comparison) -> str:
    return "yes" if test.is_significant else "no"
