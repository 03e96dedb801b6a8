"""What a user can say about a file that it does not say itself, and our account of reading it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcpsp_lab.problem.instance import Instance


@dataclass(frozen=True)
class TableOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # meanings by title
    capacities: Mapping[str, int] = field(default_factory=dict)  # by resource
    units: Mapping[str, str] = field(default_factory=dict)  # ratios, as in {"day": "8h"}
    outline: bool = False  # whether dotted ids are an outline

    def __bool__(self) -> bool:
        return bool(self.columns or self.capacities or self.units or self.outline)


class Account(NamedTuple):
    meanings: str  # of the columns, and the unit
    resources: str
    ignored: Sequence[str]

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
        return cls(meanings, ", ".join(resources), ignored)

    def __str__(self) -> str:
        ignored = ", ".join(self.ignored) or "nothing"
        return f"Read {self.meanings}.\nResources: {self.resources or 'none'}. Ignored: {ignored}."
