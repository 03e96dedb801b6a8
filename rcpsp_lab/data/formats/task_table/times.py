"""Parse durations and time lags with their units, and convert them to whole periods."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.layout.words import UNITS, fold_text
from rcpsp_lab.data.formats.time_units import UNITS_BY_LENGTH, Span
from rcpsp_lab.problem.work_calendar import ELAPSED, Elapsed
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import fraction

# A number with an optional unit, as in "3", "1,5 Tage" or "2 days?".
AMOUNT = re.compile(r"(?P<number>[-+−\d.,'’\s]*\d[.,]?)\s*(?P<unit>[^\W\d][^\d]*?)?\s*\??")
# A time in several units, as in "2d 5h" or "1 week, 2 days": its first part, and the remainder.
COMPOUND = re.compile(r"(\d+ ?[^\W\d]+),? ?(\d+ ?[^\W\d].*)")
MAX_COMPOUND_LENGTH = 40  # characters; this bounds the recursion over the parts


def read_span(text: str, unit: str | None, place: str, what: str, signed: bool = False) -> Span:
    """Parse a duration or a time lag.

    `unit` applies if the text names none. A question mark, which marks an estimate, is ignored.
    `place` and `what` are for error messages. A negative time is accepted only if `signed`.
    """
    sign = -1 if signed and text.startswith(("-", "−", "–")) else 1
    # An unsigned time may begin with "~", which means "about".
    number = text.lstrip("+-−– ") if signed else text.lstrip("~")
    # A data frame writes a timedelta of whole days as "3 days 00:00:00".
    number = number.removesuffix(" 00:00:00")
    if "%" in number:
        raise InputError(f"{what} is {text!r}; write a time, not a percentage")
    if compound := COMPOUND.fullmatch(number[:MAX_COMPOUND_LENGTH]):
        minus = "-" if sign < 0 else ""
        first, rest = (
            read_span(minus + part, None, place, what, signed) for part in compound.groups()
        )
        return first._replace(rest=rest) if first.amount else rest
    if (match := AMOUNT.fullmatch(number)) and not number.startswith("="):
        if match["unit"]:
            unit = read_unit(match["unit"], f"{what} {text!r}")
        number = match["number"]
    return Span(sign * fraction(number, what), unit, place, what)


def amount_in(cell: str) -> Fraction:
    """Return the number in a cell of durations, or 0 if it has none."""
    with suppress(InputError):
        return read_span(cell, None, "", "").amount
    return Fraction(0)


def read_unit(text: str, what: str) -> str:
    """Return the standard name of a unit of time, such as "day" for "Tage"."""
    if fold_text(text) not in UNITS:
        raise InputError(
            f"{what} has the unknown unit {text!r}; write minutes, hours, days, weeks or months"
        )
    return UNITS[fold_text(text)]


class TimeScale(NamedTuple):
    """The unit of a project's periods, and the number of periods in each unit of its table."""

    unit: str | None
    factors: dict[str | None, Fraction]  # the key None is for numbers without a unit
    periods_per_unit: Fraction = Fraction(1)  # in the largest unit that the durations use
    elapsed_units: frozenset[str] = frozenset()  # those that count on the clock, with no pauses

    @property
    def hours_a_day(self) -> float:
        """The hours in a working day: 8, unless the user's ratios state otherwise."""
        for unit, in_an_hour in (("hour", 1), ("minute", 60), ("second", 3600)):
            if unit in self.factors and "day" in self.factors:
                return float(self.factors["day"] / self.factors[unit] / in_an_hour)
        return 8

    def calendar_of(self, span: Span | None) -> Elapsed | None:
        """Return ELAPSED for a time that counts on the clock, and None for working time."""
        return ELAPSED if span and span.amount and span.unit in self.elapsed_units else None

    def fractional_periods(self, span: Span) -> Fraction:
        """Return a span in periods, which may be fractional."""
        periods = span.amount * self.factors.get(span.unit, 1)
        return periods + self.fractional_periods(span.rest) if span.rest else periods

    def whole_periods(self, span: Span) -> int:
        """Return a span in whole periods, or raise an InputError if it is fractional."""
        value = self.fractional_periods(span)
        if value.denominator > 1:
            raise InputError(
                f"{span.place}: {span.what} is fractional ({float(value):g}); "
                "use a unit in which it is whole" + (", as with --unit day=8h" if self.unit else "")
            )
        return int(value)


