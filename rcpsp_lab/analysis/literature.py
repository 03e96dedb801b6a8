"""Match published results to measured ones, where set, reference value and budget agree."""

from collections import defaultdict

from rcpsp_lab.analysis.entries import Entry
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.published import Published, published_figures
from rcpsp_lab.analysis.runs import published_for
from rcpsp_lab.support.text import listed


def _is_comparable(group: Group, row: Published) -> bool:
    """Return whether a published result has the group's set, reference and budget.

    The measured means must be over the whole set too.
    """
    same_set = group.is_public and (row.set, row.reference) == (
        group.set_name,
        group.measure.reference,
    )
    comparison = group.by_budget.get(row.budget)
    return same_set and comparison is not None and len(comparison.common) == group.size


def counterpart(group: Group, entry: Entry) -> Published | None:
    """Return the published result for the same method, set and budget, if there is one."""
    rows = published_for(entry.runs[0])
    return next(
        (row for row in rows if _is_comparable(group, row) and row.budget == entry.budget), None
    )


def comparable(group: Group) -> list[Published]:
    """Return the published results of the group's methods, and then the best of the literature."""
    records = [row for row in published_figures() if not row.config and _is_comparable(group, row)]
    return [*filter(None, (counterpart(group, entry) for entry in group.entries)), *records]


def caveats(groups: list[Group]) -> list[str]:
    """Return a sentence for each reason why a method's published results are not shown."""
    reasons: dict[str, dict[str, None]] = defaultdict(dict)
    for group in groups:
        shown = {entry.method for entry in group.entries if counterpart(group, entry)}
        for entry in group.entries:
            if entry.method in shown or not (rows := published_for(entry.runs[0])):
                continue
            if not group.is_public:
                why = "they are for the whole set, and these runs are on a subset"
            elif all(row.reference != group.measure.reference for row in rows):
                why = "they are from another reference, such as the best known at the time"
            elif any(row.budget in group.by_budget for row in rows):
                why = "they are for the whole set, and some instances were not solved"
            else:
                why = "they are for other budgets"
            reasons[why][rows[0].method] = None
    return [
        f"Published figures of {listed(methods)} are left out where {why}."
        for why, methods in reasons.items()
    ]
