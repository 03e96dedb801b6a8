"""The published figures of the method that a run used."""

from collections import defaultdict
from functools import cache

from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.data.published import Published, published_figures
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import parse_single


def published_for(run: Run) -> list[Published]:
    """On the run's set, at any budget and from any reference."""
    name = run.config["dataset"]["name"]
    if not any(row.set == name for row in published_figures()):  # saves composing the presets
        return []
    return [row for row in _by_recipe().get(run.recipe, []) if row.set == name]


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