def choose_time_scale(
    durations: list[Span], lags: list[Span], ratios: Mapping[str, str]
) -> TimeScale:
    """Return the scale whose period is the smallest unit in the table or in the user's ratios."""
    examples = _first_of_each_unit([*durations, *lags])
    named_units = [unit for unit in examples if unit]
    if not named_units:
        if ratios:
            raise InputError("--unit has no effect, as the table names no unit")
        return TimeScale(None, {None: Fraction(1)})
    factors = _unit_factors(named_units[0], ratios)
    for unit in named_units:
        if unit not in factors:
            small, large = sorted((named_units[0], unit), key=_rank_by_length)
            example = examples[unit]
            first = examples[named_units[0]]
            raise InputError(
                f"{example.place}: {example.what} is in {unit}s, but {first.what} at "
                f"{first.place.partition(':')[0]} is in {first.unit}s. "
                f"Mixed units need their ratio: --unit {fold_text(large)}=N{fold_text(small)}s"
            )
    smallest = min(factors, key=factors.__getitem__)
    scaled: dict[str | None, Fraction] = {
        name: factor / factors[smallest] for name, factor in factors.items()
    }
    duration_units = list(_first_of_each_unit(durations))
    if None in examples:
        scaled[None] = scaled[_unit_of_bare_numbers(duration_units, named_units, examples[None])]
    elif len(duration_units) == 1:
        scaled[None] = scaled[duration_units[0]]
    largest = max((scaled[unit] for unit in duration_units), default=Fraction(1))
    return TimeScale(smallest, scaled, largest)


def _first_of_each_unit(spans: Iterable[Span | None]) -> dict[str | None, Span]:
    """Return the first nonzero span in each unit. The unit of a zero does not matter."""
    examples: dict[str | None, Span] = {}
    for span in spans:
        while span:
            if span.amount:
                examples.setdefault(span.unit, span)
            span = span.rest
    return examples


def _rank_by_length(unit: str) -> int:
    return UNITS_BY_LENGTH.index(unit) if unit in UNITS_BY_LENGTH else len(UNITS_BY_LENGTH)


def _unit_factors(base: str, ratios: Mapping[str, str]) -> dict[str, Fraction]:
    """Return the length, in base units, of each unit that the ratios relate to the base unit."""
    pairs = []
    for large, text in ratios.items():
        span = read_span(str(text), None, "", f"--unit {large}=")
        if not (span.unit and span.amount):
            raise InputError(f"--unit {large}={text}: give a number and a unit, as in day=8h")
        pairs.append((read_unit(large, "--unit"), span.amount, span.unit))
    factors = {base: Fraction(1)}
    # The pairs are repeated, so that a chain of ratios is followed in any order.
    for large, amount, small in pairs * len(pairs):
        if small in factors:
            factors.setdefault(large, amount * factors[small])
        if large in factors:
            factors.setdefault(small, factors[large] / amount)
            if factors[small] * amount != factors[large]:
                raise InputError(f"--unit: the ratios for {large}s contradict each other")
    return factors


def _unit_of_bare_numbers(
    duration_units: list[str | None], named_units: list[str], example: Span
) -> str:
    """Return the unit of the numbers that name none.

    `duration_units` are the units of the durations, with None for a bare one, and `named_units` are
    all units in the table. A bare lag has the unit of the durations, if they share one. Otherwise a
    bare number is accepted only if the table names no other unit than days.
    """
    if len(duration_units) <= 1 and None not in duration_units:
        return str(duration_units[0]) if duration_units else named_units[0]
    if named_units != ["day"]:
        raise InputError(
            f"{example.place}: {example.what} has no unit, but others are in {named_units[-1]}s; "
            "name its unit in the cell, or in the title as in 'Duration (days)'"
        )
    return "day"
