"""Figures from the literature. None of them was measured here."""

import csv
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.search.budget import Budget


class Published(NamedTuple):
    method: str
    config: str  # the overrides that give this method here, if any do
    set: str
    budget: Budget
    reference: str  # what the deviation is from
    value: str  # mean percent, with the digits that were printed
    source: str
    note: str


@cache
def published_figures() -> tuple[Published, ...]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = list(csv.DictReader(file))
    for row in rows:
        unit, amount = row["budget"].split("=")
        row["budget"] = Budget(**{unit: amount})
    return tuple(Published(**row) for row in rows)
