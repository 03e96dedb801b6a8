"""The tables of a report."""

from itertools import combinations

import numpy as np

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.export import Table
from rcpsp_lab.analysis.groups import Entry, Group, spell_budget
from rcpsp_lab.lab import statistics
from rcpsp_lab.lab.figures import AXIS_TITLES

ALL_PAIRS = 6  # with more methods than this, each is tested against one control


def ranked(group: Group, entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: entry.means(group.reference).mean())


def _number(value: float, digits: int) -> float | str:
    return "" if np.isnan(value) else round(float(value), digits) + 0.0


def deviations(group: Group) -> Table:
    rows = []
    for budget, entries in group.budgets.items():
        for entry in ranked(group, entries):
            means, printed = entry.means(group.reference), literature.counterpart(group, entry)
            figures = (_number(value, 3) for value in (means.mean(), *statistics.interval(means)))
            beside = (printed.value, printed.source) if printed else ("", "")
            rows.append(
                [spell_budget(budget), entry.label, entry.run.config["repeats"], *figures, *beside]
            )
    return Table(
        "deviations",
        f"Mean {AXIS_TITLES[group.reference]}, with its 95% bootstrap interval over instances.",
        ["budget", "method", "seeds", "measured", "low", "high", "published", "source"],
        rows,
    )


def criteria(group: Group) -> Table:
    """Those of Can, Ferland and Anh 2004."""
    reference = "best_known" if group.has_best_known else "critical_path"
    rows = []
    for budget, entries in group.budgets.items():
        for entry in ranked(group, entries):
            seeds, table = entry.deviations(reference), entry.run.table
            best, mean, worst = seeds.min(), seeds.mean(), seeds.max()
            reached = [
                100 * (each <= 0).mean() if group.has_best_known else np.nan
                for each in (best, worst)
            ]
            cost = [
                table[c].mean() if entry.is_whole else np.nan for c in ("schedules", "cpu_seconds")
            ]
            rows.append(
                [
                    spell_budget(budget),
                    entry.label,
                    *(_number(each.mean(), 3) for each in (best, mean, worst)),
                    *(_number(share, 1) for share in reached),
                    "" if np.isnan(cost[0]) else round(cost[0]),
                    _number(cost[1], 4),
                ]
            )
    return Table(
        "criteria",
        f"Mean {AXIS_TITLES[reference]} of each instance's best, average and worst seed; the % of "
        "instances on which one seed, and every seed, reaches the best known; "
        "the mean cost of a task.",
        ["budget", "method", "Bdev", "Adev", "Wdev", "OPT1", "OPT-all", "schedules", "CPU s"],
        rows,
    )


def _pairs(labels: list[str]) -> list[tuple[str, str]]:
    """The labels are from best to worst. A method that all others vary is their control."""
    if len(labels) <= ALL_PAIRS:
        return list(combinations(labels, 2))
    bases = (a for a in labels if all(a == b or b.startswith(f"{a} ") for b in labels))
    control = next(bases, labels[0])
    return [(control, label) for label in labels if label != control]


def paired_tests(group: Group) -> Table:
    rows = []
    for budget, entries in group.budgets.items():
        means = {entry.label: entry.means(group.reference) for entry in ranked(group, entries)}
        pairs = _pairs(list(means))
        tests = [statistics.compare(means[a], means[b]) for a, b in pairs]
        adjusted = statistics.holm([test.p_value for test in tests])
        for (a, b), test, p_value in zip(pairs, tests, adjusted, strict=True):
            gaps = (test.difference, *statistics.interval(means[a] - means[b]))
            rows.append(
                [
                    *(spell_budget(budget), a, b),
                    *(_number(gap, 3) for gap in gaps),
                    *(test.wins, test.ties, test.losses),
                    *(f"{p:.2g}" for p in (test.p_value, p_value)),
                    "yes" if p_value < statistics.LEVEL else "no",
                ]
            )
    return Table(
        "tests",
        "Wilcoxon signed-rank tests, paired by instance after averaging seeds, with Holm's "
        f"correction within each budget. Of more than {ALL_PAIRS} methods, one is tested "
        "against the rest: the one that they all vary, or else the best.",
        [
            "budget",
            "A",
            "B",
            "A minus B",
            "low",
            "high",
            "wins",
            "ties",
            "losses",
            "p",
            "Holm p",
            "significant",
        ],
        rows,
    )


def published(group: Group) -> Table:
    order = list(group.budgets)
    found = sorted(
        literature.comparable(group), key=lambda r: (order.index(r.budget), float(r.value))
    )
    return Table(
        "published",
        "Published figures for this set, reference and budgets. They were not measured here.",
        ["budget", "method", "published", "source", "note"],
        [[spell_budget(row.budget), row.method, row.value, row.source, row.note] for row in found],
    )


def provenance(group: Group) -> Table:
    rows = [
        [
            *(run.name, run.experiment, spell_budget(run.budget)),
            f"{run.table['seed'].min()} to {run.table['seed'].max()}",
            *(run.tags["cpu"], run.tags["git_commit"][:10], run.id),
        ]
        for run in group.runs
    ]
    titles = ["run", "experiment", "budget", "seeds", "CPU", "commit", "MLflow id"]
    return Table("runs", "The runs behind these figures.", titles, rows)
