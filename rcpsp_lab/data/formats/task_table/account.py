"""How a file was read, in two lines."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rcpsp_lab.problem.instance import Instance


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
