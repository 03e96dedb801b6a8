"""Published results from the literature. None of them was measured by rcpsp-lab."""

import csv
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_lab.search.budget import Budget


class Published(NamedTuple):
    """A published mean deviation of one method, on one data set at one budget."""

    method: str
    config: str  # The overrides that configure this method in rcpsp-lab, or empty.
    set: str
    budget: Budget
    reference: str  # The reference value from which the deviation is measured.
    value: str  # The mean deviation in percent, with the digits that were printed.
    source: str
    note: str


@cache
def published_figures() -> tuple[Published, ...]:
    """Return all rows of published.csv."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = list(csv.DictReader(file))
    for row in rows:
        unit, amount = row["budget"].split("=")
        row["budget"] = Budget(**{unit: amount})
    return tuple(Published(**row) for row in rows)
