"""Divide an experiment's runs into the tables of the MLflow UI, each of runs that compare."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from rcpsp_lab.older_formats import current_set_name
from rcpsp_lab.search.budget import UNITS, Budget

PARENT = "mlflow.parentRunId"


class Caption(BaseModel):
    """What a comparison says about a table. Each run of the table holds it in a hidden tag."""

    basis: str  # The `RunTable.basis` for which it was computed.
    columns: list[str]  # The metrics that hold the comparison's numbers. The first is the rank.
    headline: str  # The table's paragraph in the experiment's description.
    priority: tuple[int, ...]  # The table with the highest is listed first. It begins with a time.


@dataclass(frozen=True)
class RunTable:
    """The runs on one data set, budget and objective, either of one sweep or all of them."""

    query: str  # The MLflow filter that finds the runs.
    runs: list[Any]  # The newest comes first.
    scope: list[Any]  # The runs that are compared together: the whole sweep, or else `runs`.
    sweep: str = ""

    @property
    def key(self) -> str:
        return digest([self.query])

    @property
    def budget(self) -> Budget:
        return Budget(**{unit: limit for unit, limit in _limits(self.runs[0]).items() if limit})

    @property
    def title(self) -> str:
        tags = self.runs[0].data.tags
        objective = f" under {tags['objective'][:100]}" if "objective_digest" in tags else ""
        return f"{current_set_name(tags['data'])[:100]}{objective} at {self.budget}"

    @property
    def prefix(self) -> str:
        """The prefix of the table's metrics, which keeps them apart from those of a sweep."""
        has_sweeps = any("sweep" in run.data.tags for run in self.runs)
        return "all/" if has_sweeps and not self.sweep else ""

    @property
    def caption_tag(self) -> str:
        return f"mlflow.rcpsp-lab.{self.prefix}caption"

    @property
    def basis(self) -> str:
        """A digest that changes when a compared run finishes, is deleted or is restored."""
        return digest(sorted(run.info.run_id for run in finished(self.scope)))

    @property
    def caption(self) -> Caption | None:
        """The stored caption, or None unless all finished runs have one that is up to date."""
        texts = {run.data.tags.get(self.caption_tag) for run in finished(self.runs)}
        if len(texts) != 1 or None in texts:
            return None
        caption = Caption.model_validate_json(texts.pop())
        return caption if caption.basis == self.basis else None


def run_tables(runs: list[Any]) -> list[RunTable]:
    """Return the tables of the runs of the kind "run", which must be given newest first.

    Each sweep has its own tables. Another table holds all runs of a data set, budget and
    objective, unless they are those of a single sweep.
    """
    comparable, sweeps = defaultdict(list), defaultdict(list)
    for run in runs:
        if run.data.tags["kind"] == "run" and "data_digest" in run.data.tags:
            comparable[_query(run)].append(run)
            sweeps[run.data.tags.get("sweep", "")].append(run)
    tables = []
    for query, members in comparable.items():
        names = dict.fromkeys(run.data.tags.get("sweep", "") for run in members)
        for name in filter(None, names):
            of_sweep = [run for run in members if run.data.tags.get("sweep") == name]
            tables.append(
                RunTable(f"tags.sweep = '{name}' and {query}", of_sweep, sweeps[name], name)
            )
        if len(names) > 1 or "" in names:
            tables.append(RunTable(query, members, members))
    return tables


def finished(runs: list[Any]) -> list[Any]:
    return [run for run in runs if run.info.status == "FINISHED"]


def digest(texts: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(texts).encode()).hexdigest()[:12]


def _limits(run: Any) -> dict[str, Any]:
    return {unit: run.data.params.get(f"budget.{unit}") for unit in UNITS}


def _query(run: Any) -> str:
    """Return the filter that finds the runs with this one's instances, objective and budget."""
    tags = run.data.tags
    wanted = {
        f"tags.{name}": tags.get(name) for name in ("kind", "data_digest", "objective_digest")
    }
    if "objective_digest" not in tags:
        wanted["tags.best_known_digest"] = tags.get("best_known_digest")
    wanted |= {f"params.`budget.{unit}`": limit for unit, limit in _limits(run).items()}
    return " and ".join(
        f"{field} IS NULL" if value is None else f"{field} = '{value}'"
        for field, value in wanted.items()
    )
