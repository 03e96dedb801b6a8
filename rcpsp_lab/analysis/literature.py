"""Set published figures beside measured ones, but only where they mean the same."""

from collections import defaultdict
from functools import cache

from rcpsp_lab.analysis.groups import Entry, Group, spell_budget
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.data.published import Published, published_figures
from rcpsp_lab.lab.config.building import recipe_of
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import parse_single


@cache
def _by_recipe() -> dict[str, list[Published]]:
    composer, rows = Composer(), defaultdict(list)
    recipes = {
        words: composer.compose(parse_single(words.split())).recipe
        for words in {row.config for row in published_figures()} - {""}
    }
    for row in published_figures():
        if row.config:
            rows[recipes[row.config]].append(row)
    return rows


def _of_method(group: Group, run: Run) -> list[Published]:
    if not any(row.set == group.set_name for row in published_figures()):
        return []
    return [row for row in _by_recipe().get(recipe_of(run.config), []) if row.set == group.set_name]


def comparable(group: Group) -> list[Published]:
    """All figures for this very set and reference, at a budget that was run."""
    return [
        row
        for row in published_figures()
        if group.is_public
        and (row.set, row.reference) == (group.set_name, group.reference)
        and row.budget in group.budgets
    ]


def counterpart(group: Group, entry: Entry) -> Published | None:
    fitting = set(comparable(group))
    rows = _of_method(group, entry.run)
    return next((row for row in rows if row in fitting and row.budget == entry.budget), None)


def caveats(group: Group) -> list[str]:
    """Why a method that has published figures for this set is shown without them."""
    reasons = []
    for entry in (entry for entries in group.budgets.values() for entry in entries):
        rows = _of_method(group, entry.run)
        if not rows or not entry.is_whole or counterpart(group, entry):
            continue
        if not group.is_public:
            why = f"they are for all of {group.set_name}, and these runs are on a subset"
        elif all(row.reference != group.reference for row in rows):
            why = "they are deviations from another reference, such as the best known of their day"
        else:
            printed = ", ".join(spell_budget(row.budget) for row in rows)
            why = f"they are for {printed}, not for {spell_budget(entry.budget)}"
        reasons.append(f"The published figures of {rows[0].method} are not compared: {why}.")
    return list(dict.fromkeys(reasons))
