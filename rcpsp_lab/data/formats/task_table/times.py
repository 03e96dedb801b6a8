"""Durations and lags, which may carry units."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.layout.words import UNITS, fold
from rcpsp_lab.data.formats.time_units import SHORTEST_FIRST, Span
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import fraction

AMOUNT = re.compile(r"(?P<number>[-+−\d.,'’\s]*\d[.,]?)\s*(?P<unit>[^\W\d][^\d]*?)?\s*\??")


def read_span(text: str, unit: str | None, place: str, what: str, signed: bool = False) -> Span:
    """`unit` holds if the text has none of its own. A question mark only flags an estimate."""
    sign = -1 if signed and text.startswith(("-", "−", "–")) else 1
    number = (text.lstrip("+-−– ") if signed else text.lstrip("~")).removesuffix(" 00:00:00")
    if "%" in number:
        raise InputError(f"{what} is {text!r}; write a time, not a percentage")
    if both := re.fullmatch(r"(\d+ ?[^\W\d]+),? ?(\d+ ?[^\W\d].*)", number[:40]):
        first, rest = (
            read_span("-" * (sign < 0) + t, None, place, what, signed) for t in both.groups()
        )
        return first._replace(rest=rest) if first.amount else rest
    if (match := AMOUNT.fullmatch(number)) and not number.startswith("="):
        if match["unit"]:
            unit = read_unit(match["unit"], f"{what} {text!r}")
        number = match["number"]
    return Span(sign * fraction(number, what), unit, place, what)


def read_unit(text: str, what: str) -> str:
    if fold(text) not in UNITS:
        raise InputError(
            f"{what} has the unknown unit {text!r}; write minutes, hours, days, weeks or months"
        )
    return UNITS[fold(text)]


class Scale(NamedTuple):
    """The one unit of a project, and how many of it each unit of the table is."""

    unit: str | None
    factors: dict[str | None, Fraction]
    periods_per_unit: Fraction = Fraction(1)  # of the largest unit that the durations use

    @property
    def hours_a_day(self) -> float:
        """Eight, unless a ratio says otherwise."""
        for unit, in_an_hour in (("hour", 1), ("minute", 60), ("second", 3600)):
            if unit in self.factors and "day" in self.factors:
                return float(self.factors["day"] / self.factors[unit] / in_an_hour)
        return 8

    def amount(self, span: Span) -> Fraction:
        own = span.amount * self.factors.get(span.unit, 1)
        return own + self.amount(span.rest) if span.rest else own

    def periods(self, span: Span) -> int:
        value = self.amount(span)
        if value.denominator > 1:
            raise InputError(
                f"{span.place}: {span.what} is fractional ({float(value):g}); "
                "use a unit in which it is whole" + (", as with --unit day=8h" if self.unit else "")
            )
        return int(value)


def scale_for(durations: list[Span], lags: list[Span], ratios: Mapping[str, str]) -> Scale:
    """Choose the smallest of the units that the table uses or the ratios relate to those."""
    examples = _first_of_each_unit([*durations, *lags])
    named = [unit for unit in examples if unit]
    if not named:
        if ratios:
            raise InputError("--unit has no effect, as the table names no unit")
        return Scale(None, {None: Fraction(1)})
    factors = _factors(named[0], ratios)
    for unit in named:
        if unit not in factors:
            small, large = sorted((named[0], unit), key=_size)
            this, first = examples[unit], examples[named[0]]
            raise InputError(
                f"{this.place}: {this.what} is in {unit}s, but {first.what} at "
                f"{first.place.partition(':')[0]} is in {first.unit}s. "
                f"Mixed units need their ratio: --unit {fold(large)}=N{fold(small)}s"
            )
    smallest = min(factors, key=factors.__getitem__)
    scaled: dict[str | None, Fraction] = {
        u: each / factors[smallest] for u, each in factors.items()
    }
    of_durations = list(_first_of_each_unit(durations))
    if None in examples:
        scaled[None] = scaled[_unit_of_bare(of_durations, named, examples[None])]
    elif len(of_durations) == 1:
        scaled[None] = scaled[of_durations[0]]
    largest = max((scaled[unit] for unit in of_durations), default=Fraction(1))
    return Scale(smallest, scaled, largest)


def _first_of_each_unit(spans: Iterable[Span | None]) -> dict[str | None, Span]:
    """Zero is the same in every unit."""
    examples: dict[str | None, Span] = {}
    for span in spans:
        while span:
            if span.amount:
                examples.setdefault(span.unit, span)
            span = span.rest
    return examples


def _size(unit: str) -> int:
    return SHORTEST_FIRST.index(unit) if unit in SHORTEST_FIRST else len(SHORTEST_FIRST)


def _factors(base: str, ratios: Mapping[str, str]) -> dict[str, Fraction]:
    """How many of the base unit each unit is that the ratios connect with it."""
    pairs = []
    for large, text in ratios.items():
        span = read_span(str(text), None, "", f"--unit {large}=")
        if not (span.unit and span.amount):
            raise InputError(f"--unit {large}={text}: give a number and a unit, as in day=8h")
        pairs.append((read_unit(large, "--unit"), span.amount, span.unit))
    factors = {base: Fraction(1)}
    for large, amount, small in pairs * len(pairs):
        if small in factors:
            factors.setdefault(large, amount * factors[small])
        if (
            large in factors
            and factors.setdefault(small, factors[large] / amount) * amount != factors[large]
        ):
            raise InputError(f"--unit: the ratios for {large}s contradict each other")
    return factors


def _unit_of_bare(of_durations: list[str | None], named: list[str], example: Span) -> str:
    """A lag without a unit has that of the durations. A duration without one must be in days."""
    if len(of_durations) <= 1 and None not in of_durations:
        return str(of_durations[0]) if of_durations else named[0]
    if named != ["day"]:
        raise InputError(
            f"{example.place}: {example.what} has no unit, but others are in {named[-1]}s; "
            "name its unit in the cell, or in the title as in 'Duration (days)'"
        )
    return "day"
