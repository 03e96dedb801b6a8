"""What a user can say about a file that it does not say itself, and our account of reading it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcpsp_lab.problem.instance import Instance

UNLIMITED = "unlimited"  # as a capacity, it leaves the resource out


class Heading(NamedTuple):
    """A row of a plan's outline: a task or a summary."""

    id: str
    name: str
    parent: str | None


@dataclass(frozen=True)
class TableOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # meanings by title
    capacities: Mapping[str, float | str] = field(default_factory=dict)  # see capacity_flags.py
    units: Mapping[str, str] = field(default_factory=dict)  # ratios, as in {"day": "8h"}
    outline: bool = False  # whether dotted ids are an outline
    start: str | None = None  # the project's first day
    workweek: str | None = None  # as in "mon-fri"
    holidays: str | None = None  # a file with a date on each line


class Account(NamedTuple):
    meanings: str  # of the columns, and the unit
    resources: str
    ignored: Sequence[str]
    in_percent: Collection[str] = ()  # the resources that are counted in hundredths
    outline: Sequence[Heading] = ()  # in the file's order

    @classmethod
    def of(
        cls,
        instance: Instance,
        meanings: str,
        in_percent: Collection[str] = (),
        ignored: Sequence[str] = (),
    ) -> "Account":
        resources = []
        for name, steps in zip(instance.resources, instance.calendar.capacities.T, strict=True):
            sign = "%" * (name in in_percent)
            changing = f" (changing, from {steps.min():,}{sign} to {steps.max():,}{sign})"
            resources.append(
                f"{name} {steps[0]:,}{sign}{changing if steps.min() < steps.max() else ''}"
            )
        if instance.modes is not None:
            totals = zip(instance.budgets, instance.modes.budgets, strict=True)
            resources += [f"{name} {total:,} in all" for name, total in totals]
            meanings += f"; {instance.modes.counts.sum():,} modes"
        if instance.working_time is not None:
            meanings += f"; from {instance.working_time.text(0)}"
        return cls(meanings, ", ".join(resources), ignored, in_percent)

    def __str__(self) -> str:
        ignored = ", ".join(self.ignored) or "nothing"
        return f"Read {self.meanings}.\nResources: {self.resources or 'none'}. Ignored: {ignored}."
