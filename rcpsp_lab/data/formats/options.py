"""What a user can say about a file that it does not say itself, and our account of reading it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import listed

TABLE, PLAN, BENCHMARK = "task table", "planning program's file", "benchmark instance"
# By field of ReadOptions: its flag, and the kinds of file that take it. All take the others.
LIMITED_OPTIONS = {
    "columns": ("--column", [TABLE]),
    "units": ("--unit", [TABLE]),
    "outline": ("--outline", [TABLE]),
    "capacities": ("--capacity", [TABLE, PLAN]),
    "ignore": ("--ignore", [TABLE, PLAN]),
    "project": ("--project", [TABLE, PLAN]),
}


class Heading(NamedTuple):
    """A row of a plan's outline: a task or a summary."""

    id: str
    name: str
    parent: str | None


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # meanings by title
    capacities: Mapping[str, float | str] = field(default_factory=dict)  # see capacities.py
    units: Mapping[str, str] = field(default_factory=dict)  # ratios, as in {"day": "8h"}
    outline: bool = False  # whether dotted ids are an outline
    start: str | None = None  # the project's first day
    workweek: str | None = None  # as in "mon-fri"
    holidays: str | None = None  # a file with a date on each line
    ignore: Collection[str] = ()  # the kinds of things that are dropped from a file
    project: str | None = None  # the name of one of a file's projects

    def for_kind(self, kind: str) -> "ReadOptions":
        """Return only the options that this kind of file takes, for a set that mixes kinds."""
        unset = ReadOptions()
        idle = (key for key, (_, kinds) in LIMITED_OPTIONS.items() if kind not in kinds)
        return replace(self, **{key: getattr(unset, key) for key in idle})


def refuse_idle_options(options: ReadOptions, kinds: Collection[str]) -> None:
    """Raise an InputError if an option is given that none of these kinds of file takes."""
    faults = [
        f"{flag} (dataset.{key}) is for a {' or a '.join(takers)}"
        for key, (flag, takers) in LIMITED_OPTIONS.items()
        if getattr(options, key) and set(kinds).isdisjoint(takers)
    ]
    if faults:
        raise InputError(f"{listed(faults)}, not for a {' or a '.join(sorted(kinds))}")


class ReadSummary(NamedTuple):
    meanings: str  # of the columns, and the unit
    resources: str
    ignored: Sequence[str]
    outline: Sequence[Heading] = ()  # in the file's order
    scales: Mapping[str, int] = {}  # by resource, the amount that stands for 100%
    not_taken: Sequence[str] = ()  # what `--ignore` dropped from a plan

    @classmethod
    def of(
        cls,
        instance: Instance,
        meanings: str,
        scales: Mapping[str, int] | None = None,
        ignored: Sequence[str] = (),
    ) -> "ReadSummary":
        resources, scales = [], scales or {}
        for name, steps in zip(instance.resources, instance.calendar.capacities.T, strict=True):
            first, least, most = (
                _amount(each, scales.get(name, 1)) for each in (steps[0], steps.min(), steps.max())
            )
            changing = f" (changing, from {least} to {most})" if least != most else ""
            resources.append(f"{name} {first}{changing}")
        if instance.modes is not None:
            totals = zip(instance.budgets, instance.modes.budgets, strict=True)
            resources += [f"{name} {total:,} in all" for name, total in totals]
            meanings += f"; {instance.modes.counts.sum():,} modes"
        if instance.working_time is not None:
            meanings += f"; from {instance.working_time.text(0)}"
        return cls(meanings, ", ".join(resources), ignored, scales=scales)

    def __str__(self) -> str:
        ignored = ", ".join([*self.not_taken, *self.ignored]) or "nothing"
        return f"Read {self.meanings}.\nResources: {self.resources or 'none'}. Ignored: {ignored}."


def _amount(amount: int, scale: int) -> str:
    """Return a capacity as text, in percent if the resource is shared."""
    return f"{amount:,}" if scale == 1 else f"{round(100 * amount / scale, 2):,.12g}%"
