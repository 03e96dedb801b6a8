"""Tables of differences between methods, with their tests."""

from itertools import combinations
from typing import Any

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.ranking import Effect, Ranking
from rcpsp_lab.analysis.tables.results import BUDGET, METHOD, printed_figure
from rcpsp_lab.analysis.tables.table import Column, FormattedNumber, Table
from rcpsp_lab.lab.running.results import STATUSES
from rcpsp_lab.support.statistics import Comparison, MeanRanks, format_p_value
from rcpsp_lab.support.text import natural_key

MAX_METHODS = 6  # With more methods, only the pairs with the best or the baseline are shown.
DIFFERENCE = [Column("difference", "+.2f"), Column("low", "+.2f"), Column("high", "+.2f")]
SCORE = [Column(title, "d") for title in ("wins", "ties", "losses")]
HOLM = Column("Holm p", "")
INTERVAL = "Low and high bound the 95% interval of the difference."
ALL_PAIRS = "Holm's correction is over all pairs of methods at a budget"


def deviations(group: Group) -> Table:
    """Tabulate each method's mean deviation, and its paired difference from the baseline."""
    rows = []
    for ranking in group.by_budget.values():
        for entry in ranking.entries:
            against: list[Any] = [None] * 7
            if entry is not ranking.baseline:
                against = _test_cells(ranking.test(entry, ranking.baseline))
            mark = "baseline" * (entry is ranking.baseline and len(ranking.entries) > 1)
            published = printed_figure(literature.counterpart(group, entry))
            solved = None if entry.common is None else int(entry.solved.sum())
            counted = entry.common is not None and entry.is_full_budget
            shares = [
                100 * (entry.table["status"] == status).mean() if counted else None
                for status in STATUSES
            ]
            figures = [entry.seeds, solved, *shares, entry.mean, *against, published, mark]
            rows.append([str(ranking.budget), entry.label, *figures])
    means = [
        Column("seeds", "d"),
        Column("solved", "d"),
        *(Column(f"% {status}", ".1f") for status in STATUSES),
        Column("measured", ".3f"),
    ]
    return Table(
        "deviations",
        "Deviations, and differences from the baseline",
        f"Mean {group.measure} on {group.title}, and its paired difference from the baseline. "
        f"{INTERVAL} {ALL_PAIRS}, not only over those shown.",
        [
            BUDGET,
            METHOD,
            *means,
            *DIFFERENCE,
            *SCORE,
            HOLM,
            Column("published", ""),
            Column("note"),
        ],
        rows,
        has_blocks=True,
    )


def paired_tests(group: Group) -> Table:
    """Tabulate the paired tests between the methods at each budget."""
    rows = []
    for ranking in group.by_budget.values():
        for one, other in combinations(ranking.entries, 2):
            if len(ranking.entries) <= MAX_METHODS or {one, other} & {
                ranking.entries[0],
                ranking.baseline,
            }:
                test = ranking.test(one, other)
                verdict = "yes" if test.is_significant else "no"
                rows.append(
                    [str(ranking.budget), one.label, other.label, *_test_cells(test), verdict]
                )
    return Table(
        "tests",
        "Paired tests",
        f"A less B on {group.title}. {INTERVAL} {ALL_PAIRS}. Of more than {MAX_METHODS} methods, "
        "only the pairs with the best or the baseline are shown.",
        [BUDGET, Column("A"), Column("B"), *DIFFERENCE, *SCORE, HOLM, Column("significant")],
        rows,
        has_blocks=True,
    )


def effects(group: Group, key_effects: list[Effect]) -> Table:
    """Tabulate the effects of the varied config keys."""
    return Table(
        "effects",
        "The effect of each key",
        f"Paired differences in points on {group.title}, averaged over the other keys. {INTERVAL} "
        "Holm's correction is over all pairs of values of all keys at a budget, or where nothing "
        "is averaged over all pairs of methods.",
        [BUDGET, Column("key"), Column("values"), *DIFFERENCE, HOLM, Column("verdict")],
        [
            [str(e.budget), e.key, e.contrast, *e.test[:3], _p_value_cell(e.test), e.verdict]
            for e in key_effects
        ],
        has_blocks=True,
    )


def ranks(group: Group, ranking: Ranking, rank_test: MeanRanks) -> Table:
    """Tabulate the methods' mean ranks over the instances."""
    pairs = zip(ranking.entries, rank_test.mean_ranks, strict=True)
    return Table(
        "ranks",
        "Mean ranks",
        ranks_caption(group, ranking, rank_test),
        [METHOD, Column("mean rank", ".2f")],
        sorted(([entry.label, rank] for entry, rank in pairs), key=lambda row: row[1]),
    )


def ranks_caption(group: Group, ranking: Ranking, rank_test: MeanRanks) -> str:
    """Return the caption of the mean ranks. It points out where ranks and means disagree."""
    entries, ranks = ranking.entries, rank_test.mean_ranks
    verdict = "that the methods differ" if rank_test.is_significant else "no difference"
    caption = (
        f"Mean ranks over the instances of {group.title} at {ranking.budget}. "
        f"Friedman's test finds {verdict} ({format_p_value(rank_test.p_value, 'p')})."
    )
    apart = (abs(ranks - ranks[0]) > rank_test.critical_difference) & rank_test.is_significant
    close = [entry for entry, is_apart in zip(entries, apart, strict=True) if not is_apart]
    if ranks.min() < ranks[0]:
        caption += f" {entries[ranks.argmin()].label} ranks first, but not by its mean."
    elif close == ranking.leaders:
        return caption
    else:
        caption += " Ranks and means disagree on which methods are behind the best."
    return f"{caption} Ranks ignore how large a win is, and ties draw them together."


def by_instance(group: Group, one: Entry, other: Entry) -> Table:
    """Tabulate two methods' values on the instances on which they differ."""
    names = sorted(one.values.index, key=natural_key)
    points = dict(zip(one.values.index, one.means - other.means, strict=True))
    form = ".0f" if one.seeds == other.seeds == 1 else ".1f"
    form = ",.6g" if one.run.objective else form
    return Table(
        "instances",
        "Two methods, instance by instance",
        f"{'Values' if one.run.objective else 'Makespans'} at {one.budget} "
        f"of A, {one.label}, and B, {other.label}, and A "
        f"less B in points of {group.measure}. Instances on which they tie are left out.",
        [Column("instance"), Column("A", form), Column("B", form), DIFFERENCE[0]],
        [
            [name, one.values[name], other.values[name], points[name]]
            for name in sorted(names, key=points.__getitem__)
            if abs(points[name]) > 1e-9
        ],
    )


def _test_cells(test: Comparison) -> list[Any]:
    return [
        test.difference,
        test.low,
        test.high,
        test.wins,
        test.ties,
        test.losses,
        _p_value_cell(test),
    ]


def _p_value_cell(test: Comparison) -> FormattedNumber:
    return FormattedNumber.of(test.corrected_p, format_p_value(test.corrected_p))
