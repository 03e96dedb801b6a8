"""Derives the range in which a parameter is tuned from its declaration and its usual value."""

import math
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from rcpsp_lab.lab.config.declarations import Parameter

# Declared bounds are too wide to search: a mutation rate of 0.01 may be anything up to 1. A number
# is therefore tuned from its usual value divided by this factor to that value times this factor.
SPREAD = 3
MARGIN = 0.01  # A range of floats ends this far inside an exclusive bound.


def usual_value(parameter: Parameter) -> Any:
    """Return the option's value, or the class's default if the option refers to another key."""
    is_interpolation = isinstance(parameter.value, str) and "${" in parameter.value
    return parameter.default if is_interpolation else parameter.value


def range_of(parameter: Parameter) -> BaseDistribution | None:
    """Return the values to try for a switch, a choice or a number, and None for any other type."""
    schema, value = parameter.schema, usual_value(parameter)
    if schema.get("type") == "boolean":
        return CategoricalDistribution([False, True])
    if "enum" in schema:
        return CategoricalDistribution(schema["enum"])
    is_number = type(value) in (int, float) and math.isfinite(value)
    if schema.get("type") not in ("integer", "number") or not is_number:
        return None
    is_whole = schema["type"] == "integer"
    minimum, maximum = _bounds(schema, value, margin=1 if is_whole else MARGIN)
    low, high = sorted((value / SPREAD, value * SPREAD)) if value else (0, 1)
    low, high = min(max(low, minimum), value), max(min(high, maximum), value)
    if low == high:
        return None
    if is_whole:
        return IntDistribution(math.ceil(low), math.floor(high), log=low > 0)
    return FloatDistribution(low, high, log=low > 0)


def _bounds(schema: dict[str, Any], value: float, margin: float) -> tuple[float, float]:
    """Return the least and the greatest value that a number's declaration allows.

    A fraction without an upper bound may be a probability, so it is not raised above 1.
    """
    undeclared_maximum = 1 if 0 < value < 1 else math.inf
    return (
        schema.get("minimum", schema.get("exclusiveMinimum", -math.inf) + margin),
        schema.get("maximum", schema.get("exclusiveMaximum", undeclared_maximum + margin) - margin),
    )
