"""Resource names and amounts as tables and plans share them, and the flag `--capacity`."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from fractions import Fraction
from math import lcm
from typing import Literal, NamedTuple

from rcpsp_lab.support.errors import InputError, suggest
from rcpsp_lab.support.numbers import fraction_or_percentage
from rcpsp_lab.support.shell import join_words

Flag = Fraction | Literal["unlimited", "fit"]
Amounts = dict[str, Fraction]  # by resource
Steps = dict[int, Fraction]  # a resource's capacity, keyed by the time from which it applies


class Shortage(NamedTuple):
    """A resource whose limit is below its largest single assignment."""

    resource: str
    limit: Fraction
    demand: Fraction
    place: str  # names the task, as in "line 4: activity 'A'"


def read_flag(name: str, value: object) -> Flag:
    """Parse the value of a flag: a number, a percentage, `unlimited` or `fit`."""
    text = str(value).strip().casefold()
    if text == "unlimited":
        return "unlimited"
    if text == "fit":
        return "fit"
    try:
        return fraction_or_percentage(text, f"the capacity of {name!r}")
    except InputError as error:
        raise InputError(f"--capacity: {error}. It may also be unlimited or fit") from None


def flags_by_resource(names: Iterable[str], overrides: Mapping[str, object]) -> dict[str, Flag]:
    """Return the flag that holds for each resource that has one.

    A resource's exact name wins over a pattern, and a longer pattern wins over a shorter one, so
    the order of the flags does not matter. `*` alone also suits a file without resources.
    """
    names = list(names)
    exact = dict[str, Flag]()
    by_pattern = dict[str, Flag]()
    for pattern in sorted(overrides, key=lambda pattern: (len(pattern.replace("*", "")), pattern)):
        flag = read_flag(pattern, overrides[pattern])
        key = resource_key(pattern)
        if pattern in names:
            exact[pattern] = flag
        elif exact_matches := [name for name in names if resource_key(name) == key]:
            exact |= dict.fromkeys(exact_matches, flag)
        elif matches := [name for name in names if fnmatchcase(resource_key(name), key)]:
            by_pattern |= dict.fromkeys(matches, flag)
        elif pattern != "*":
            raise InputError(
                f"--capacity: there is no resource {pattern!r}. {suggest(pattern, names)}"
            )
    return by_pattern | exact


def with_flag(
    steps: Steps, largest: Fraction, flag: Flag | None, usual: Fraction | None = None
) -> Steps | None:
    """Return a resource's capacity over time under its flag, or None if it is unlimited.

    A number replaces the usual capacity wherever the resource has it, so a holiday stays. `fit`
    raises the usual and the last capacity to the largest assignment, and leaves the times in
    which the resource has less than both.

    Args:
        steps: The capacities that the file states. There is at least one.
        largest: The most that a single task takes of the resource.
        flag: The resource's flag, if it has one.
        usual: The usual capacity. By default it is the first that is not 0.
    """
    if flag is None:
        return steps
    if flag == "unlimited":
        return None
    amounts = [steps[time] for time in sorted(steps) if steps[time]] or [Fraction(0)]
    usual = usual or amounts[0]
    if flag == "fit":
        threshold = min(usual, amounts[-1])
        return {
            t: max(amount, largest) if amount >= threshold else amount
            for t, amount in steps.items()
        }
    return {time: flag if amount == usual else amount for time, amount in steps.items()}


def describe_shortages(shortages: Sequence[Shortage]) -> str:
    """Return one message that lists the shortages and the flags that resolve them."""
    lines = [
        f"{shortage.place} needs {float(shortage.demand):g} of {shortage.resource!r}, "
        f"whose capacity is {float(shortage.limit):g}"
        for shortage in shortages
    ]
    fit, number, drop = (
        join_words(["--capacity", word])
        for word in ("*=fit", *(f"{shortages[0].resource}={v}" for v in ("N", "unlimited")))
    )
    for_sets = join_words(["dataset.capacities={*:fit}"])
    advice = (
        f"Give {fit} (for a data set {for_sets}) "
        "to raise each such capacity to its largest assignment. "
        f"Or set one with {number}, or leave it out with {drop}"
    )
    if len(lines) == 1:
        return f"{lines[0]}. {advice}"
    heading = f"{len(lines)} resources have less capacity than a single task needs:"
    return "\n  ".join([heading, *lines, advice])


def refuse_shortages(shortages: Sequence[Shortage]) -> None:
    """Raise an InputError if there is any shortage."""
    if shortages:
        raise InputError(describe_shortages(shortages))


def resource_key(name: str) -> str:
    """Return the key under which spellings of a resource's name count as the same.

    Case, spacing, the Unicode form and a closing full stop are ignored.
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def resource_scales(all_amounts: list[Amounts]) -> dict[str, int]:
    """Return for each resource the factor that makes all its amounts whole numbers.

    The factor is 1 if they are whole already, and otherwise a multiple of 100.
    """
    scales: dict[str, int] = defaultdict(lambda: 1)
    for amounts in all_amounts:
        for name, amount in amounts.items():
            if amount.denominator > 1:
                scales[name] = lcm(scales[name], 100, amount.denominator)
    return scales
